"""The risk margin, with each book's risks run off by their own drivers (Art. 37-39 and 58)."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..common.arrays import Floats, floats, padded, ratio
from ..market.curve import Curve
from ..products.life import RunOff
from .charges import Charge
from .life_risk import LifeLosses, life_charges
from .requirements import solvency_requirement
from .rules import Rules
from .settings import CapitalSettings

_RISKS = ("mortality", "longevity", "expense", "lapse", "catastrophe")


def risk_margin(
    losses: LifeLosses,
    run_offs: Sequence[RunOff],
    curve: Curve,
    rules: Rules,
    settings: CapitalSettings,
    *,
    operational: float,
    discretionary: Floats,
) -> pl.DataFrame:
    """A row per year; the margin is the sum of `cost`. All is without the VA; `discretionary` is by book."""
    years = max(len(run_off.benefits) for run_off in run_offs)
    discounts = curve.discount(np.arange(years + 1))

    def remaining(flows: Sequence[Floats]) -> Floats:
        """[book, year]: the value then of the later flows."""
        later = floats([padded(each, years + 1) for each in flows])[:, 1:] * discounts[1:]
        return later[:, ::-1].cumsum(axis=1)[:, ::-1] / discounts[:-1]

    def shares(values: Floats, fallback: Floats) -> Floats:
        return np.where(values[..., :1] > 0, np.maximum(ratio(values, values[..., :1]), 0.0), fallback)

    owed = remaining([run_off.benefits for run_off in run_offs])
    first_year = floats(np.arange(years) == 0)
    benefits, whole = shares(owed, first_year), shares(owed.sum(axis=0), first_year)
    at_risk = [run_off.at_risk for run_off in run_offs]
    drivers = {
        "mortality": shares(remaining([np.append(0.0, each) for each in at_risk]), benefits),
        "catastrophe": shares(floats([padded(each, years) for each in at_risk]), benefits),
        "expense": shares(remaining([run_off.expenses for run_off in run_offs]), benefits),
    }
    by_shock = floats([drivers.get(name, benefits) for name in losses.shocks])

    rows = []
    for year in range(years):
        left = by_shock[..., year]
        scaled = {name: x and x * whole[year] for name, x in settings.given}
        given = settings.given.model_copy(update=scaled)
        charges = life_charges(
            LifeLosses(shocks=losses.shocks, gross=losses.gross * left, net=losses.net * left), given, rules
        )
        modules = {"life": charges["life"]}
        modules |= {name: Charge(x, x) for name in ("life", "health") if (x := scaled[name]) is not None}
        scr = solvency_requirement(
            modules,
            rules,
            operational=operational * whole[year],
            discretionary=float(discretionary @ benefits[:, year]),
            linked_expenses=settings.linked_expenses * whole[year],
        )
        rows.append(
            {
                "year": year,
                **{name: charges[name].net for name in _RISKS},
                "operational": scr.operational,
                "scr": scr.total,
            }
        )
    margin = rules.margin
    weights = np.maximum(margin.decay ** np.arange(years), margin.least_weight)
    frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(
        weight=weights, discount_factor=discounts[1:]
    )
    return frame.with_columns(
        cost=margin.cost_of_capital * pl.col("weight") * pl.col("scr") * pl.col("discount_factor")
    )
