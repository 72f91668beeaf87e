"""The Solvency II curves of many swap curves at once. Each is the one that its method's `build` gives."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from ..common.arrays import Floats, Ints, floats
from ..common.errors import InputError
from .bootstrap import WIDEST_FORWARD, QuoteKind
from .curve import WHOLE_YEARS, Curves, annual_schedule, swap_legs
from .extrapolation import ForwardExtrapolation
from .smith_wilson import COARSE_STEP, GUIDED_TRIALS, LARGEST_ALPHA, SmithWilson, damped_sinh
from .snapshot import Market
from .solvency import Published, SolvencyMethod, SwapCurveItself, innermost

_NEWTON_STEPS = 30


def discount_logs(market: Market, swap: Curves, nearby: tuple[Curves, ...] = ()) -> Floats:
    """Log discount factors [1 + nearby, curve, whole year from 1] for the liabilities, by `market`'s method.

    `nearby` are `swap` with small shifts. They keep its Smith-Wilson alphas, whose steps are no sensitivity.
    """
    return _build(market.solvency_method, market, (swap, *nearby))


def last_liquid_point(market: Market) -> float:
    """Where extrapolation starts; infinite if it never does."""
    method = innermost(market.solvency_method)
    if isinstance(method, SmithWilson):
        return method.last_liquid_point
    return method.first_smoothing_point if isinstance(method, ForwardExtrapolation) else np.inf


def _build(method: SolvencyMethod, market: Market, swaps: tuple[Curves, ...]) -> Floats:
    if isinstance(method, SwapCurveItself):
        return floats([swap.log_discount(WHOLE_YEARS) for swap in swaps])
    if isinstance(method, Published):
        own, anchor = (c.with_va if market.uses_va else c.basic for c in (method.curves, method.anchor))
        spread = own.zero_rate(WHOLE_YEARS) - anchor.zero_rate(WHOLE_YEARS)
        built = np.expm1(-_build(method.method, market, swaps) / WHOLE_YEARS)
        return -WHOLE_YEARS * np.log1p(built + spread)
    assert isinstance(method, SmithWilson | ForwardExtrapolation)
    liquid = method.liquid_quotes(market.swap.quotes)
    rates = floats([_quotes(swap, liquid.tenors, liquid.kind) for swap in swaps]) - method.credit_adjustment
    adjustment = method.volatility_adjustment if market.uses_va else 0.0
    if isinstance(method, ForwardExtrapolation):
        curves = _bootstrap(liquid.tenors, rates.reshape(-1, len(liquid.tenors)), liquid.kind)
        return _extrapolate(method, curves, liquid.tenors, adjustment).reshape(*rates.shape[:2], -1)
    if not adjustment:
        return _Wilson(method, liquid.tenors, liquid.kind).logs(rates, WHOLE_YEARS)
    years = np.union1d(np.arange(1.0, method.last_liquid_point), [method.last_liquid_point])
    spots = np.expm1(-_Wilson(method, liquid.tenors, liquid.kind).logs(rates, years) / years)
    return _Wilson(method, years, "zero").logs(spots + adjustment, WHOLE_YEARS)


def _quotes(swap: Curves, tenors: Floats, kind: QuoteKind) -> Floats:
    if kind == "zero":
        return np.expm1(-swap.log_discount(tenors) / tenors)
    dates, accruals, ends = swap_legs(tuple(tenors.tolist()))
    discounts = swap.discount(dates)
    return (1.0 - discounts @ ends) / (discounts @ accruals)


def _bootstrap(tenors: Floats, rates: Floats, kind: QuoteKind) -> Curves:
    """With flat forwards, each by Newton's method."""
    times, logs = np.append(0.0, tenors), np.zeros((len(rates), len(tenors) + 1))
    if kind == "zero":
        logs[:, 1:] = -tenors * np.log1p(rates)
        return Curves(times, logs)
    for node, (tenor, rate) in enumerate(zip(tenors, rates.T, strict=True)):
        payments, accruals = annual_schedule(tenor)
        known = Curves(times, logs).discount(np.minimum(payments, times[node]))
        known *= np.outer(rate, accruals) + (payments == payments[-1])
        beyond, forward = np.maximum(payments - times[node], 0.0), np.zeros(len(rates))
        for _ in range(_NEWTON_STEPS):
            present = known * np.exp(-np.outer(forward, beyond))
            gap = present.sum(axis=1) - 1.0
            if np.abs(gap).max() < 1e-13:
                break
            forward = np.clip(forward + gap / (present @ beyond), -WIDEST_FORWARD, WIDEST_FORWARD)
        else:
            raise InputError(f"no plausible forward rate gives a scenario's par rate at {tenor:g} years")
        logs[:, node + 1] = logs[:, node] - forward * (tenor - times[node])
    return Curves(times, logs)


def _extrapolate(method: ForwardExtrapolation, liquid: Curves, tenors: Floats, adjustment: float) -> Floats:
    point, spread, omega = method.first_smoothing_point, np.log1p(adjustment), np.log1p(method.ufr)
    others = floats([tenors[tenors < point].max(initial=0.0) if k == point else k for k in method.weights])
    forwards = (liquid.log_discount([point]) - liquid.log_discount(others)) / (others - point)
    last = forwards @ floats(list(method.weights.values())) + method.weights.get(point, 0.0) * spread
    within, beyond = np.minimum(WHOLE_YEARS, point), np.maximum(WHOLE_YEARS - point, 0.0)
    tail = beyond * (omega + np.outer(last - omega, exprel(-method.speed * beyond)))
    return liquid.log_discount(within) - spread * within - tail


@dataclass(frozen=True, eq=False)
class _Wilson:
    """Smith-Wilson on quotes at `tenors`. An array of alphas has one per curve, or one for all."""

    method: SmithWilson
    tenors: Floats
    kind: QuoteKind

    @property
    def dates(self) -> Floats:
        return self.tenors if self.kind == "zero" else swap_legs(tuple(self.tenors.tolist()))[0]

    def logs(self, rates: Floats, times: Floats) -> Floats:
        """From `rates` [shift, curve, tenor], with the alphas of the first shift."""
        fixed = self.method.alpha.fixed
        alphas = floats([fixed]) if fixed else self._search(rates[0])
        weights = np.moveaxis(self._weights(alphas, rates), 0, -1)
        factors = 1.0 + np.moveaxis(self._kernel(alphas, times) @ weights, -1, 0)
        if factors.min() <= 0:
            raise InputError(
                f"with a UFR of {self.method.ufr:g}, Smith-Wilson gives a scenario a negative discount "
                "factor; its rates are too far above the UFR"
            )
        return np.log(factors) - np.log1p(self.method.ufr) * times

    def _kernel(self, alphas: Floats, times: Floats) -> Floats:
        distinct, index = np.unique(alphas, return_inverse=True)
        low, high = np.minimum.outer(times, self.dates), np.maximum.outer(times, self.dates)
        return floats([alpha * low - damped_sinh(alpha, low, high) for alpha in distinct])[index]

    def _weights(self, alphas: Floats, rates: Floats) -> Floats:
        """[shift, curve, date]."""
        kernel, ultimate = self._kernel(alphas, self.dates), (1.0 + self.method.ufr) ** -self.dates
        if self.kind == "zero":
            excess = (1.0 + rates) ** -self.tenors / ultimate - 1.0
            if len(alphas) == 1:
                return np.linalg.solve(kernel[0], excess.swapaxes(1, 2)).swapaxes(1, 2)
            return floats(np.linalg.solve(kernel, excess.transpose(1, 2, 0))).transpose(2, 0, 1)
        _, accruals, ends = swap_legs(tuple(self.tenors.tolist()))
        flows = ultimate[:, None] * (accruals * rates[..., None, :] + ends)
        unpaid = 1.0 - flows.sum(axis=-2)
        return (flows @ np.linalg.solve(flows.swapaxes(-1, -2) @ kernel @ flows, unpaid[..., None]))[..., 0]

    def _miss(self, alphas: Floats, rates: Floats) -> Floats:
        """The log of the forward's distance from the UFR over the tolerance: at most zero is close enough."""
        method, weights = self.method, self._weights(alphas, rates[None])[0]
        horizon = method.last_liquid_point + method.convergence_period
        if method.alpha.forward == "annual":
            start, end = 1.0 + (self._kernel(alphas, horizon + np.arange(2.0)) @ weights[..., None])[..., 0].T
            gap = (1.0 + method.ufr) * (start / end - 1.0)
        else:
            damped = damped_sinh(alphas[:, None], self.dates, horizon)  # type: ignore[arg-type]
            tail = (damped * weights).sum(axis=1)
            gap = alphas * tail / (1.0 + alphas * (weights @ self.dates) - tail)
        return np.log(np.maximum(np.abs(gap), 1e-300) / method.alpha.tolerance)

    def _search(self, rates: Floats) -> Floats:
        """The walk and the narrowing of `smith_wilson`, on the curves that still need them."""
        rule = self.method.alpha

        def alphas(steps: Ints) -> Floats:
            return floats(rule.first + steps * rule.step).round(12)

        stride = max(round(COARSE_STEP / rule.step), 1)
        low, high = np.full(len(rates), -1), np.zeros(len(rates), dtype=np.int64)
        above, below = np.zeros(len(rates)), self._miss(alphas(high[:1]), rates)
        while (rows := np.flatnonzero(below > 0)).size:
            low[rows], above[rows] = high[rows], below[rows]
            high[rows] += stride
            if (alpha := alphas(high[rows[:1]]))[0] > LARGEST_ALPHA:
                raise InputError(
                    f"no alpha up to {LARGEST_ALPHA:g} brings a scenario's forward rate within "
                    f"{rule.tolerance:g} of the UFR; lengthen the convergence period"
                )
            below[rows] = self._miss(alpha, rates[rows])
        trials = 0
        while (rows := np.flatnonzero(high - low > 1)).size:
            share = above[rows] / (above - below)[rows] if (trials := trials + 1) < GUIDED_TRIALS else 0.5
            steps = np.rint(share * (high - low)[rows]).astype(np.int64)
            middle = np.clip(low[rows] + steps, low[rows] + 1, high[rows] - 1)
            miss = self._miss(alphas(middle), rates[rows])
            short = miss > 0
            low[rows[short]], above[rows[short]] = middle[short], miss[short]
            high[rows[~short]], below[rows[~short]] = middle[~short], miss[~short]
        return alphas(high)
