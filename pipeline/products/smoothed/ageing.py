"""Cells through alternative years, each of which is one path of the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, floats
from ...market.curve import Curve
from ...models.outer import MONTHS, Year
from .kernel import ASSETS, PAID, Noise, Opening
from .projection import Projection
from .rules import Rule


@dataclass(frozen=True, kw_only=True, eq=False)
class Lived:
    """By year, at its end. `paid` and the assets `released` with it carry interest.

    `accounts` [year, cell] are as if nobody had left. `history` is [year, step], as a projection takes it.
    """

    paid: Floats
    released: Floats
    accounts: Floats
    history: Floats


def live(projection: Projection, rule: Rule, opening: Opening, cash: Curve, years: Sequence[Year]) -> Lived:
    settings, cells = projection.settings, projection.cells
    steps, one_year = settings.steps_per_year, float(cash.log_discount(1.0))
    times = np.arange(steps + 1) / steps
    # The scenarios let cash grow evenly. Equity keeps its return over that, on top of the forward rates.
    excess = np.diff(_log_equity(years, times, projection.simulation.equity_volatility)) + one_year / steps
    logs = np.diff(cash.log_discount(times))
    drifts, by_path = projection.drifts_of(logs[None]), np.ascontiguousarray(excess.T)
    noise = Noise(np.ones_like(by_path), np.exp(projection.averaged(by_path)), np.exp(by_path))

    def totals(shares: Floats, surrenders: Floats, own: Opening) -> Floats:
        within = replace(projection, cells=replace(cells, shares=shares, surrenders=surrenders))
        return floats(within.totals(rule, own, drifts, noise)[0] * np.exp(-one_year))

    leaving = totals(cells.shares[:, :steps].copy(), cells.surrenders[:, :steps].copy(), opening)
    # An account at the year's end is what it would pay if it matured then.
    last = np.eye(1, steps, steps - 1)
    alone = (Opening(*(part[:, [cell]] for part in opening)) for cell in range(len(cells.shares)))
    accounts = floats([totals(last, 0.0 * last, own)[PAID] for own in alone]).T
    history = np.hstack(
        [np.tile(projection.history, (len(years), 1)), excess - logs - settings.past_return / steps]
    )
    return Lived(
        paid=leaving[PAID],
        released=leaving[ASSETS],
        accounts=accounts,
        history=history[:, -settings.average_years * steps :],
    )


def _log_equity(years: Sequence[Year], times: Floats, volatility: float) -> Floats:
    """[year, time]. Between the ends of months it is a Brownian bridge, unless it grows evenly all year.

    A straight line there would make a guarantee on every step too cheap.
    """
    months, monthly = np.arange(MONTHS + 1) / MONTHS, np.log([year.equity for year in years])
    weights = floats([np.interp(times, months, month) for month in np.eye(MONTHS + 1)])
    logs = monthly @ weights
    if MONTHS % (len(times) - 1):
        grid = np.union1d(times, months)
        at_times, at_months = np.searchsorted(grid, times), np.searchsorted(grid, months)
        deviations = volatility * np.sqrt(np.diff(grid, prepend=0.0))
        for row in np.flatnonzero(np.ptp(np.diff(monthly), axis=1) > 1e-9):
            # The path is the seed, so a year is the same in any company.
            stream = np.random.default_rng(np.round(1e6 * np.abs(monthly[row])).astype(np.int64))
            walk = np.cumsum(deviations * stream.standard_normal(len(grid)))
            logs[row] += walk[at_times] - walk[at_months] @ weights
    return floats(logs)
