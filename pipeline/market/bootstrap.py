"""Curves that reprice par or zero quotes exactly."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, Self

import numpy as np
from scipy.optimize import brentq

from ..common.arrays import Floats, floats
from ..common.errors import InputError
from .curve import Curve, annual_schedule

QuoteKind = Literal["par", "zero"]
Interpolation = Literal["flat-forward", "linear-par"]

# A quote that needs a forward rate beyond this, up or down, is a mistake in the data.
WIDEST_FORWARD = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RateQuotes:
    """Par rates of swaps with an annual fixed leg, or annually compounded zero rates. Tenors rise."""

    tenors: Floats
    rates: Floats
    kind: QuoteKind = "par"
    interpolation: Interpolation = "flat-forward"
    source: str = ""

    @cached_property
    def curve(self) -> Curve:
        if self.interpolation == "linear-par":
            return _linear_par(self)
        if self.kind == "zero":
            return Curve.from_zero_rates(self.tenors, self.rates)
        return _flat_forward(self)

    def implied(self, curve: Curve, tenors: Floats | None = None) -> Self:
        """Quotes of the same kind, as `curve` gives them."""
        tenors = self.tenors if tenors is None else tenors
        rates = curve.zero_rate(tenors) if self.kind == "zero" else curve.par_rates(tenors)
        return replace(self, tenors=tenors, rates=floats(rates))

    def at(self, tenors: Floats) -> Self:
        """At these tenors. One that is not quoted is read off the curve."""
        rates = np.interp(tenors, self.tenors, self.rates)
        missing = ~np.isin(tenors, self.tenors)
        if missing.any():
            rates[missing] = self.implied(self.curve, tenors[missing]).rates
        return replace(self, tenors=tenors, rates=rates)

    def shifted(self, shifts: Floats | float) -> Self:
        return replace(self, rates=self.rates + shifts)

    def unreachable(self, tenor: float) -> InputError:
        rate = np.interp(tenor, self.tenors, self.rates)
        return InputError(
            f"no curve with plausible forward rates gives a {self.kind} rate of {rate:.6g} here; "
            "check it against its neighbours",
            file=self.source,
            place=f"tenor {tenor:g}",
        )


def _flat_forward(quotes: RateQuotes) -> Curve:
    times, logs = [0.0], [0.0]
    for tenor, rate in zip(quotes.tenors, quotes.rates, strict=True):
        payments, accruals = annual_schedule(tenor)
        flows = rate * accruals
        flows[-1] += 1.0
        known = flows * np.exp(np.interp(payments, times, logs))
        gap = partial(_price_gap, known, np.maximum(payments - times[-1], 0.0))
        forward = _root(gap, -WIDEST_FORWARD, WIDEST_FORWARD, quotes, tenor)
        logs.append(logs[-1] - forward * (tenor - times[-1]))
        times.append(tenor)
    return Curve(times=floats(times), log_discounts=floats(logs))


def _price_gap(known: Floats, years_beyond: Floats, forward: float) -> float:
    return float(known @ np.exp(-forward * years_beyond)) - 1.0


def _linear_par(quotes: RateQuotes) -> Curve:
    par_rates = quotes.rates if quotes.kind == "par" else _par_rates_behind(quotes)
    # A flat par rate means a flat forward rate, so one more whole year settles the rest.
    tenors = np.union1d(quotes.tenors, np.arange(1.0, np.ceil(quotes.tenors[-1]) + 2))
    return _flat_forward(replace(quotes, tenors=tenors, rates=np.interp(tenors, quotes.tenors, par_rates)))


def _par_rates_behind(quotes: RateQuotes) -> Floats:
    """The par rates whose linear interpolation gives these zero rates."""
    rates = quotes.rates
    trial = replace(quotes, kind="par").implied(Curve.from_zero_rates(quotes.tenors, rates))
    for _ in range(50):
        fitted = _linear_par(trial).zero_rate(quotes.tenors)
        errors = quotes.rates - fitted
        if np.abs(errors).max() < 1e-13:
            return trial.rates
        # The flat-forward par rates respond to zero rates almost as the linear ones do.
        rates = rates + errors
        trial = trial.implied(Curve.from_zero_rates(quotes.tenors, rates))
    raise quotes.unreachable(quotes.tenors[np.abs(errors).argmax()])


def _root(gap: Callable[[float], float], low: float, high: float, quotes: RateQuotes, tenor: float) -> float:
    if gap(low) * gap(high) > 0:
        raise quotes.unreachable(tenor)
    return float(brentq(gap, low, high, xtol=1e-16, rtol=1e-15))


@dataclass(frozen=True, kw_only=True, eq=False)
class QuotedCurve:
    """A curve with the quotes that move it. It may stand at a spread to their own curve."""

    quotes: RateQuotes
    curve: Curve

    @classmethod
    def of(cls, quotes: RateQuotes) -> Self:
        return cls(quotes=quotes, curve=quotes.curve)

    def rolled(self, years: float) -> "QuotedCurve":
        curve = self.curve.rolled(years)
        return QuotedCurve(quotes=self.quotes.implied(curve), curve=curve)

    def shifted(self, shifts: Floats | float) -> "QuotedCurve":
        quotes = self.quotes.shifted(shifts)
        if self.curve is self.quotes.curve:
            return QuotedCurve.of(quotes)
        return QuotedCurve(quotes=quotes, curve=self.curve.moved_like(self.quotes.curve, quotes.curve))
