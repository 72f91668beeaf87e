"""A layered book's contracts as they stand today: their premiums, and the layers that they hold."""

from datetime import date

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats, ratio
from ...common.errors import InputError, Problems
from ...common.schema import Table
from ..grouping import Groups
from ..life import reserves
from .contracts import Contracts, Terms, level_premiums
from .settings import LayeredSettings

# Opening layers further than this from the reserve are worth a reader's attention.
_REMARKABLE_GAP = 0.25


def opening_contracts(
    settings: LayeredSettings,
    table: Table,
    keys: Groups,
    groups: Groups,
    opening: Table | None,
    u_yields: dict[date, float],
    start: date,
    notes: list[str],
) -> Contracts:
    turnover = floats(settings.repayments) / sum(settings.repayments)
    terms = Terms(
        turnover=turnover,
        fee=settings.fee,
        participation=settings.participation,
        reinvest=settings.payout == "reinvest",
    )
    rates = floats(keys.names.struct.field("guaranteed_rate").to_numpy())
    times = max(int(table.wholes("year").max()), 1) + 1

    def schedule(column: str) -> Floats:
        cells = keys.index * times + table.wholes("year")
        sums = np.bincount(cells, np.nan_to_num(table.numbers(column)), len(keys) * times)
        return floats(sums).reshape(-1, times)

    benefits = schedule("cash_flow")
    cost = reserves(rates, benefits)[:, 0]
    layers, income = np.zeros((2, len(keys), len(turnover)))
    uninvested, stated = np.zeros((2, len(keys)))
    if opening is not None:
        layers, income, uninvested, stated = _layers(opening, terms, groups, cost, u_yields, start)

    if table.given("premium").any():
        premiums = schedule("premium")
    elif settings.premiums == "regular":
        # What a contract in force already holds need not be paid for again.
        unfunded = np.maximum(1.0 - ratio(layers.sum(axis=1) + uninvested, cost), 0.0)
        # A stated layer of year 0 holds today's premium.
        premiums = level_premiums(rates, benefits, due_today=stated == 0) * unfunded[:, None]
    else:
        premiums = np.zeros_like(benefits)
        premiums[:, 0] = cost * ~layers.any(axis=1)
    owed = reserves(rates, benefits - premiums)
    if (negative := owed.min(axis=1) < -1e-9 * cost).any():
        first = np.isin(np.arange(len(table)), np.unique(keys.index, return_index=True)[1])
        cause = (
            "has premiums that are worth more than its benefits at the guaranteed rate: a negative reserve"
            "; check its premiums and its rate"
        )
        raise InputError(table.problems(first & negative[keys.index], "group", cause))

    lacking = np.maximum(owed[:, 0] - layers.sum(axis=1) - uninvested, 0.0)
    uninvested = uninvested + lacking * (stated == 0)
    held, reserve = layers.sum() + uninvested.sum(), owed[:, 0].sum()
    gap = max(lacking @ (stated == 0), abs(held - reserve))
    if opening is not None and gap > _REMARKABLE_GAP * reserve:
        notes.append(
            f"The opening layers of {layers.sum():,.0f} are far from the reserve of {reserve:,.0f}; "
            f"{uninvested.sum():,.0f} is invested today."
        )
    if (today := u_yields.get(start.replace(day=1))) is not None:
        layers[:, 0] += uninvested
        income[:, 0] += uninvested * today
        uninvested = np.zeros_like(uninvested)
    elif settings.part_yields:
        notes.append(
            f"The part-yields give no u-yield for {start:%Y-%m}, so today's layer takes the curve's rate."
        )
    return Contracts(
        terms=terms,
        rates=rates,
        benefits=benefits,
        premiums=premiums,
        layers=layers,
        yields=ratio(income, layers),
        uninvested=uninvested,
    )


def _layers(
    table: Table, terms: Terms, groups: Groups, cost: Floats, u_yields: dict[date, float], start: date
) -> tuple[Floats, Floats, Floats, Floats]:
    """Layers and coupons [contract, age]; by contract, today's layer at no known rate, and its rows."""
    ages, amounts, rates = -table.wholes("year"), table.numbers("amount"), table.numbers("rate").copy()
    for row in np.flatnonzero(np.isnan(rates)):
        rates[row] = u_yields.get(date(start.year - ages[row], start.month, 1), np.nan)
    names, life = table.frame["group"], np.count_nonzero(terms.outstanding)
    # Layers that name no group belong to the whole book.
    pooled = bool((names == "all").all()) and "all" not in groups.names
    place = (
        pl.Series(np.zeros(len(table), int))
        if pooled
        else names.replace_strict(groups.names, range(len(groups)), default=None)
    )
    problems = Problems()
    cause = "is not in the book's benefits; spell it as there"
    problems.extend(table.problems(place.is_null().to_numpy(), "group", cause))
    cause = f"is too long ago: a layer is repaid in {life} years; remove the row"
    problems.extend(table.problems(ages >= life, "year", cause))
    cause = "will not do: a past layer needs its yield, here or from part_yields"
    problems.extend(table.problems(np.isnan(rates) & (ages > 0), "rate", cause))
    problems.raise_if_any()

    owner = np.zeros_like(groups.index) if pooled else groups.index
    shares = ratio(cost, floats(np.bincount(owner, cost))[owner])[:, None]
    fixed, maturity = ~np.isnan(rates), len(terms.turnover)

    def shared(values: Floats) -> Floats:
        sums = np.bincount(place.to_numpy() * maturity + ages, values, len(groups) * maturity)
        return sums.reshape(-1, maturity)[owner] * shares

    income = shared(amounts * np.nan_to_num(rates))
    return shared(amounts * fixed), income, shared(amounts * ~fixed)[:, 0], shared(floats(ages == 0))[:, 0]
