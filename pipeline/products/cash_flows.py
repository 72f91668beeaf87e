"""Fixed cash flows, projected elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..common.arrays import Floats, Ints, floats
from ..common.schema import Column, TableSpec
from ..common.settings import MAX_YEARS, FileRef
from ..market.snapshot import Market
from ..models.scenarios import Simulation
from .book import Appraisal, BookSettings, Context, MethodValue, Product, Values
from .grouping import GROUP, Groups, flow_table
from .life import LifeShock, RunOff

FLOWS = TableSpec(
    name="cash-flows",
    columns=(
        Column(name="year", kind="years", minimum=0, maximum=MAX_YEARS, description="When it is paid"),
        Column(name="cash_flow", kind="number", description="Paid out; a premium is negative"),
        GROUP,
    ),
)


class CashFlowSettings(BookSettings):
    file: Annotated[FileRef, FLOWS]
    """The cash flows."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlowBook:
    """`year_index` gives each row's place in the distinct `years`."""

    years: Floats
    year_index: Ints
    amounts: Floats
    groups: Groups
    simulated_years: int = 0

    @property
    def flows(self) -> Floats:
        return floats(np.bincount(self.year_index, self.amounts))

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        flows = self.flows
        guaranteed = floats([flows @ market.discount.discount(self.years) for market in markets])
        return Values(guaranteed=guaranteed, options=np.zeros(len(markets)))

    def run_off(self, market: Market) -> RunOff:
        years = np.ceil(self.years).astype(np.int64)[self.year_index]
        return RunOff.of(
            "other",
            floats(np.bincount(years, np.maximum(self.amounts, 0))),
            premiums=floats(np.bincount(years, np.maximum(-self.amounts, 0))),
        )

    def stressed(self, shock: LifeShock, market: Market, simulation: Simulation | None) -> None:
        return None

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        present_values = self.amounts * market.discount.discount(self.years)[self.year_index]
        return Appraisal(
            settled=self,
            guaranteed=self.value([market], simulation).guaranteed[0],
            intrinsic=0.0,
            methods={"exact": MethodValue(options=0.0)},
            primary="exact",
            cash_flows=flow_table(self.years, self.flows, 0.0),
            groups=self.groups.table(self.groups.sum(present_values), 0.0),
        )


def load(settings: CashFlowSettings, context: Context) -> CashFlowBook:
    table = context.source.read(settings.file, FLOWS)
    years, index = np.unique(table.numbers("year"), return_inverse=True)
    groups = Groups.of(table.frame["group"])
    return CashFlowBook(years=years, year_index=index, amounts=table.numbers("cash_flow"), groups=groups)


CASH_FLOWS = Product(name="cash-flows", title="Fixed cash flows", settings=CashFlowSettings, load=load)
