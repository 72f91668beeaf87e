"""A book of smoothed savings: one fund and one accrual rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...assets.instruments import Asset
from ...assets.pricing import asset_values
from ...common.arrays import Floats, floats
from ...common.errors import InputError
from ...market.snapshot import Market
from ...models.scenarios import Simulation
from ..book import Appraisal, Values
from .appraisal import appraise
from .cells import Cells
from .kernel import Opening
from .projection import Projection
from .rules import accrual, vested_growth
from .settings import SmoothedSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class SmoothedBook:
    """The appraisal settles the `participation`, and buys equity if there are no `holdings`."""

    name: str
    settings: SmoothedSettings
    cells: Cells
    holdings: tuple[Asset, ...]
    participation: float | None = None
    notes: tuple[str, ...] = ()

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
        return self.cells.maturing * floats([vested_growth(self.settings, time) for time in self.times])

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        assert simulation is not None, "checked when the book was loaded"
        return appraise(self, market, simulation)

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        assert simulation is not None and self.participation is not None, "the book must be appraised first"
        projection, rule = self.projection(simulation), accrual(self.settings, self.participation)
        paid = projection.values(rule, self.opening(markets, simulation), projection.drifts(markets))
        vested, times = self.vested, self.times
        guaranteed = floats([vested @ market.discount.discount(times) for market in markets])
        return Values(guaranteed=guaranteed, options=paid.values[:, 0] - guaranteed)

    def projection(self, simulation: Simulation) -> Projection:
        return Projection(settings=self.settings, cells=self.cells, simulation=simulation)

    def opening(self, markets: Sequence[Market], simulation: Simulation) -> Opening:
        """The cells share the holdings' value in proportion to their assets. A shock leaves the accounts."""
        funds = asset_values(self.holdings, markets, simulation.model).sum(axis=1)
        if self.settings.rule == "bonus" and funds.min() <= 0:
            raise InputError(
                f"the bonus formula needs a fund above zero, but in one market it is {funds.min():,.0f}",
                place="rule",
            )
        liabilities = np.tile(self.cells.liabilities, (len(markets), 1))
        assets = np.outer(funds / self.cells.assets.sum(), self.cells.assets)
        return Opening(liabilities, assets, self.settings.floor * liabilities)
