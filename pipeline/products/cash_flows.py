"""Fixed cash flows, projected elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ..common.arrays import Floats, Ints, floats, later_sums, ratio
from ..common.schema import Column, TableSpec
from ..common.settings import MAX_YEARS, FileRef, Number
from ..market.snapshot import Market
from ..models.outer import Year
from ..models.scenarios import Simulation
from .book import Aged, Appraisal, BookSettings, Context, MethodValue, Product, Values
from .grouping import GROUP, Groups, flow_table
from .life import LifeShock, Line, RunOff, rises

SHOCKS = ("mortality", "longevity", "expense", "lapse_up", "lapse_down", "lapse_mass", "catastrophe")

FLOWS = TableSpec(
    name="cash-flows",
    columns=(
        Column(name="year", kind="years", minimum=0, maximum=MAX_YEARS, description="When it is paid"),
        Column(name="cash_flow", kind="number", description="Paid out; a premium is negative"),
        GROUP,
        *(
            Column(
                name=name, kind="number", required=False, description="Under this shock; empty is unchanged"
            )
            for name in SHOCKS
        ),
    ),
)


class CashFlowSettings(BookSettings):
    file: Annotated[FileRef, FLOWS]
    """The cash flows."""
    line: Line = "other"
    """The line of business, for the MCR and the templates."""
    capital_at_risk: Annotated[Number, Field(ge=0)] = 0.0
    """What the death of all today would cost beyond the best estimate. It runs off with the benefits."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CashFlowBook:
    """`year_index` gives each row's place in the distinct `years`. `shocked` holds amounts by shock."""

    years: Floats
    year_index: Ints
    amounts: Floats
    groups: Groups
    shocked: dict[str, Floats]
    line: Line
    capital_at_risk: float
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
        benefits = floats(np.bincount(years, np.maximum(self.amounts, 0)))
        later = later_sums(benefits)
        return RunOff.of(
            self.line,
            benefits,
            premiums=floats(np.bincount(years, np.maximum(-self.amounts, 0))),
            at_risk=self.capital_at_risk * np.append(1.0, ratio(later[1:], later[:1])),
        )

    def stressed(
        self, shock: LifeShock, market: Market, simulation: Simulation | None
    ) -> "CashFlowBook | None":
        if (shocked := self.shocked.get(shock.name)) is None:
            return None
        discounts = market.discount.discount(self.years)[self.year_index]
        hit = rises(self.groups.sum(self.amounts * discounts), self.groups.sum(shocked * discounts))
        amounts = np.where(hit[self.groups.index], shocked, self.amounts)
        return replace(self, amounts=amounts) if hit.any() else None

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        due, curve = self.years <= 1, start.swap.curve
        paid = float((self.flows * due) @ curve.discount(self.years) / curve.discount(1.0))
        times, index = np.unique(np.maximum(self.years - 1.0, 0.0), return_inverse=True)
        unpaid = ~due[self.year_index]
        later = replace(
            self,
            years=times,
            year_index=index[self.year_index],
            amounts=self.amounts * unpaid,
            shocked={name: amounts * unpaid for name, amounts in self.shocked.items()},
            capital_at_risk=float(self.run_off(start).at_risk[1]),
        )
        return [Aged(book=later, paid=paid)] * len(years)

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


def ended(line: Line, groups: Groups) -> CashFlowBook:
    """What is left of any book after its last payment."""
    return CashFlowBook(
        years=np.zeros(1),
        year_index=np.zeros_like(groups.index),
        amounts=np.zeros(len(groups.index)),
        groups=groups,
        shocked={},
        line=line,
        capital_at_risk=0.0,
    )


def load(settings: CashFlowSettings, context: Context) -> CashFlowBook:
    table = context.source.read(settings.file, FLOWS)
    years, index = np.unique(table.numbers("year"), return_inverse=True)
    groups = Groups.of(table.frame["group"])
    amounts = table.numbers("cash_flow")
    return CashFlowBook(
        years=years,
        year_index=index,
        amounts=amounts,
        groups=groups,
        shocked={
            name: np.where(table.given(name), table.numbers(name), amounts)
            for name in SHOCKS
            if table.given(name).any()
        },
        line=settings.line,
        capital_at_risk=settings.capital_at_risk,
    )


CASH_FLOWS = Product(name="cash-flows", title="Fixed cash flows", settings=CashFlowSettings, load=load)
