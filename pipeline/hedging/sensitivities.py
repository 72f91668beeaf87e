"""Key-rate sensitivities: the change in value when one quote rises by a basis point."""

import numpy as np
import polars as pl

from ..balance_sheet import BalanceSheet
from ..common.arrays import BASIS_POINT, Floats, floats
from ..common.results import Tables, labelled
from ..market.snapshot import Market

ASSETS = "assets"
# Where the liabilities' sensitivity is a smaller share of their largest, a ratio to it means nothing.
_NEGLIGIBLE = 1e-6


def bumped_markets(market: Market) -> tuple[pl.DataFrame, list[Market]]:
    """The curve and tenor of each quote, and the market with that quote a basis point higher."""
    curves = {"swap": (market.swap, market.shift_swap)}
    if market.government:
        curves["government"] = (market.government, market.shift_government)
    keys, markets = [], []
    for name, (curve, shift) in curves.items():
        keys.append(pl.DataFrame({"curve": name, "tenor": curve.quotes.tenors}))
        markets += [shift(bump) for bump in BASIS_POINT * np.eye(len(curve.quotes.tenors))]
    return pl.concat(keys), markets


def key_rates(sheet: BalanceSheet) -> Tables:
    keys, markets = bumped_markets(sheet.market)
    position = sheet.value([sheet.market, *markets])
    items = {name: values.best_estimate for name, values in position.books.items()}
    if sheet.assets:
        items[ASSETS] = position.assets

    def changes(values: Floats) -> Floats:
        return values[1:] - values[0]

    rows = [labelled(keys.with_columns(bpv=changes(values)), item=item) for item, values in items.items()]
    ratios = _hedge_ratios(keys, changes(position.assets), changes(position.best_estimate))
    return {"sensitivities": pl.concat(rows), "hedge_ratios": ratios}


def _hedge_ratios(keys: pl.DataFrame, assets: Floats, liabilities: Floats) -> pl.DataFrame:
    """Per curve, and for `both`: the two curves' quotes of one tenor rising together."""
    tenors, index = np.unique(keys["tenor"].to_numpy(), return_inverse=True)
    both = {
        "curve": "both",
        "tenor": tenors,
        "assets": floats(np.bincount(index, assets)),
        "liabilities": floats(np.bincount(index, liabilities)),
    }
    frame = pl.concat([keys.with_columns(assets=assets, liabilities=liabilities), pl.DataFrame(both)])
    matters = pl.col("liabilities").abs() > _NEGLIGIBLE * np.abs(liabilities).max()
    return frame.with_columns(
        net=pl.col("assets") - pl.col("liabilities"),
        hedge_ratio=pl.when(matters).then(pl.col("assets") / pl.col("liabilities")),
    )
