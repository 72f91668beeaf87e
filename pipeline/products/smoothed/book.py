"""A book of smoothed savings: one fund and one accrual rule."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...assets.instruments import Asset
from ...assets.pricing import asset_values
from ...common.arrays import Floats, floats, ratio, tail_sums
from ...common.errors import InputError
from ...market.snapshot import Market
from ...models.outer import Year
from ...models.scenarios import Simulation
from ..book import Aged, Appraisal, Values
from ..life import LifeShock, RunOff
from .ageing import live
from .appraisal import appraise
from .cells import Cells
from .fund import aged_fund, fund_values
from .kernel import Opening
from .projection import Projection
from .rules import accrual, vested_growth
from .settings import SmoothedSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class SmoothedBook:
    """The appraisal settles the `participation`, and buys equity if there are no `holdings`.

    `cells` leave at maturity only. Under a life shock, `lapse_rates` and `leaving` (today) are by cell.

    An aged book has its own `floors` and `history` of returns. `weights` stand for its liabilities in the
    control variates, so that all alternative years have the same ones.
    """

    name: str
    settings: SmoothedSettings
    cells: Cells
    holdings: tuple[Asset, ...]
    participation: float | None = None
    notes: tuple[str, ...] = ()
    lapse_rates: Floats | None = None
    leaving: Floats | float = 0.0
    floors: Floats | None = None
    history: Floats = field(default_factory=lambda: np.zeros(0))
    weights: Floats | None = None

    @property
    def ended(self) -> bool:
        return not len(self.cells.liabilities)

    @property
    def step_lapse_rates(self) -> Floats:
        """By cell."""
        settings, ones = self.settings, np.ones_like(self.cells.liabilities)
        yearly = settings.lapse_rate * ones if self.lapse_rates is None else self.lapse_rates
        return 1.0 - (1.0 - yearly) ** (1.0 / settings.steps_per_year)

    @cached_property
    def exits(self) -> Cells:
        """The cells with their surrenders."""
        settings, ones = self.settings, np.ones_like(self.cells.liabilities)
        if settings.surrender_value is None:
            return self.cells
        return self.cells.lapsing(self.step_lapse_rates, ones - self.leaving, settings.surrender_value)

    @property
    def paid_today(self) -> Floats:
        """By cell."""
        return (self.settings.surrender_value or 0.0) * self.leaving * self.cells.liabilities

    @property
    def simulated_years(self) -> int:
        return -(-self.cells.steps // self.settings.steps_per_year)

    @property
    def times(self) -> Floats:
        """The end of each step."""
        return np.arange(1, self.cells.steps + 1) / self.settings.steps_per_year

    @property
    def vested(self) -> Floats:
        """The guaranteed payments, by step."""
        return self.exits.payable * self._vested_growth

    @property
    def _vested_growth(self) -> Floats:
        return floats([vested_growth(self.settings, time) for time in self.times])

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        assert simulation is not None, "checked when the book was loaded"
        return appraise(replace(self, weights=None), market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        assert simulation is not None and self.participation is not None, "the book must be appraised first"
        if self.ended:
            return Values(guaranteed=np.zeros(len(markets)), options=np.zeros(len(markets)))
        projection, rule = self.projection(simulation), accrual(self.settings, self.participation)
        paid = projection.values(rule, self.opening(markets, simulation), projection.drifts(markets))
        vested, times = self.vested, self.times
        guaranteed = floats([vested @ market.discount.discount(times) for market in markets])
        return Values(guaranteed=guaranteed + self.paid_today.sum(), options=paid.values[:, 0] - guaranteed)

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        assert simulation is not None and self.participation is not None, "the book must be appraised first"
        if self.ended:
            return self.value(markets, simulation)
        projection, rule = self.projection(simulation), accrual(self.settings, self.participation)
        funds = fund_values([book.holdings for book in books], markets, simulation.model)
        opening, logs = self._opening(books, funds), projection.log_discounts(markets)
        drifts = projection.drifts_of(logs, histories=floats([book.history for book in books]))
        paid = projection.values(rule, opening, drifts).values[:, 0]
        vested = replace(self.exits, liabilities=opening.liabilities).payable * self._vested_growth
        guaranteed = (vested * np.exp(logs.cumsum(axis=1))).sum(axis=1)
        today = floats([book.paid_today.sum() for book in books])
        return Values(guaranteed=guaranteed + today, options=paid - guaranteed)

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        assert simulation is not None and self.participation is not None, "the book must be appraised first"
        if self.ended or not years:
            return [Aged(book=self, paid=0.0)] * len(years)
        steps, growth = self.settings.steps_per_year, 1.0 / float(start.swap.curve.discount(1.0))
        opening, rule = self.opening([start], simulation), accrual(self.settings, self.participation)
        lived = live(self.projection(simulation), rule, opening, start.swap.curve, years)
        cells, left = self.cells.after(steps, (1.0 - self.leaving) * (1.0 - self.step_lapse_rates) ** steps)
        kept, shares = left > 0, self.cells.assets / self.cells.assets.sum()
        funds, drawn = aged_fund(
            self.holdings,
            start,
            years,
            simulation.model,
            name=self.name,
            kept=float(shares @ left),
            released=ratio(lived.released, opening.assets.sum()) + growth * np.sum(shares * self.leaving),
        )
        later = replace(
            self,
            cells=cells,
            holdings=(),
            lapse_rates=None if self.lapse_rates is None else self.lapse_rates[kept],
            leaving=0.0,
            floors=(opening.floors[0] * left * growth)[kept],
            weights=cells.liabilities if self.weights is None else (self.weights * left)[kept],
        )
        books = [
            replace(later, cells=replace(cells, liabilities=accounts), holdings=fund, history=history)
            if kept.any()
            else later
            for accounts, fund, history in zip(
                (lived.accounts * left)[:, kept], funds, lived.history, strict=True
            )
        ]
        return [
            Aged(book=book, paid=float(paid), holdings=book.holdings, drawn=float(cash))
            for book, paid, cash in zip(
                books, lived.paid + growth * self.paid_today.sum(), drawn, strict=True
            )
        ]

    def run_off(self, market: Market) -> RunOff:
        """Without a guarantee nothing is vested, so the accounts stand in, growing at the forward rates."""
        if self.ended:
            return RunOff.of("with-profit", np.zeros(0))
        settings, exits = self.settings, self.exits
        guaranteed = settings.guarantee_rate is not None
        paid = self.vested if guaranteed else exits.payable / market.discount.discount(self.times)
        years = np.arange(exits.steps) // settings.steps_per_year + 1
        benefits, left = floats(np.bincount(years, paid)), np.bincount(years, exits.counts.sum(axis=0))
        benefits[0], share = self.paid_today.sum(), settings.surrender_value
        return RunOff.of(
            "with-profit",
            benefits,
            policies=np.append(tail_sums(floats(left[1:])), 0.0),
            surrender_value=None if share is None else share * float(self.cells.liabilities.sum()),
        )

    def stressed(self, shock: LifeShock, market: Market, simulation: Simulation | None) -> Self | None:
        if self.ended or not shock.on_lapses or self.settings.surrender_value is None:
            return None
        assert simulation is not None, "checked when the book was loaded"
        rates = np.full(len(self.cells.liabilities), float(self.settings.lapse_rate))
        shocked = shock.lapse_rates(rates)
        if not shock.mass_lapse and np.array_equal(shocked, rates):
            return None
        everywhere = replace(self, lapse_rates=shocked, leaving=shock.mass_lapse)
        projection = self.projection(simulation).keeping_paths()
        rise = everywhere._by_cell(market, projection) - self._by_cell(market, projection)
        # Rounding alone must not count as a cost.
        costly = rise > 1e-9 * np.abs(self.cells.liabilities)
        if not costly.any():
            return None
        return replace(
            self,
            lapse_rates=np.where(costly, shocked, rates),
            leaving=np.where(costly, shock.mass_lapse, 0.0),
        )

    def _by_cell(self, market: Market, projection: Projection) -> Floats:
        """The best estimates, on the paths of `projection`."""
        assert self.participation is not None, "the book must be appraised first"
        rule, drifts = accrual(self.settings, self.participation), projection.drifts([market])
        opening, found = self.opening([market], projection.simulation), self.paid_today
        for cell in range(len(found)):
            alone = replace(projection, cells=self.exits.only(cell))
            own = Opening(*(part[:, [cell]] for part in opening))
            found[cell] += alone.values(rule, own, drifts).values[0, 0]
        return found

    def projection(self, simulation: Simulation) -> Projection:
        cells = self.exits if self.weights is None else replace(self.exits, liabilities=self.weights)
        return Projection(settings=self.settings, cells=cells, simulation=simulation, history=self.history)

    def opening(self, markets: Sequence[Market], simulation: Simulation) -> Opening:
        """The cells share the holdings' value in proportion to their assets. A shock leaves the accounts."""
        funds = asset_values(self.holdings, markets, simulation.model).sum(axis=1)
        return self._opening([self] * len(markets), funds)

    def _opening(self, books: Sequence[Self], funds: Floats) -> Opening:
        if self.settings.rule == "bonus" and funds.min() <= 0:
            raise InputError(
                f"the bonus formula needs a fund above zero, but in one market it is {funds.min():,.0f}",
                place="rule",
            )
        liabilities = floats([book.cells.liabilities for book in books])
        assets = np.outer(funds / self.cells.assets.sum(), self.cells.assets)
        if self.floors is None:
            return Opening(liabilities, assets, self.settings.floor * liabilities)
        return Opening(liabilities, assets, np.tile(self.floors, (len(books), 1)))
