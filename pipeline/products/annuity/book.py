"""A book of life and rolling annuities. It has no options, so discounting values it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...common.arrays import floats
from ...market.snapshot import Market
from ...models.scenarios import Simulation
from ..book import Appraisal, MethodValue, Values
from ..grouping import flow_table
from ..mortality.basis import Mortality
from .cells import Cells
from .flows import Flows, Pension, Projection
from .settings import AnnuitySettings
from .studies import study


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityBook:
    """The flows follow from `cells` and `mortality`, so a copy with either replaced has its own."""

    settings: AnnuitySettings
    cells: Cells
    mortality: Mortality
    notes: tuple[str, ...] = ()
    simulated_years: int = 0

    @property
    def pension(self) -> Pension:
        terms = self.settings
        return Pension(mortality=self.mortality, retirement_age=terms.retirement_age, payments=terms.payments)

    @cached_property
    def flows(self) -> Flows:
        return Projection.of(self.cells, self.pension).flows()

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        guaranteed = floats([self.flows.value(market.discount) for market in markets])
        return Values(guaranteed=guaranteed, options=np.zeros(len(markets)))

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        projection = Projection.of(self.cells, self.pension)
        details = study(projection, self.pension, self.settings, market)
        details.notes += [("", note) for note in self.notes]
        kinds = details.tables["annuity_reserves"].filter(pl.col("kind") != "all")
        listed = projection.life_flows().on_whole_years(market.discount) + projection.rolling_flows()
        return Appraisal(
            settled=self,
            guaranteed=projection.flows().value(market.discount),
            intrinsic=0.0,
            methods={"exact": MethodValue(options=0.0)},
            primary="exact",
            cash_flows=flow_table(listed.times, listed.amounts, 0.0),
            groups=kinds.select(group="kind", guaranteed="reserve", options=pl.lit(0.0)),
            details=details,
        )
