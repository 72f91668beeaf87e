"""What a hedge is for."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..balance_sheet import BalanceSheet
from ..common.arrays import Floats
from ..horizon import item_values, items
from ..market.snapshot import Market


@dataclass(frozen=True, kw_only=True, eq=False)
class Target:
    """A book with its fund, or with no `book` the whole balance sheet."""

    sheet: BalanceSheet
    book: str | None

    def surplus(self, markets: Sequence[Market]) -> Floats:
        return item_values(self.sheet, [self.book] if self.book else items(self.sheet), markets).sum(axis=1)
