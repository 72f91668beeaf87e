"""Running expenses, for a book of any product. They count with the guaranteed benefits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from ..assets.instruments import Swaption
from ..common.arrays import Floats, floats, padded, tail_sums
from ..common.errors import InputError
from ..market.snapshot import Market
from ..models.outer import Year
from ..models.scenarios import Simulation
from .book import Aged, Appraisal, Book, BookSettings, Values, replicating_swaptions, value_states
from .grouping import flow_table
from .life import LifeShock, RunOff


@dataclass(frozen=True, kw_only=True, eq=False)
class WithExpenses:
    """A year's expenses are paid at its end, on what was in force at its start.

    The reserves that they are charged on are those on `base`, so no market shock moves them. Once the
    book has aged, its expenses are what is left of today's, in `scheduled`.
    """

    book: Book
    settings: BookSettings
    base: Market | None = None
    scheduled: Floats | None = None
    factor: float = 1.0
    inflation_addition: float = 0.0

    @property
    def simulated_years(self) -> int:
        return self.book.simulated_years

    def flows(self) -> Floats:
        if self.scheduled is not None:
            prices = (1.0 + self.inflation_addition) ** np.arange(len(self.scheduled))
            return self.factor * self.scheduled * prices
        assert self.base is not None, "the book must be appraised first"
        run_off, settings = self.book.run_off(self.base), self.settings
        if settings.expense_per_policy and not run_off.policies.any():
            raise InputError(
                "this book does not count its policies; use expense_rate", place="expense_per_policy"
            )
        years = np.arange(len(run_off.benefits))
        discounts = self.base.discount.discount(years)
        reserves = tail_sums(((run_off.benefits - run_off.premiums) * discounts)[1:]) / discounts[:-1]
        prices = (1.0 + settings.expense_inflation + self.inflation_addition) ** years[1:]
        on_policies = settings.expense_per_policy * run_off.policies[:-1] * prices
        added_inflation = (1.0 + self.inflation_addition) ** years[1:]
        on_reserves = settings.expense_rate * np.maximum(reserves, 0.0) * added_inflation
        return np.append(0.0, self.factor * (on_policies + on_reserves))

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal:
        plain = self.book.appraise(market, simulation)
        settled = replace(self, book=plain.settled, base=market)
        flows = settled.flows()
        cost = float(flows @ market.discount.discount(np.arange(len(flows))))
        both = pl.concat([plain.cash_flows, flow_table(np.arange(1, len(flows)), flows[1:], 0.0)])
        years, index = np.unique(both["year"].to_numpy(), return_inverse=True)
        sums = (floats(np.bincount(index, both[name].to_numpy())) for name in ("guaranteed", "discretionary"))
        return replace(
            plain,
            settled=settled,
            guaranteed=plain.guaranteed + cost,
            cash_flows=flow_table(years, *sums),
            groups=pl.concat(
                [plain.groups, pl.DataFrame({"group": "Expenses", "guaranteed": cost, "options": 0.0})]
            ),
        )

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        return self._charged(self.book.value(markets, simulation), markets)

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        return self._charged(value_states([each.book for each in books], markets, simulation), markets)

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        flows, plain = self.flows(), self.book.aged(start, years, simulation)
        later = {
            id(each.book): replace(self, book=each.book, scheduled=np.append(0.0, flows[2:]))
            for each in plain
        }
        return [replace(each, book=later[id(each.book)], paid=each.paid + flows[1:2].sum()) for each in plain]

    def swaptions(self, market: Market) -> list[Swaption] | None:
        return replicating_swaptions(self.book, market)

    def _charged(self, plain: Values, markets: Sequence[Market]) -> Values:
        flows = self.flows()
        costs = floats([flows @ market.discount.discount(np.arange(len(flows))) for market in markets])
        return replace(plain, guaranteed=plain.guaranteed + costs)

    def run_off(self, market: Market) -> RunOff:
        plain = self.book.run_off(market)
        expenses = padded(self.flows()[: len(plain.expenses)], len(plain.expenses))
        return replace(plain, expenses=plain.expenses + expenses)

    def stressed(self, shock: LifeShock, market: Market, simulation: Simulation | None) -> Book | None:
        book = self.book.stressed(shock, market, simulation)
        if book is None and shock.expense_factor == 1 and not shock.inflation_addition:
            return None
        return replace(
            self,
            book=book or self.book,
            factor=shock.expense_factor,
            inflation_addition=shock.inflation_addition,
        )


def with_expenses(book: Book, settings: BookSettings) -> Book:
    if settings.expense_per_policy or settings.expense_rate:
        return WithExpenses(book=book, settings=settings)
    return book
