"""The swaptions that replicate the layers (Van Gulick, section 1.5 and A.1.1.2).

Their notionals are the layers of a portfolio with the same policy that earns the guaranteed rate. A
benefit cuts them as it cuts the layers, so nothing runs on after a contract ends.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, padded, ratio
from .contracts import Contracts

_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Notionals:
    """`bought` is [contract, fixing, lag]: each new layer, less benefits but before its own repayments.

    `opening` is [contract, period, age today]: what is left of the layers whose yields are known.
    """

    bought: Floats
    opening: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Strip:
    """Options that pay `amounts` [contract, fixing, lag] times the rate's excess over the contract's strike
    (a payer) or its lack (a receiver), at fixing + lag + 1. `known` [contract, period] is already fixed."""

    strikes: Floats
    amounts: Floats
    known: Floats
    payer: bool

    @cached_property
    def distinct(self) -> tuple[Floats, Ints]:
        return np.unique(self.strikes, return_inverse=True)

    @cached_property
    def by_strike(self) -> Floats:
        strikes, index = self.distinct
        adding = csr_array((np.ones(len(index)), (index, np.arange(len(index)))))
        return np.asarray(adding @ self.amounts.reshape(len(index), -1)).reshape(
            len(strikes), *self.amounts.shape[1:]
        )

    @cached_property
    def cumulative(self) -> tuple[Floats, Floats]:
        return self.by_strike.cumsum(axis=0), (self.by_strike * self.distinct[0][:, None, None]).cumsum(
            axis=0
        )

    @cached_property
    def known_total(self) -> Floats:
        return self.known.sum(axis=0)

    def flows(self, rates: Floats) -> Floats:
        """[contract, period], if the fixings are `rates`."""
        excess = (rates[: self.amounts.shape[1]] - self.strikes[:, None]) * (1.0 if self.payer else -1.0)
        return self.known + by_period(self.amounts * np.maximum(excess, 0.0)[..., None])


def notionals(contracts: Contracts, reserves: Floats, outstanding: Floats) -> Notionals:
    """For `reserves` [contract, period], with new layers that run off as `outstanding` does."""
    periods, maturity = contracts.periods, len(contracts.terms.turnover)
    kept = by_lag(1.0 - contracts.released[:, :periods], maturity).copy()
    kept[..., 0] = 1.0
    bought = kept.cumprod(axis=2)

    # The opening portfolio is scaled to the reserve, on which the profit is shared.
    portfolio = contracts.layers.sum(axis=1) + contracts.uninvested
    held = contracts.layers * ratio(reserves[:, 0], portfolio)[:, None]
    opening = np.zeros((len(held), min(maturity, periods), maturity))
    for i in range(opening.shape[1]):
        opening[:, i] = held * bought[:, 0, i, None]
        held = held * padded(contracts.terms.carried[i:], maturity)

    uncovered = reserves - padded(opening.sum(axis=2), periods)
    for i in range(periods):
        # A negative guaranteed rate can shrink the reserve below the layers held. Then all are cut alike.
        if (short := uncovered[:, i] < -_ROUNDING * reserves[:, i]).any():
            covered = reserves[short, i:] - uncovered[short, i:]
            cut = ratio(reserves[short, i], covered[:, 0])[:, None]
            for age in range(1, min(i + 1, maturity)):
                bought[short, i - age, age:] *= cut
            opening[short, i:] *= cut[..., None]
            uncovered[short, i:] = reserves[short, i:] - cut * covered
        bought[:, i] *= uncovered[:, i, None]
        uncovered[:, i + 1 : i + maturity] -= (bought[:, i] * outstanding)[:, 1 : periods - i]
    return Notionals(bought=bought, opening=opening)


def strip(contracts: Contracts, held: Notionals, *, payer: bool, worth: Floats | None = None) -> Strip:
    """Payers replicate the profit share, and receivers the guarantee.

    `worth` [contract, period] is the value, when it is credited, of a unit that is not paid at once.
    """
    terms = contracts.terms
    strikes, share = (contracts.strikes, terms.participation) if payer else (contracts.rates, 1.0)
    excess = np.maximum((contracts.yields - strikes[:, None]) * (1.0 if payer else -1.0), 0.0)
    known = share * padded((held.opening * excess[:, None]).sum(axis=2), contracts.periods)
    amounts = held.bought * (share * terms.outstanding)
    if worth is not None:
        known, amounts = known * worth, amounts * by_lag(worth, amounts.shape[2])
    return Strip(strikes=strikes, amounts=amounts, known=known, payer=payer)


def credited_worth(contracts: Contracts, discounts: Floats) -> Floats:
    """[contract, period]: a reinvested unit earns the guaranteed rate until the benefits take it."""
    worth = np.ones((len(contracts.rates), contracts.periods))
    for i in range(contracts.periods - 2, -1, -1):
        later = (1.0 + contracts.rates) * discounts[i + 2] / discounts[i + 1] * worth[:, i + 1]
        worth[:, i] = later + contracts.released[:, i + 1] * (1.0 - later)
    return worth


def by_lag(values: Floats, lags: int) -> Floats:
    """[..., period] as [..., fixing, lag], with zeros beyond the last period."""
    return sliding_window_view(padded(values, values.shape[-1] + lags - 1), lags, axis=-1)


def by_period(values: Floats) -> Floats:
    """[..., fixing, lag] summed to [..., period]."""
    *_, periods, lags = values.shape
    total = np.zeros(values.shape[:-1])
    for lag in range(min(lags, periods)):
        total[..., lag:] += values[..., : periods - lag, lag]
    return total
