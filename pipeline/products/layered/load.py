"""Settings and tables to a layered book."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats, ratio
from ...common.errors import InputError, Problems, suggestion
from ...common.results import records
from ...common.schema import Table
from ..book import Context, Product
from ..grouping import Groups
from ..life import reserves
from .book import LayeredBook
from .contracts import Contracts, Terms, level_premiums
from .exhibits import exhibits
from .settings import BENEFITS, LAYERS, PART_YIELDS, PATH, LayeredSettings
from .u_yield import monthly_u_yields

# Opening layers further than this from the reserve are worth a reader's attention.
_REMARKABLE_GAP = 0.25


def load(settings: LayeredSettings, context: Context) -> LayeredBook:
    problems, read = Problems(), context.source.read
    if settings.method == "monte-carlo" or settings.volatility == "model":
        context.require(problems, "model", "has options")
    if settings.volatility == "surface" and "model.swaptions" not in context.sections:
        problems.add('"surface" needs model.swaptions', place="volatility")
    context.require_curve(problems, settings.reference_curve)
    with problems.collect():
        table = read(settings.file, BENEFITS)
    with problems.collect():
        opening = read(settings.layers, LAYERS) if settings.layers else None
    with problems.collect():
        path = read(settings.path, PATH) if settings.path else None
    with problems.collect():
        u_yields = monthly_u_yields(read(settings.part_yields, PART_YIELDS)) if settings.part_yields else {}
    problems.raise_if_any()

    keys = Groups.of(table.frame.select("group", "guaranteed_rate").to_struct())
    groups = Groups.of(keys.names.struct.field("group"))
    for name in settings.projected_groups:
        if name not in groups.names:
            problems.add(
                f"{name!r} is no group{suggestion(name, groups.names[:20])}", place="projected_groups"
            )
    if path is not None and path.numbers("year").min() > 0:
        problems.add("must start at year 0", file=path.file, place="column year")
    notes: list[str] = []
    with problems.collect():
        # A contract year starts on the day after the valuation date.
        contracts = _contracts(
            settings, table, keys, groups, opening, u_yields, context.valuation_date + timedelta(1), notes
        )
    problems.raise_if_any()
    rates = None if path is None else path.frame.sort("year").to_numpy().T
    tariff = contracts
    if settings.lapse_rate and settings.surrender_value is not None:
        contracts = tariff.lapsing(np.full(len(keys), settings.lapse_rate), settings.surrender_value)
    return LayeredBook(
        settings=settings,
        contracts=contracts,
        tariff=tariff,
        groups=groups,
        path=None if rates is None else np.interp(np.arange(contracts.periods), rates[0], rates[1]),
        u_yields=records(u_yields.items(), month=date, u_yield=float) if u_yields else None,
        notes=tuple(notes),
    )


def _contracts(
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
        return floats(np.bincount(cells, np.nan_to_num(table.numbers(column)), len(keys) * times)).reshape(
            -1, times
        )

    benefits = schedule("cash_flow")
    cost = reserves(rates, benefits)[:, 0]
    layers, income = np.zeros((2, len(keys), len(turnover)))
    uninvested, stated = np.zeros((2, len(keys)))
    if opening is not None:
        layers, income, uninvested, stated = _opening(opening, terms, groups, cost, u_yields, start)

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
    if opening is not None and (
        lacking @ (stated == 0) > _REMARKABLE_GAP * reserve or abs(held - reserve) > _REMARKABLE_GAP * reserve
    ):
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


def _opening(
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
    problems.extend(
        table.problems(
            place.is_null().to_numpy(), "group", "is not in the book's benefits; spell it as there"
        )
    )
    problems.extend(
        table.problems(
            ages >= life, "year", f"is too long ago: a layer is repaid in {life} years; remove the row"
        )
    )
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


LAYERED = Product(
    name="layered",
    title="Profit sharing on the yield of a fictive portfolio of layers",
    settings=LayeredSettings,
    load=load,
    exhibits=exhibits,
)
