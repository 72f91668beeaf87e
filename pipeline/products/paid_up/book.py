"""A book of paid-up policies: one fund, projected on a batch of markets that share their paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...assets.instruments import Asset
from ...common.arrays import Floats, floats
from ...market.snapshot import Market
from ...models.estimation import Moments
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Appraisal, Values
from ..mortality.basis import Mortality
from . import fund
from .appraisal import appraise
from .cohorts import Portfolio
from .kernel import project
from .scenarios import Layout, controls
from .settings import PaidUpSettings
from .state import DISCRETIONARY, LANES, Cohorts, Details, Forwards, Opening, Policy, Work


@dataclass(frozen=True, kw_only=True, eq=False)
class PaidUpBook:
    """Without `holdings`, the appraisal buys them from the weights. `additional` is each cohort's TA."""

    name: str
    settings: PaidUpSettings
    portfolio: Portfolio
    mortality: Mortality
    additional: Floats
    holdings: tuple[Asset, ...]
    notes: tuple[str, ...] = ()

    @cached_property
    def cohorts(self) -> Cohorts:
        return self.portfolio.cohorts(self.mortality)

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
            guaranteed=floats([benefits @ each.discounts for each in forwards]), options=estimate.values[:, 0]
        )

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
        return fund.openings(
            self.holdings,
            markets,
            years=self.simulated_years,
            additional=self.additional,
            bonus=np.zeros_like(self.additional),
        )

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
