"""A book of paid-up policies: one fund, projected on a batch of markets that share their paths."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...assets.instruments import Asset
from ...common.arrays import Floats, floats, ratio
from ...market.snapshot import Market
from ...models.estimation import Moments
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Appraisal, Values
from ..covers import rise
from ..life import NO_SHOCK, LifeShock, RunOff
from ..mortality.basis import Mortality
from . import fund
from .appraisal import appraise, cohort_options
from .cohorts import Portfolio
from .decrements import Course
from .kernel import project
from .scenarios import Layout, controls
from .settings import PaidUpSettings
from .state import DISCRETIONARY, LANES, Cohorts, Details, Forwards, Opening, Policy, Work


@dataclass(frozen=True, kw_only=True, eq=False)
class PaidUpBook:
    """Without `holdings`, the appraisal buys them from the weights. `additional` is each cohort's TA.

    `shock` applies to the shares `hit` of the portfolio's amounts. `known_options` remembers the cohorts'
    discretionary benefits on the last market, which the three lapse shocks share.
    """

    name: str
    settings: PaidUpSettings
    portfolio: Portfolio
    mortality: Mortality
    additional: Floats
    holdings: tuple[Asset, ...]
    notes: tuple[str, ...] = ()
    shock: LifeShock = NO_SHOCK
    hit: Floats | None = None
    known_options: list[tuple[Market, Simulation, Floats]] = field(default_factory=list, init=False)

    @cached_property
    def parts(self) -> list[tuple[Floats, Course]]:
        amounts, base = self.portfolio.amounts, self._course(NO_SHOCK)
        if self.hit is None:
            return [(amounts, base)]
        return [(amounts * (1.0 - self.hit), base), (amounts * self.hit, self._course(self.shock))]

    @cached_property
    def cohorts(self) -> Cohorts:
        return self.portfolio.cohorts(self.parts)

    @property
    def additional_leaving(self) -> Floats:
        """The TA that a mass lapse takes along today."""
        transferred = self.cohorts.transferred[0]
        return self.additional * ratio(transferred, transferred + self.cohorts.reserves[0])

    @property
    def simulated_years(self) -> int:
        return len(self.cohorts.reserves) - 1

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        assert simulation is not None, "checked when the book was loaded"
        return appraise(self, market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        assert simulation is not None and self.holdings, "the book must be appraised first"
        layout, benefits = self.layout(simulation), self.cohorts.benefits.sum(axis=1)
        forwards = [layout.forwards(market.discount) for market in markets]
        estimate = self.simulate(self.openings(markets), forwards, layout, simulation).controlled()
        return Values(
            guaranteed=floats([benefits @ each.discounts for each in forwards]),
            options=estimate.values[:, 0] + self.additional_leaving.sum(),
        )

    def run_off(self, market: Market) -> RunOff:
        portfolio, length = self.portfolio, len(self.cohorts.reserves)
        policies = sum((amounts[2, :, None] * own.in_force).sum(axis=0) for amounts, own in self.parts)
        base, at_risk, surrender = self.parts[0][1], np.zeros(length), None
        if portfolio.amounts[1].any():
            discounts = market.discount.discount(np.arange(base.in_force.shape[1]))
            for time in np.flatnonzero(base.working[:, :length].any(axis=0)):
                pension, death = base.benefits[..., time + 1 :] @ discounts[time + 1 :] / discounts[time]
                net = base.working[:, time] * (base.in_force[:, time] - death)
                at_risk[time] = portfolio.covers.at_risk(portfolio.amounts, -pension, net)
        if self.settings.surrender_value is not None:
            reserves = (portfolio.amounts[:2] * base.reserves[..., 0]).sum(axis=0)
            paid = self.settings.surrender_value + self._per_reserve(self.additional)
            surrender = float((reserves * paid * base.working[:, 0]).sum())
        return RunOff.of(
            "with-profit",
            self.cohorts.benefits.sum(axis=1),
            policies=floats(policies)[:length],
            at_risk=at_risk,
            surrender_value=surrender,
        )

    def stressed(
        self, shock: LifeShock, market: Market, simulation: Simulation | None
    ) -> "PaidUpBook | None":
        """Profit sharing damps a change in mortality, but can decide whether a transfer costs money."""
        if self.settings.surrender_value is None:
            shock = replace(shock, lapse_factor=1.0, mass_lapse=0.0)
        if not (shock.on_mortality or shock.mass_lapse or (shock.on_lapses and self.settings.lapse_rate)):
            return None
        base, shocked = self.parts[0][1], self._course(shock)
        times = np.arange(base.in_force.shape[1])
        discounts = market.discount.discount(times)
        costs = rise(shocked.benefits @ discounts, base.benefits @ discounts)
        if shock.on_lapses:
            assert simulation is not None and self.holdings, "the book must be appraised first"
            # Those who leave take their TA, and give up their part of the cohort's discretionary benefits.
            gained = self._per_reserve(self.additional - self._options(market, simulation))
            if shock.mass_lapse:
                costs += gained * shocked.transferred[..., 0]
            else:
                costs += gained * ((shocked.transferred - base.transferred) @ discounts)
        hit = self.portfolio.covers.shares(*costs)
        return replace(self, shock=shock, hit=hit) if hit[:2].any() else None

    def _course(self, shock: LifeShock) -> Course:
        return Course.of(self.portfolio, self.mortality, self.settings, shock)

    def _per_reserve(self, by_cohort: Floats) -> Floats:
        return ratio(by_cohort, self.cohorts.reserves[0])[self.portfolio.cohort]

    def _options(self, market: Market, simulation: Simulation) -> Floats:
        for known_market, known_simulation, options in self.known_options:
            if known_market is market and known_simulation is simulation:
                return options
        options = cohort_options(self, market, simulation)
        self.known_options[:] = [(market, simulation, options)]
        return options

    def policy(self, simulation: Simulation) -> Policy:
        return fund.policy(self.settings, simulation.equity.dividend_yield if simulation.equity else 0.0)

    def layout(self, simulation: Simulation) -> Layout:
        return Layout.of(
            simulation.model,
            steps=self.settings.steps_per_year,
            years=self.simulated_years,
            longest=self.policy(simulation).ladder.shape[1],
            last_payment=fund.last_payment(self.holdings),
        )

    def openings(self, markets: Sequence[Market]) -> list[Opening]:
        leaving = self.additional_leaving
        openings = fund.openings(
            self.holdings,
            markets,
            years=self.simulated_years,
            additional=self.additional - leaving,
            bonus=np.zeros_like(self.additional),
        )
        # A mass lapse overdraws the cash, so the fund's own rules choose what is sold.
        paid = float(self.cohorts.transferred[0].sum() + leaving.sum())
        return [opening._replace(cash=opening.cash - paid) for opening in openings]

    def simulate(
        self,
        openings: Sequence[Opening],
        forwards: Sequence[Forwards],
        layout: Layout,
        simulation: Simulation,
    ) -> Moments:
        """By market: of the discretionary benefits, and then of the controls."""
        policy, cohorts, volatility = self.policy(simulation), self.cohorts, simulation.equity_volatility

        def block(paths: Paths) -> tuple[Moments]:
            work, totals, nothing = Work.of(policy, cohorts), np.empty((3, LANES)), Details.zeros()
            values = np.empty((len(openings), 1, paths.count + LANES))
            # Markets are the inner loop, so that a pass's bond prices stay in the cache.
            for number, noise in enumerate(layout.noise(paths, volatility)):
                for m, (opening, curve) in enumerate(zip(openings, forwards, strict=True)):
                    project(policy, cohorts, opening, curve, noise, work, totals, nothing)
                    values[m, 0, number * LANES : (number + 1) * LANES] = totals[DISCRETIONARY]
            shared = pair_means(controls(paths, cohorts, layout.steps, volatility))
            return (Moments.beside(pair_means(values[..., : paths.count]), shared),)

        return simulation.total(block, years=layout.years, steps_per_year=layout.steps)[0]
