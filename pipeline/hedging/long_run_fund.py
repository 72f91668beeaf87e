"""A fund that pays fixed cash flows and hedges their reserve anew each year, on one block of scenarios."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import BASIS_POINT, Floats, floats
from ..market.batch import discount_logs, last_liquid_point
from ..market.curve import WHOLE_YEARS, Curves, swap_legs
from ..market.snapshot import Market
from ..models.gaussian import EquityModel
from ..models.scenarios import Paths
from .settings import HedgeSettings, LongRunSettings

LONG_RATE = 30.0


class Course(NamedTuple):
    """Each [year from 0, path]: two balances after that date's payment, and what the year to it brought.

    `reserve_change` is with the payment and beyond interest at the one-year swap rate, as a swap's return is.
    `run_off_loss` is what it would have been had the forward rates come true, when a swap returns nothing,
    and `beyond_liquid` is the part of that on payments beyond the last liquid point.
    """

    assets: Floats
    reserve: Floats
    reserve_change: Floats
    hedge_return: Floats
    run_off_loss: Floats
    beyond_liquid: Floats
    long_rate: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Fund:
    """`flows` are due at the whole years from 1, with zeros for as far as the last date's curve reaches."""

    market: Market
    flows: Floats
    tenors: list[int]
    hedge: HedgeSettings
    settings: LongRunSettings
    equity: EquityModel

    def project(self, paths: Paths, rise: float) -> Course:
        """Zero rates are on average today's, plus `rise` reached in even steps."""
        settings, size = self.settings, self.hedge.hedge_ratio / (1.0 - self.hedge.tax_rate)
        course = Course(*np.zeros((len(Course._fields), settings.years + 1, paths.count)))
        assets, reserve = course.assets, course.reserve
        liquid = last_liquid_point(self.market) >= WHOLE_YEARS
        swap = self._swap_curves(paths, 0, rise)
        for year in range(settings.years + 1):
            due, bumped = self._due(year), self._bumped(swap) if year < settings.years else ()
            present = due * np.exp(discount_logs(self.market, swap, bumped))
            values = present.sum(axis=-1)
            reserve[year], course.long_rate[year] = (
                values[0],
                np.expm1(-swap.log_discount(LONG_RATE) / LONG_RATE),
            )
            if year:
                course.reserve_change[year] += reserve[year]
            else:
                assets[0] = (1.0 + settings.bonus_potential) * reserve[0]
            if year == settings.years:
                break

            end, growth = year + 1, 1.0 / swap.discount(1.0)
            later = self._swap_curves(paths, end, rise)
            course.reserve_change[end] = due[0] - growth * reserve[year]
            course.hedge_return[end] = size * self._hedge_return(swap, bumped, later, values[1:] - values[0])

            forward = Curves(swap.times, swap.log_discount(swap.times + 1.0) - swap.log_discount([1.0]))
            rolled = np.pad(discount_logs(self.market, forward)[0, :, :-1], ((0, 0), (1, 0)))
            losses = due * np.exp(rolled) - growth[:, None] * present[0]
            course.run_off_loss[end] = losses.sum(axis=1)
            course.beyond_liquid[end] = losses[:, ~liquid].sum(axis=1)

            # A fund with no assets left borrows at the one-year rate; it does not sell short.
            invested = np.maximum(assets[year], 0.0) * (self._mix(paths, end, swap, later) - growth)
            taxed = (1.0 - self.hedge.tax_rate) * course.hedge_return[end]
            assets[end], swap = growth * assets[year] + invested + taxed - due[0], later
        return course

    def _due(self, year: int) -> Floats:
        return self.flows[year : year + len(WHOLE_YEARS)]

    def _swap_curves(self, paths: Paths, year: int, rise: float) -> Curves:
        swap = self.market.swap
        # One year more than the liabilities need, for the forward curve.
        times = np.union1d(
            np.arange(1.0, WHOLE_YEARS[-1] + 2), swap_legs(tuple(swap.quotes.tenors.tolist()))[0]
        )
        expected = -times * np.log1p(swap.curve.zero_rate(times) + rise * year / self.settings.years)
        logs = expected - (paths.model.loadings(times) @ paths.factors[year]).T
        return Curves(np.append(0.0, times), np.pad(logs, ((0, 0), (1, 0))))

    def _bumped(self, swap: Curves) -> tuple[Curves, ...]:
        """A basis point on the zero rates at each key rate, falling to nothing at its neighbours."""
        times = swap.times[1:]
        yearly, bumps = np.exp(-swap.log_discounts[:, 1:] / times), BASIS_POINT * np.eye(len(self.tenors))
        logs = (-times * np.log(yearly + np.interp(times, self.tenors, bump)) for bump in bumps)
        return tuple(Curves(swap.times, np.pad(each, ((0, 0), (1, 0)))) for each in logs)

    def _hedge_return(
        self, swap: Curves, bumped: tuple[Curves, ...], later: Curves, exposure: Floats
    ) -> Floats:
        """Of receivers struck on `swap` to match `exposure` [key rate, path], valued on `later` a year on."""
        years, ends = np.arange(1.0, self.tenors[-1] + 1), np.array(self.tenors) - 1
        prices = swap.discount(years)
        coupons = (1.0 - prices[:, ends]) / prices.cumsum(axis=1)[:, ends]

        def fixed_legs(discounts: Floats) -> Floats:
            """[path, swap], with the principal."""
            if self.hedge.strategy == "zero-swaps":
                return discounts[:, ends] / prices[:, ends]
            return discounts[:, ends] + coupons * discounts.cumsum(axis=1)[:, ends]

        each = floats([fixed_legs(curves.discount(years)) - 1.0 for curves in bumped]).swapaxes(0, 1)
        notionals = np.linalg.solve(each, exposure.T[..., None])[..., 0]
        return (notionals * (fixed_legs(later.discount(years - 1.0)) - 1.0 / prices[:, :1])).sum(axis=1)

    def _mix(self, paths: Paths, end: int, swap: Curves, later: Curves) -> Floats:
        """What 1 in equity and zero bonds grows to in the year."""
        weight, term, volatility = (
            self.settings.equity_weight,
            self.settings.bond_maturity,
            self.equity.volatility,
        )
        shock = volatility * (paths.equity_motion[end] - paths.equity_motion[end - 1]) if volatility else 0.0
        equity = np.exp(self.equity.risk_premium + shock - 0.5 * volatility**2) / swap.discount(1.0)
        return weight * equity + (1.0 - weight) * later.discount(term - 1.0) / swap.discount(term)
