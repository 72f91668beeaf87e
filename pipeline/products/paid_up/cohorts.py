"""Policies to cohorts. A cohort's benefits are its policies' own; it has one guaranteed rate and one TA."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import polars as pl

from ...common.arrays import Floats, Ints, floats, ratio
from ...common.schema import Table
from ..mortality.basis import Mortality
from ..mortality.lives import SEXES, Lives
from .state import Cohorts

# Rates are merged first, up to the last of these steps; after that the age bands widen.
_RATE_STEPS = (1e-6, 0.001, 0.0025, 0.005, 0.01)


@dataclass(frozen=True, kw_only=True, eq=False)
class Portfolio:
    """`pensions` is [cohort, sex x age], over the whole `ages`. `table` describes each cohort."""

    ages: Floats
    pensions: Floats
    rates: Floats
    additional: Floats
    retirement_age: int
    table: pl.DataFrame

    def cohorts(self, mortality: Mortality) -> Cohorts:
        benefits = unit_benefits(mortality, self.ages, self.retirement_age).T @ self.pensions.T
        benefits = np.ascontiguousarray(benefits[: np.flatnonzero(benefits.any(axis=1)).max(initial=1) + 1])
        reserves = np.zeros_like(benefits)
        for time in range(len(benefits) - 1, 0, -1):
            reserves[time - 1] = (reserves[time] + benefits[time]) / (1.0 + self.rates)
        return Cohorts(rates=self.rates, reserves=reserves, benefits=benefits)


def unit_benefits(mortality: Mortality, ages: Floats, retirement_age: int) -> Floats:
    """The expected payments of a pension of 1, [sex x age, time]."""
    times = np.arange(max(mortality.end_age - ages[0], 1.0) + 1)
    due = (times > 0) & (ages[:, None] + times >= retirement_age)
    return np.concatenate([mortality.survival(sex, ages, times) * due for sex in SEXES])


def group(table: Table, lives: Lives, mortality: Mortality, *, retirement_age: int, most: int) -> Portfolio:
    """A life between two whole ages counts partly as each."""
    pensions, rates, whole = (
        table.numbers("pension"),
        table.numbers("guaranteed_rate"),
        lives.ages.astype(np.int64),
    )
    ages = np.arange(whole.min(), np.ceil(lives.ages.max()) + 1.0)
    older, first = lives.ages - whole, lives.sex * len(ages) + whole - whole.min()
    parts = ((first, pensions * (1.0 - older)), (first + (older > 0), pensions * older))
    unit = unit_benefits(mortality, ages, retirement_age)
    distinct, rate_index = np.unique(rates, return_inverse=True)
    reserves = sum(amounts * _annuities(unit, cells, distinct, rate_index) for cells, amounts in parts)

    index = _cohort_index(whole, distinct, rate_index, most)
    size = int(index.max()) + 1

    def total(values: Floats | None) -> Floats:
        return floats(np.bincount(index, values, size))

    by_cell = sum(
        np.bincount(index * len(unit) + cells, amounts, size * len(unit)) for cells, amounts in parts
    )
    reserve = total(floats(reserves))
    mean_rate = np.where(reserve > 0, ratio(total(reserves * rates), reserve), total(rates) / total(None))
    spans = (
        pl.DataFrame({"cohort": index, "age": whole})
        .group_by("cohort")
        .agg(first_age=pl.col("age").min(), last_age=pl.col("age").max(), policies=pl.len().cast(pl.Int64))
    )
    described = (
        spans.sort("cohort").drop("cohort").with_columns(guaranteed_rate=mean_rate, policy_reserve=reserve)
    )
    names = [
        f"Age {low}{f'–{high}' if high > low else ''} at {100 * rate:.6g}%"
        for low, high, rate in zip(described["first_age"], described["last_age"], mean_rate, strict=True)
    ]
    return Portfolio(
        ages=ages,
        pensions=floats(by_cell).reshape(size, -1),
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
