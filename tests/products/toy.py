"""A whole product in one module: pure endowments, with one yearly chance of death for everybody."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import polars as pl

from psp.pipeline.common.exhibits import Paragraph
from psp.pipeline.common.schema import Column, TableSpec
from psp.pipeline.common.settings import FileRef, Share
from psp.pipeline.products.book import Aged, Appraisal, BookSettings, MethodValue, Product, Values
from psp.pipeline.products.grouping import flow_table
from psp.pipeline.products.life import RunOff

POLICIES = TableSpec(
    name="endowments",
    columns=(
        Column(name="amount", kind="number", minimum=0, description="Paid to a survivor"),
        Column(name="term", kind="years", whole=True, minimum=1, maximum=100, description="When"),
    ),
)


class EndowmentSettings(BookSettings):
    file: Annotated[FileRef, POLICIES]
    death_rate: Share = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class Endowments:
    """`amounts` are by the year in which they fall due, for those who are alive today."""

    amounts: np.ndarray
    death_rate: float
    simulated_years: int = 0

    @property
    def years(self):
        return np.arange(len(self.amounts))

    @property
    def flows(self):
        return self.amounts * (1 - self.death_rate) ** self.years

    def value(self, markets, simulation):
        values = np.array([self.flows @ market.discount.discount(self.years) for market in markets])
        return Values(guaranteed=values, options=np.zeros(len(markets)))

    def appraise(self, market, simulation):
        value = float(self.value([market], simulation).guaranteed[0])
        return Appraisal(
            settled=self,
            guaranteed=value,
            intrinsic=0.0,
            methods={"exact": MethodValue(options=0.0)},
            primary="exact",
            cash_flows=flow_table(self.years, self.flows, 0.0),
            groups=pl.DataFrame({"group": "all", "guaranteed": value, "options": 0.0}),
        )

    def run_off(self, market):
        return RunOff.of("other", self.flows)

    def stressed(self, shock, market, simulation):
        if shock.mortality_factor >= 1:
            return None
        return replace(self, death_rate=self.death_rate * shock.mortality_factor)

    def aged(self, start, years, simulation):
        later = replace(self, amounts=np.append(0.0, self.amounts[2:]) * (1 - self.death_rate))
        return [Aged(book=later, paid=float(self.flows[1:2].sum()))] * len(years)


def load(settings, context):
    table = context.source.read(settings.file, POLICIES)
    amounts = np.bincount(table.wholes("term"), table.numbers("amount"))
    return Endowments(amounts=amounts, death_rate=settings.death_rate)


def exhibits(tables):
    return [Paragraph(text=f"Survivors are expected to get {tables['cash_flows']['guaranteed'].sum():,.0f}.")]


ENDOWMENT = Product(
    name="endowment", title="Pure endowments", settings=EndowmentSettings, load=load, exhibits=exhibits
)
