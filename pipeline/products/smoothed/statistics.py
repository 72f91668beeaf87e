"""What savers get and what the guarantee costs (Van Rooyen, 2012, section 4.2), for one rule or a sweep."""

from itertools import product

import numpy as np
import polars as pl

from ...common.arrays import Floats
from ...market.snapshot import Market
from .kernel import SHORTFALL, Opening
from .participation import participation
from .projection import Projection
from .rules import Rule, accrual, from_ratio_and_sum

Statistics = dict[str, float | None]
QUINTILES = range(1, 6)


def statistics(rule: Rule, projection: Projection, opening: Opening, market: Market) -> Statistics:
    """Of the sum of all payments. A figure that no path defines is None."""
    cells, times = projection.cells, projection.times[1:]
    paid, assets = projection.outcomes(rule, opening, market)
    reserve = projection.values(rule, opening, projection.drifts([market]), SHORTFALL)
    # The controls can take the estimate for a put that hardly ever pays just below zero.
    guarantee_reserve = max(float(reserve.values[0, 0]), 0.0)
    down = assets < opening.assets[0] @ cells.shares @ np.exp(projection.settings.watermark * times)
    found: Statistics = {
        "participation": rule.participation,
        "guarantee_reserve": guarantee_reserve,
        "guarantee_reserve_std_error": float(reserve.std_errors[0, 0]),
        "share_down": float(down.mean()),
        "negative_share": float((paid < 0).mean()),
    }
    found |= _moments(paid, "") | _moments(paid[down], "_down") | _moments(paid[~down], "_up")
    for number, rows in zip(QUINTILES, np.array_split(np.argsort(assets, kind="stable"), 5), strict=True):
        found |= _moments(paid[rows], f"_q{number}")
        found |= _moments(paid[rows] / assets[rows], f"_coverage_q{number}")

    liability, mean = float(cells.liabilities.sum()), float(paid.mean())
    years = float(cells.maturing @ times) / liability
    risk_free = float(np.log(cells.maturing @ (1.0 / market.discount.discount(times)) / liability)) / years
    cost = float(np.log1p(guarantee_reserve / liability)) / years
    found |= {"risk_free": risk_free, "guarantee_cost": cost}
    found |= dict.fromkeys(("return", "net_return", "volatility", "sharpe_ratio"))
    if mean > 0:
        gross = float(np.log(mean / liability)) / years
        volatility = float(paid.std(ddof=1)) / mean / years**0.5
        found |= {"return": gross, "net_return": gross - cost, "volatility": volatility}
        found["sharpe_ratio"] = (gross - cost - risk_free) / volatility if volatility > 1e-9 else None
    return found


def _moments(sample: Floats, suffix: str) -> Statistics:
    return {
        f"mean{suffix}": float(sample.mean()) if len(sample) else None,
        f"std{suffix}": float(sample.std(ddof=1)) if len(sample) > 1 else None,
    }


def frame(rows: list[Statistics]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=dict.fromkeys(rows[0], pl.Float64))


def sweep(projection: Projection, opening: Opening, market: Market) -> pl.DataFrame:
    """The parametric rule without the book's guarantee, and with it."""
    own, drifts, rows = projection.settings, projection.drifts([market]), []
    points = product(
        dict.fromkeys([None, own.guarantee_rate]), sorted(set(own.sweep_sums)), sorted(set(own.sweep_ratios))
    )
    for guarantee_rate, total, ratio in points:
        a, b = from_ratio_and_sum(ratio, total)
        keys = {"a": a, "b": b, "guarantee_rate": guarantee_rate}
        settings = own.model_copy(update={"rule": "parametric", **keys})
        rule = accrual(settings, participation(settings, projection, opening, drifts))
        rows.append({"ratio": ratio, "sum": total, **keys, **statistics(rule, projection, opening, market)})
    return frame(rows)
