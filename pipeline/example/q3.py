"""The quarter before the example's, derived from it. Only its interest rates are real."""

import tomllib
from collections.abc import Collection
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl

from ..common.results import Tables
from ..config.overrides import applied, dotted, from_mapping, leaves, shown
from . import assets, books, market

CONFIG, INPUTS = "q3.toml", "inputs/q3"
_YEARS = 0.25
_HEADER = f"""\
# The insurer of q4.toml a quarter earlier, for its analysis of change, and without the slower studies.
# Real: the swap rates to 20 years, the fixings and the Solvency II parameters (EIOPA), and the government
# curve (ECB, AAA). The rest is made up. The files outside {INPUTS}/ are shared with q4.toml.
"""
_CHANGES = {
    "run.name": "2025Q3",
    "run.valuation_date": date(2025, 9, 30),
    "curves.solvency.volatility_adjustment": market.Q3_VOLATILITY_ADJUSTMENT,
    "equity.index_level": 100,
    # The expense assumption was raised at the year's end.
    "books.savings.expense_rate": 0.0018,
    "capital.bridge": False,
    "capital.sensitivities": False,
}
_LEFT_OUT = ("risk", "hedges", "variants", "sweeps")
# September's values as shares of December's. Equity follows the index, but for one purchase.
_SHARES = {"equity": 100 / 105, "property": 0.99}
_AMOUNTS = {"Equity America": 43e6, "Current account": 17e6, "Fund cash": 2e6}
_WIDER_SPREAD = 0.0005


def tables() -> Tables:
    """Those that differ from December's."""
    return {
        "swap_curve": market.curve(market.Q3_SWAP_RATES),
        "government_curve": market.curve(market.Q3_GOVERNMENT_RATES),
        "swaptions": market.swaptions(1.03),
        "fixings": market.fixings(market.Q3_FIXINGS),
        "assets": pl.DataFrame(map(_asset, assets.assets().to_dicts()), schema=assets.assets().schema),
        "funeral": books.funeral(_YEARS),
    }


def config(template: str, own: Collection[str]) -> str:
    """From the text of December's config. The tables named in `own` are read from this quarter's folder."""
    raw = {key: section for key, section in tomllib.loads(template).items() if key not in _LEFT_OUT}
    paths = {f"inputs/{name}.parquet": f"{INPUTS}/{name}.parquet" for name in own}
    settings = [
        (key, paths.get(value, value) if isinstance(value, str) else value)
        for key, value in leaves(applied(raw, from_mapping(_CHANGES)))
    ]
    lines = []
    for section, items in groupby(settings, lambda item: _section(item[0])):
        lines += ["", f"[{dotted(section)}]"]
        lines += [f"{dotted(key[len(section) :])} = {shown(value)}" for key, value in items]
    return _HEADER + "\n".join(lines) + "\n"


def _section(key: tuple[str, ...]) -> tuple[str, ...]:
    return key[: 2 if key[0] in ("curves", "mortality", "books") else 1]


def _asset(row: dict[str, Any]) -> dict[str, Any]:
    earlier = row | {key: row[key] + _YEARS for key in ("maturity", "expiry") if row[key] is not None}
    if row["kind"] == "corporate_bond":
        earlier["market_value"] = round(row["market_value"] * _worth(earlier, True) / _worth(row, False), -2)
    elif row["kind"] in _SHARES:
        earlier["market_value"] = round(row["market_value"] * _SHARES[row["kind"]], 2)
    earlier["market_value"] = _AMOUNTS.get(row["id"], earlier["market_value"])
    return earlier


def _worth(bond: dict[str, Any], in_september: bool) -> float:
    """Per unit, at a rough yield: the swap rate of its maturity and a spread for its rating."""
    rates = market.Q3_SWAP_RATES if in_september else market.SWAP_RATES
    spread = 0.0035 * bond["credit_quality"] + _WIDER_SPREAD * in_september
    growth = 1 + np.interp(bond["maturity"], list(rates), list(rates.values())) / 100 + spread
    discounts = growth ** -np.arange(bond["maturity"], 0, -1)
    return float(discounts[0] + bond["coupon"] * discounts.sum())
