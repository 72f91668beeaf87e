"""Policies to cohorts. A cohort's benefits are its policies' own; it has one guaranteed rate and one TA."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import polars as pl

from ...common.arrays import Floats, Ints, floats, ratio
from ...common.schema import Table
from ..covers import Covers
from ..mortality.basis import Mortality
from ..mortality.lives import Lives
from .decrements import Course, unit_flows
from .state import Cohorts

# Rates are merged first, up to the last of these steps; after that the age bands widen.
_RATE_STEPS = (1e-6, 0.001, 0.0025, 0.005, 0.01)


@dataclass(frozen=True, kw_only=True, eq=False)
class Portfolio:
    """A cell has a `cohort` and a `life`, which is sex x age over the whole `ages`.

    `amounts` is [pension, death benefit or heads, cell]. `table` describes each cohort at the valuation
    date, which is `elapsed` years ago.
    """

    ages: Floats
    cohort: Ints
    life: Ints
    amounts: Floats
    covers: Covers
    rates: Floats
    additional: Floats
    retirement_age: int
    table: pl.DataFrame
    elapsed: int = 0

    def cohorts(self, parts: Sequence[tuple[Floats, Course]]) -> Cohorts:
        """Each part has some of the `amounts`, and the course that they take."""
        sums = np.zeros((4, len(self.rates), parts[0][1].in_force.shape[1]))
        for amounts, own in parts:
            units = (own.reserves, own.benefits, own.transferred, own.transferred - own.surrenders)
            for total, unit in zip(sums, units, strict=True):
                np.add.at(total, self.cohort, (amounts[:2, :, None] * unit).sum(axis=0))
        last = np.flatnonzero(sums.any(axis=(0, 1))).max(initial=1)
        return Cohorts(self.rates, *np.ascontiguousarray(sums[..., : last + 1].swapaxes(1, 2)))


def group(table: Table, lives: Lives, mortality: Mortality, *, retirement_age: int, most: int) -> Portfolio:
    """A life between two whole ages counts partly as each."""
    pensions, rates = table.numbers("pension"), table.numbers("guaranteed_rate")
    whole = lives.ages.astype(np.int64)
    ages = np.arange(whole.min(), np.ceil(lives.ages.max()) + 1.0)
    older, first = lives.ages - whole, lives.sex * len(ages) + whole - whole.min()
    held = np.stack([pensions, table.numbers("death_benefit"), np.ones(len(pensions))])
    parts = ((first, held * (1.0 - older)), (first + (older > 0), held * older))
    _, units = unit_flows(mortality, ages, retirement_age)
    distinct, rate_index = np.unique(rates, return_inverse=True)
    reserves = sum(
        amounts[kind] * _annuities(unit, cells, distinct, rate_index)
        for kind, unit in enumerate(units)
        if kind == 0 or held[kind].any()
        for cells, amounts in parts
    )

    index = _cohort_index(whole, distinct, rate_index, most)
    size = int(index.max()) + 1

    def total(values: Floats | None) -> Floats:
        return floats(np.bincount(index, values, size))

    width = units.shape[1]
    keys = np.concatenate([index * width + cells for cells, _ in parts])
    amounts = np.hstack([each for _, each in parts])
    present = np.bincount(keys) > 0
    cell = (present.cumsum() - 1)[keys]
    cohort, life = np.divmod(np.flatnonzero(present), width)
    reserve = total(floats(reserves))
    mean_rate = np.where(reserve > 0, ratio(total(reserves * rates), reserve), total(rates) / total(None))
    spans = (
        pl.DataFrame({"cohort": index, "age": whole})
        .group_by("cohort")
        .agg(first_age=pl.col("age").min(), last_age=pl.col("age").max(), policies=pl.len().cast(pl.Int64))
        .sort("cohort")
        .drop("cohort")
    )
    described = spans.with_columns(guaranteed_rate=mean_rate, policy_reserve=reserve)
    names = [
        f"Age {low}{f'–{high}' if high > low else ''} at {100 * rate:.6g}%"
        for low, high, rate in zip(described["first_age"], described["last_age"], mean_rate, strict=True)
    ]
    return Portfolio(
        ages=ages,
        cohort=cohort,
        life=life,
        amounts=floats([np.bincount(cell, each) for each in amounts]),
        covers=Covers.of(cell, amounts),
        rates=mean_rate,
        additional=total(table.numbers("additional_reserve")),
        retirement_age=retirement_age,
        table=described.select(pl.Series("cohort", names), pl.all()),
    )


def _annuities(unit: Floats, cells: Ints, rates: Floats, rate_index: Ints) -> Floats:
    """Each policy's reserve per unit of pension, at its own rate."""
    keys, index = np.unique(rate_index * len(unit) + cells, return_inverse=True)
    cell, discount, values = keys % len(unit), 1.0 / (1.0 + rates[keys // len(unit)]), np.zeros(len(keys))
    for benefits in unit.T[:0:-1]:
        values = (values + benefits[cell]) * discount
    return values[index]


def _cohort_index(ages: Ints, rates: Floats, rate_index: Ints, most: int) -> Ints:
    cells, index = np.unique(ages * len(rates) + rate_index, return_inverse=True)
    cell_ages, cell_rates = cells // len(rates), rates[cells % len(rates)]
    for coarseness in count():
        width = max(coarseness - len(_RATE_STEPS) + 2, 1)
        # Once one band holds every age, only the rates are left to merge.
        step = _RATE_STEPS[min(coarseness, len(_RATE_STEPS) - 1)] * 2 ** max(width - int(ages.max()) - 1, 0)
        keys = cell_ages // width * 1_000_000 + np.round(cell_rates / step).astype(np.int64)
        cohorts, cohort_index = np.unique(keys, return_inverse=True)
        if len(cohorts) <= most:
            break
    return cohort_index[index]
