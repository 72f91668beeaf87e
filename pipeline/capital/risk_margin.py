"""The risk margin, with each book's risks run off by their own drivers (Art. 37-39 and 58)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..balance_sheet import Position
from ..common.arrays import Floats, floats, padded, ratio
from ..market.curve import Curve
from ..products.life import RunOff
from .charges import Charge, aggregate
from .life_risk import LifeLosses, life_charges
from .provisions import not_linked
from .requirements import operational_basis, solvency_requirement
from .rules import Rules
from .settings import CapitalSettings

_RISKS = ("mortality", "longevity", "expense", "lapse", "catastrophe")


@dataclass(frozen=True, kw_only=True, eq=False)
class Margin:
    """`years` has a row per year, with its `cost`. `by_book` shares the total out."""

    total: float
    years: pl.DataFrame
    by_book: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Drivers:
    """The share of today's risk that is left: [book, year], or [year] for the `whole` balance sheet."""

    whole: Floats
    benefits: Floats
    by_shock: Mapping[str, Floats]


def risk_margin(
    position: Position,
    losses: LifeLosses,
    run_offs: Mapping[str, RunOff],
    curve: Curve,
    rules: Rules,
    settings: CapitalSettings,
) -> Margin:
    """`position`, `losses` and `curve` are without the volatility adjustment."""
    count = max(len(run_off.benefits) for run_off in run_offs.values())
    discounts = curve.discount(np.arange(count + 1))
    drivers = _drivers(list(run_offs.values()), discounts)
    weights = np.maximum(rules.margin.decay ** np.arange(count), rules.margin.least_weight)
    cost = rules.margin.cost_of_capital * pl.col("weight") * pl.col("scr") * pl.col("discount_factor")
    years = (
        _future_capital(position, losses, run_offs, drivers, rules, settings)
        .with_columns(weight=weights, discount_factor=discounts[1:])
        .with_columns(cost=cost)
    )
    total, sizes = math.fsum(years["cost"]), _book_sizes(position, losses, rules)
    by_book = dict(zip(run_offs, (total * sizes / sizes.sum()).tolist(), strict=True))
    return Margin(total=total, years=years, by_book=by_book)


def _drivers(run_offs: Sequence[RunOff], discounts: Floats) -> _Drivers:
    years = len(discounts) - 1

    def remaining(flows: Sequence[Floats]) -> Floats:
        """[book, year]: the value then of the later flows."""
        later = floats([padded(each, years + 1) for each in flows])[:, 1:] * discounts[1:]
        return later[:, ::-1].cumsum(axis=1)[:, ::-1] / discounts[:-1]

    def shares(values: Floats, fallback: Floats) -> Floats:
        return np.where(values[..., :1] > 0, np.maximum(ratio(values, values[..., :1]), 0.0), fallback)

    # A book that only collects premiums is at risk for as long as they are due.
    owed = remaining([each.benefits if each.benefits[1:].any() else each.premiums for each in run_offs])
    first_year = floats(np.arange(years) == 0)
    benefits = shares(owed, first_year)
    at_risk = [run_off.at_risk for run_off in run_offs]
    return _Drivers(
        whole=shares(owed.sum(axis=0), first_year),
        benefits=benefits,
        by_shock={
            "mortality": shares(remaining([np.append(0.0, each) for each in at_risk]), benefits),
            "catastrophe": shares(floats([padded(each, years) for each in at_risk]), benefits),
            "expense": shares(remaining([run_off.expenses for run_off in run_offs]), benefits),
        },
    )


def _future_capital(
    position: Position,
    losses: LifeLosses,
    run_offs: Mapping[str, RunOff],
    drivers: _Drivers,
    rules: Rules,
    settings: CapitalSettings,
) -> pl.DataFrame:
    """The SCR in each year of an undertaking that only runs the books off."""
    operational = operational_basis(not_linked(position, run_offs), settings, rules.operational)
    shared = [run_off.line == "with-profit" for run_off in run_offs.values()]
    discretionary = floats([position.books[name].options[0] for name in run_offs]) * shared
    by_shock = floats([drivers.by_shock.get(name, drivers.benefits) for name in losses.shocks])
    rows = []
    for year, whole in enumerate(drivers.whole):
        left = by_shock[..., year]
        given = {name: amount * whole for name, amount in settings.given.amounts.items()}
        charges = life_charges(
            replace(losses, gross=losses.gross * left, net=losses.net * left), given, rules
        )
        modules = {"life": charges["life"]}
        modules |= {name: Charge.fixed(given[name]) for name in ("life", "health") if name in given}
        scr = solvency_requirement(
            modules,
            rules,
            operational=operational * whole,
            discretionary=float(discretionary @ drivers.benefits[:, year]),
            linked_expenses=settings.linked_expenses * whole,
        )
        risks = {name: charges[name].net for name in _RISKS}
        rows.append({"year": year, **risks, "operational": scr.operational, "scr": scr.total})
    return pl.DataFrame(rows, infer_schema_length=None)


def _book_sizes(position: Position, losses: LifeLosses, rules: Rules) -> Floats:
    """Each book's own life charge; or, if none has one, its best estimate."""
    books = position.books.values()
    alone = (replace(losses, gross=losses.gross[:, [b]], net=losses.net[:, [b]]) for b in range(len(books)))
    sizes = floats([aggregate(rules.life_correlations, each.charges()).net for each in alone])
    return sizes if sizes.any() else floats([abs(values.best_estimate[0]) or 1.0 for values in books])
