"""The result tables of an annuity book: its reserves, tariff, guarantee periods and longevity risk."""

from dataclasses import replace
from math import ceil

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats, ratio
from ...common.results import Results, records
from ...market.extrapolation import ForwardExtrapolation
from ...market.snapshot import Market
from ...market.solvency import innermost
from ..mortality.basis import ROUNDING
from ..mortality.lives import SEXES
from .flows import Flows, Pension, Projection
from .settings import AnnuitySettings
from .tariff import Tariff, rolls

LONG_YEARS = 30
# The euro's, for a run whose liabilities are discounted on the swap curve itself.
_USUAL_LAST_LIQUID_POINT = 20
_OLDEST_SHOWN = 100
_MEASURES = dict.fromkeys(
    ("reserve", "duration", "last_liquid_point", "beyond_liquid", "beyond_30", "swap_reserve", "gap"), float
)


def study(projection: Projection, pension: Pension, settings: AnnuitySettings, market: Market) -> Results:
    cells, results = projection.cells, Results()
    weights = cells.pensions if cells.pensions.any() else cells.heads
    shares = np.bincount(cells.sex, weights, len(SEXES)) / weights.sum()
    mix = {sex: float(share) for sex, share in zip(SEXES, shares, strict=True) if share}
    tariff = Tariff(pension=pension, mix=mix, curve=market.curve(settings.tariff_curve))
    periods = [*sorted({*settings.compared_periods, settings.guarantee_years}), None]
    results.tables = {
        "annuity_reserves": _reserves(projection, pension, settings, market),
        "annuity_payments": _payments(projection),
        "annuity_periods": records(
            ((period, *_measures(_restated(projection, tariff, period), market)) for period in periods),
            guarantee_years=int,
            **_MEASURES,
        ),
    }
    if stressed := [age for age in dict.fromkeys(settings.stress_ages) if tariff.covers(age)]:
        results.tables["annuity_longevity"] = _longevity(tariff, floats(stressed), settings)
    if lacking := ", ".join(str(age) for age in settings.stress_ages if age not in stressed):
        results.notes.append(
            ("", f"The longevity table omits ages that the mortality basis lacks: {lacking}.")
        )
    if settings.entry_age < settings.retirement_age and tariff.covers(settings.entry_age):
        results.tables["annuity_tariff"] = _tariff(tariff, settings)
        results.tables["annuity_career"] = pl.concat(
            _career(tariff, settings, each, market) for each in periods
        )
    else:
        cause = f"entry_age, {settings.entry_age}, must lie before retirement and within the mortality basis"
        results.notes.append(("", f"No tariff is shown: {cause}."))
    return results


def _measures(flows: Flows, market: Market) -> tuple[float, ...]:
    method = innermost(market.solvency_method)
    if isinstance(method, ForwardExtrapolation):
        liquid = float(method.first_smoothing_point)
    else:
        liquid = float(getattr(method, "last_liquid_point", _USUAL_LAST_LIQUID_POINT))
    values = flows.amounts * market.discount.discount(flows.times)
    reserve, on_swaps = flows.value(market.discount), flows.value(market.swap.curve)
    weights = (flows.times, flows.times > liquid + ROUNDING, flows.times > LONG_YEARS + ROUNDING)
    duration, illiquid, long = (float(values @ weight) / reserve if reserve else 0.0 for weight in weights)
    return reserve, duration, liquid, illiquid, long, on_swaps, on_swaps - reserve


def _reserves(
    projection: Projection, pension: Pension, settings: AnnuitySettings, market: Market
) -> pl.DataFrame:
    cells, longer = projection.cells, pension.mortality.shocked(1 - settings.longevity_stress)
    stressed = Projection.of(cells, replace(pension, mortality=longer)).reserves(market.discount)
    kinds = (
        ("life", ~cells.rolling, projection.life_flows()),
        ("rolling", cells.rolling, projection.rolling_flows()),
        ("all", np.ones_like(cells.rolling), projection.flows()),
    )
    rows = (
        (
            kind,
            round(cells.heads[own].sum()),
            cells.pensions[own].sum(),
            *_measures(flows, market),
            stressed[own].sum(),
        )
        for kind, own, flows in kinds
        if own.any()
    )
    return records(rows, kind=str, policies=int, pension=float, **_MEASURES, stressed_reserve=float)


def _payments(projection: Projection) -> pl.DataFrame:
    kinds = {"life": projection.life_flows(), "rolling": projection.rolling_flows()}
    count = int(max(flows.times.max(initial=0) for flows in kinds.values())) + 1
    sums = {
        kind: floats(np.bincount(f.times.astype(np.int64), f.amounts, count)) for kind, f in kinds.items()
    }
    return pl.DataFrame({"year": np.arange(count), **sums})


def _restated(projection: Projection, tariff: Tariff, period: int | None) -> Flows:
    """The flows if every member's reserve bought a new guarantee of this period today."""
    reserves = projection.by_life(projection.reserves(tariff.curve))
    rolling = rolls(tariff.pension.retirement_age - projection.ages, period)
    pensions = ratio(reserves * (1 - rolling), projection.unit @ tariff.curve.discount(projection.times))
    due = floats([period or 0])
    for_life = Flows(times=projection.times, amounts=pensions @ projection.unit)
    return for_life + Flows(times=due, amounts=reserves @ rolling / tariff.curve.discount(due))


def _longevity(tariff: Tariff, ages: Floats, settings: AnnuitySettings) -> pl.DataFrame:
    pension = tariff.pension
    longer = replace(pension, mortality=pension.mortality.shocked(1 - settings.longevity_stress))
    base, stressed = tariff.expected(ages), replace(tariff, pension=longer).expected(ages)
    rolling = rolls(settings.retirement_age - ages, settings.guarantee_years)
    rows: list[tuple[float, ...]] = []
    for rate in dict.fromkeys(settings.stress_rates):
        # A rolling guarantee's one discount factor cancels.
        discounts = np.exp(-rate * np.outer(1 - rolling, pension.times))
        rises = ratio(((stressed - base) * discounts).sum(axis=1), (base * discounts).sum(axis=1))
        rows += [
            (settings.longevity_stress, rate, int(age), rise) for age, rise in zip(ages, rises, strict=True)
        ]
    return records(rows, stress=float, rate=float, age=int, increase=float)


def _tariff(tariff: Tariff, settings: AnnuitySettings) -> pl.DataFrame:
    ages = np.arange(settings.entry_age, ceil(settings.retirement_age))
    spent = np.full(len(ages), settings.contribution * settings.guaranteed_share)
    return pl.DataFrame(
        {
            "age": ages,
            "contribution": settings.contribution,
            "guaranteed_share": settings.guaranteed_share,
            "guarantee_years": pl.Series([settings.guarantee_years] * len(ages)),
            "traditional": ratio(spent, tariff.prices(floats(ages), None)),
            "rolling": ratio(spent, tariff.prices(floats(ages), settings.guarantee_years)),
        }
    )


def _career(tariff: Tariff, settings: AnnuitySettings, period: int | None, market: Market) -> pl.DataFrame:
    """The guarantees of one working life. Those held at each age are measured on today's market."""
    entry, working = settings.entry_age, ceil(settings.retirement_age) - settings.entry_age
    contributions = settings.contribution * (1 + settings.contribution_growth) ** np.arange(float(working))
    pensions, waits = tariff.guarantees(entry, contributions * settings.guaranteed_share, period)
    ages = [age for age in range(entry, _OLDEST_SHOWN + 1) if tariff.covers(age)]
    rows = []
    for age, unit in zip(ages, tariff.expected(floats(ages)), strict=True):
        year = min(age - entry, working)
        held, wait = pensions[year], waits[year]
        amounts = np.append(unit * held[wait == 0].sum(), unit.sum() * held * (wait > 0))
        flows = Flows(times=np.append(tariff.pension.times, wait), amounts=amounts)
        rows.append((period, age, held.sum(), *_measures(flows, market)))
    return records(rows, guarantee_years=int, age=int, pension=float, **_MEASURES)
