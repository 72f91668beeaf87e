"""A book of paid-up policies: one fund, projected on a batch of markets that share their paths."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...assets.instruments import Asset
from ...common.arrays import Floats, floats, ratio
from ...market.snapshot import Market
from ...models.estimation import Moments
from ...models.outer import Year
from ...models.scenarios import Paths, Simulation, pair_means
from ..book import Aged, Appraisal, Values
from ..life import NO_SHOCK, LifeShock, RunOff, rise
from ..mortality.basis import Mortality
from ..mortality.later import a_year_on
from ..remembered import Remembered
from . import ageing, fund
from .appraisal import appraise, cohort_options
from .cohorts import Portfolio
from .decrements import Course
from .kernel import project_each
from .scenarios import Layout, controls
from .settings import PaidUpSettings
from .state import LANES, Cohorts, Details, Funds, Opening, Policy, Work

# Funds projected at once: enough to share the cost of the paths, and few enough to bound the memory.
_FUNDS = 256


@dataclass(frozen=True, kw_only=True, eq=False)
class PaidUpBook:
    """Without `holdings`, the appraisal buys them from the weights. `additional` is each cohort's TA.

    A book that has aged also has a `bonus` reserve U, and cash `just_drawn` from its fund at the year's end.
    `shock` applies to the shares `hit` of the portfolio's amounts. `known_options` remembers the cohorts'
    discretionary benefits on the last market, which the three lapse shocks share.
    """

    name: str
    settings: PaidUpSettings
    portfolio: Portfolio
    mortality: Mortality
    additional: Floats
    bonus: Floats
    holdings: tuple[Asset, ...]
    just_drawn: float = 0.0
    notes: tuple[str, ...] = ()
    shock: LifeShock = NO_SHOCK
    hit: Floats | None = None
    known_options: Remembered = field(default_factory=Remembered, init=False, repr=False)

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
    def leaving(self) -> Floats:
        """The share of each cohort that a mass lapse takes today."""
        transferred = self.cohorts.transferred[0]
        return ratio(transferred, transferred + self.cohorts.reserves[0])

    @property
    def buffers(self) -> Floats:
        return self.additional + self.bonus

    @property
    def buffers_leaving(self) -> Floats:
        return self.buffers * self.leaving

    @property
    def simulated_years(self) -> int:
        return len(self.cohorts.reserves) - 1

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        assert simulation is not None, "checked when the book was loaded"
        return appraise(self, market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        assert simulation is not None and self.holdings, "the book must be appraised first"
        return self._values([self], self.openings(markets), markets, simulation)

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        assert simulation is not None and len(books) == len(markets)
        first, parts = books[0], []
        assert all(
            book.portfolio is first.portfolio and book.shock == first.shock and book.hit is first.hit
            for book in books
        ), "only their funds and buffers may differ"
        for start in range(0, len(books), _FUNDS):
            some, own = books[start : start + _FUNDS], markets[start : start + _FUNDS]
            years = max(first.simulated_years, *(fund.last_payment(book.holdings) for book in some))
            openings = [
                first._openings(book, [market], years)[0] for book, market in zip(some, own, strict=True)
            ]
            parts.append(first._values(some, openings, own, simulation))
        return Values(
            guaranteed=np.concatenate([part.guaranteed for part in parts]),
            options=np.concatenate([part.options for part in parts]),
        )

    def _values(
        self,
        books: Sequence["PaidUpBook"],
        openings: Sequence[Opening],
        markets: Sequence[Market],
        simulation: Simulation,
    ) -> Values:
        """`books` have this one's policies. There is one for all the markets, or one for each."""
        layout = self.layout(simulation, books)
        forwards = [layout.forwards(market.discount) for market in markets]
        estimate = self.simulate(Funds.of(openings, forwards), layout, simulation).controlled()
        benefits, leaving = self.cohorts.benefits.sum(axis=1), self.leaving
        return Values(
            guaranteed=floats([benefits @ each.discounts for each in forwards]),
            options=estimate.values[:, 0] + floats([book.buffers @ leaving for book in books]),
        )

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        assert simulation is not None and self.holdings, "the book must be appraised first"
        return list(ageing.aged(self, start, years, simulation))

    def survivors(self) -> "PaidUpBook":
        """With the policies of a year on, and the fund of today. A shock's lasting part stays."""
        portfolio, left = self.portfolio, [amounts * own.in_force[:, 1] for amounts, own in self.parts]
        amounts = np.sum(left, axis=0)
        return replace(
            self,
            portfolio=replace(
                portfolio, ages=portfolio.ages + 1.0, amounts=amounts, elapsed=portfolio.elapsed + 1
            ),
            mortality=a_year_on(self.mortality),
            shock=replace(self.shock, catastrophe=0.0, mass_lapse=0.0),
            hit=None if self.hit is None else ratio(left[1], amounts),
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
            paid = self.settings.surrender_value + self._per_reserve(self.buffers)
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
        costs = rise(base.benefits @ discounts, shocked.benefits @ discounts)
        if shock.on_lapses:
            assert simulation is not None and self.holdings, "the book must be appraised first"
            # Those who leave take their TA and U, and give up their part of the discretionary benefits.
            gained = self._per_reserve(self.buffers - self._options(market, simulation))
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
        return self.known_options.on(market, simulation, lambda: cohort_options(self, market, simulation))

    def policy(self, simulation: Simulation) -> Policy:
        return fund.policy(self.settings, simulation.equity.dividend_yield if simulation.equity else 0.0)

    def layout(self, simulation: Simulation, books: Sequence["PaidUpBook"] = ()) -> Layout:
        """For its own fund, or for those of `books`."""
        return Layout.of(
            simulation.model,
            steps=self.settings.steps_per_year,
            years=self.simulated_years,
            longest=self.policy(simulation).ladder.shape[1],
            last_payment=max(fund.last_payment(book.holdings) for book in books or [self]),
        )

    def openings(self, markets: Sequence[Market]) -> list[Opening]:
        return self._openings(self, markets, self.simulated_years)

    def _openings(self, book: "PaidUpBook", markets: Sequence[Market], years: int) -> list[Opening]:
        """Of `book`, which has this one's policies: their cohorts are worked out only once."""
        leaving = self.leaving
        openings = fund.openings(
            book.holdings,
            markets,
            years=years,
            additional=book.additional * (1.0 - leaving),
            bonus=book.bonus * (1.0 - leaving),
            just_drawn=book.just_drawn,
        )
        # A mass lapse overdraws the cash, so the fund's own rules choose what is sold.
        paid = float(self.cohorts.transferred[0].sum() + book.buffers @ leaving)
        return [opening._replace(cash=opening.cash - paid) for opening in openings]

    def simulate(self, funds: Funds, layout: Layout, simulation: Simulation) -> Moments:
        """By fund: of the discretionary benefits, and then of the controls."""
        policy, cohorts, volatility = self.policy(simulation), self.cohorts, simulation.equity_volatility

        def block(paths: Paths) -> tuple[Moments]:
            work, nothing = Work.of(policy, cohorts), Details.zeros()
            passes = np.empty((-(-paths.count // LANES), len(funds.cash), LANES))
            for noise, found in zip(layout.noise(paths, volatility), passes, strict=True):
                project_each(policy, cohorts, funds, noise, work, nothing, found)
            values = np.hstack(list(passes))[:, None]
            shared = pair_means(controls(paths, cohorts, layout.steps, volatility))
            return (Moments.beside(pair_means(values[..., : paths.count]), shared),)

        return simulation.total(block, years=layout.years, steps_per_year=layout.steps)[0]
