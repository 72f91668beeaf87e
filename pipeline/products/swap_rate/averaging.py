"""The profit-sharing rate's weights on future fixings, and the part that past fixings have settled."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...common.schema import Table
from .settings import SharingSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Average:
    """R = `weights` [year, fixing year] @ fixings + `known` [year], for the years from 0."""

    weights: Floats
    known: Floats

    def aged(self, fixing: float) -> "Average":
        """A year on, when today's `fixing` is a past one."""
        return Average(weights=self.weights[1:, 1:], known=self.known[1:] + self.weights[1:, 0] * fixing)


def average(settings: SharingSettings, fixings: Table | None, *, first_year: int, horizon: int) -> Average:
    """Past fixings are needed only as far back as the average of `first_year` reaches."""
    past = {} if fixings is None else dict(zip(fixings.wholes("year"), fixings.numbers("rate"), strict=True))
    years = np.arange(horizon + 1)
    lags = years[:, None] - years
    if settings.scheme == "exponential":
        turnover = settings.turnover or 1.0 / settings.averaging_years
        previous = settings.previous_rate
        if previous is None:
            history = _history(past, -min(past, default=-1) if turnover < 1 else 0, fixings)
            kept = (1.0 - turnover) ** np.arange(len(history))
            previous = float(turnover * kept[:-1] @ history[:-1] + kept[-1:] @ history[-1:])
        weights = np.where(lags >= 0, turnover * (1.0 - turnover) ** np.abs(lags), 0.0)
        return Average(weights=weights, known=previous * (1.0 - turnover) ** (years + 1))

    by_lag = floats(settings.weights or [1.0 / settings.averaging_years] * settings.averaging_years)
    history = _history(past, len(by_lag) - 1 - first_year, fixings)
    by_lag = np.pad(by_lag, (0, horizon + 1))
    known = floats([by_lag[year + 1 : year + 1 + len(history)] @ history for year in years])
    return Average(weights=np.where(lags >= 0, by_lag[np.abs(lags)], 0.0), known=known)


def _history(past: dict[np.int64, np.float64], years_back: int, fixings: Table | None) -> Floats:
    """The fixings of 1 to `years_back` years ago."""
    wanted = -np.arange(1, years_back + 1)
    missing = ", ".join(str(year) for year in wanted if year not in past)
    if missing and fixings is None:
        raise InputError(
            f"is missing, but the average reaches back to years {missing}; give a table of year and rate",
            place="fixings",
        )
    if missing and fixings is not None:
        raise InputError(f"the average also needs years {missing}", file=fixings.file, place="column year")
    return floats([past[year] for year in wanted])
