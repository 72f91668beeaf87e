"""A hedged annuity fund over the years (ATP, 2016): its scenarios, and the tables of what they show."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..common.arrays import Floats
from ..common.errors import InputError, located
from ..common.results import Results, labelled
from ..market.curve import WHOLE_YEARS
from ..market.snapshot import Market
from ..models.gaussian import EquityModel
from ..models.scenarios import Paths, pair_means
from .desk import Desk
from .long_run_fund import Course, Fund
from .settings import LongRunSettings
from .target import Target

_PERCENTILES = (5, 25, 50, 75, 95)
_LISTED_SCENARIOS = 200
# As a share of the opening reserve: a smaller deficit or spread of outcomes is rounding.
_ROUNDING = 1e-10


def long_run(target: Target, desk: Desk, settings: LongRunSettings, seed: int) -> Results:
    """The tables, without the hedge's name. Both cases, and all hedges, share their random numbers."""
    simulation = target.sheet.simulation
    assert simulation and (simulation.equity or not settings.equity_weight), "checked on loading"
    market = desk.market.on_swap_curve() if target.on_swap_curve else desk.market
    fund = Fund(
        market=market,
        flows=np.pad(_guaranteed_flows(target, market), (0, settings.years)),
        tenors=desk.tenors,
        hedge=desk.settings,
        settings=settings,
        equity=simulation.equity or EquityModel(volatility=0.0),
    )
    cases, results = {"rising": settings.rate_rise, "unchanged": 0.0}, Results()

    def work(paths: Paths) -> Floats:
        """[case, figure, year, pair, path of the pair]."""
        courses = np.array([fund.project(paths, rise) for rise in cases.values()])
        return np.stack(np.split(courses, 2, axis=-1), axis=-1)

    simulation = replace(simulation, paths=settings.scenarios + settings.scenarios % 2, seed=seed)
    if settings.scenarios % 2:
        results.notes.append(
            ("", f"The long run takes scenarios in pairs, so {simulation.paths:,} are used.")
        )
    with located(key="long_run"):
        pairs = np.concatenate(list(simulation.map(work, years=settings.years)), axis=-2)
    for case, figures in zip(cases, pairs, strict=True):
        # As in one block, the second half of the paths mirrors the first.
        course = Course(*np.concatenate([figures[..., 0], figures[..., 1]], axis=-1))
        kept = 1.0 - desk.settings.tax_rate
        results.add_rows("long_run", labelled(_balances(course), case=case))
        results.add_rows("long_run_hedge", labelled(_returns(course, kept), case=case))
        results.add_rows("long_run_scenarios", labelled(_scenarios(course, kept), case=case))
    return results


def _guaranteed_flows(target: Target, market: Market) -> Floats:
    """At the whole years from 1. One in between is split over its neighbours, keeping value and duration."""
    flows, curve = np.zeros(len(WHOLE_YEARS) + 2), market.discount
    for book in target.sheet.books.values():
        listed = book.appraise(market, target.sheet.simulation).cash_flows
        times = listed["year"].to_numpy()
        present, early = (
            listed["guaranteed"].to_numpy() * curve.discount(times),
            np.floor(times).astype(np.int64),
        )
        flows += np.bincount(early, present * (early + 1 - times), len(flows))
        flows += np.bincount(early + 1, present * (times - early), len(flows))
    # What falls on today is paid before the fund starts.
    if (reserve := flows[1:].sum()) <= 0:
        raise InputError(
            f"needs guaranteed payments to fund, but those after today are worth {reserve:,.0f}",
            place="long_run",
        )
    return flows[1:-1] / curve.discount(WHOLE_YEARS)


def _std_error(samples: Floats) -> Floats:
    pairs = pair_means(samples)
    return pairs.std(axis=-1, ddof=1) / np.sqrt(pairs.shape[-1])


def _balances(course: Course) -> pl.DataFrame:
    bonus = course.assets - course.reserve
    short = bonus < -_ROUNDING * course.reserve[0]
    failed = np.logical_or.accumulate(short).astype(np.float64)
    percentiles = np.percentile(bonus, _PERCENTILES, axis=1)
    return pl.DataFrame(
        {
            "year": np.arange(len(bonus)),
            "long_rate": course.long_rate.mean(axis=1),
            "assets": course.assets.mean(axis=1),
            "reserve": course.reserve.mean(axis=1),
            "bonus_potential": bonus.mean(axis=1),
            "bonus_std_error": _std_error(bonus),
            **{f"bonus_p{level}": row for level, row in zip(_PERCENTILES, percentiles, strict=True)},
            "in_deficit": short.mean(axis=1),
            "insolvency": failed.mean(axis=1),
            "insolvency_std_error": _std_error(failed),
        }
    )


def _returns(course: Course, kept: float) -> pl.DataFrame:
    change, gain, loss = course.reserve_change[1:], course.hedge_return[1:], course.run_off_loss[1:]
    least = _ROUNDING * course.reserve[0, 0]
    fits = [_fit(x, y, least) for x, y in zip(change, gain, strict=True)]
    slopes, correlations = (pl.Series(column, dtype=pl.Float64) for column in zip(*fits, strict=True))
    return pl.DataFrame(
        {
            "year": np.arange(1, len(change) + 1),
            "reserve_change": change.mean(axis=1),
            "hedge_return": gain.mean(axis=1),
            "hedge_return_after_tax": kept * gain.mean(axis=1),
            "mismatch_std_error": _std_error(kept * gain - change),
            "slope": slopes,
            "slope_after_tax": kept * slopes,
            "correlation": correlations,
            "run_off_loss": loss.mean(axis=1),
            "beyond_liquid": course.beyond_liquid[1:].mean(axis=1),
            "run_off_total": loss.cumsum(axis=0).mean(axis=1),
            "run_off_std_error": _std_error(loss.cumsum(axis=0)),
        }
    )


def _fit(change: Floats, gain: Floats, least: float) -> tuple[float | None, float | None]:
    """The slope of `gain` on `change`, and their correlation, where there is a spread to measure them on."""
    if change.std() <= least:
        return None, None
    slope = float(((change - change.mean()) * (gain - gain.mean())).mean() / change.var())
    return slope, float(slope * change.std() / gain.std()) if gain.std() > least else None


def _scenarios(course: Course, kept: float) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "scenario": np.arange(1, course.assets.shape[1] + 1),
            "reserve_change": course.reserve_change[1],
            "hedge_return": course.hedge_return[1],
            "hedge_return_after_tax": kept * course.hedge_return[1],
            "long_rate": course.long_rate[1:].mean(axis=0),
            "bonus_potential": (course.assets - course.reserve)[-1],
        }
    ).head(_LISTED_SCENARIOS)
