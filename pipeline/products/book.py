"""What every product provides. Capital, hedging and reporting know nothing else of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Protocol, Self, runtime_checkable

import numpy as np
import polars as pl
from pydantic import Field

from ..assets.instruments import Asset, Swaption
from ..common.arrays import Floats
from ..common.errors import InputError, Problems, suggestion
from ..common.exhibits import Exhibit
from ..common.results import Results, Tables
from ..common.schema import TableSource
from ..common.settings import Number, Rate, Settings
from ..market.snapshot import CurveName, Market
from ..models.outer import Year
from ..models.scenarios import Simulation
from .life import LifeShock, RunOff
from .mortality.basis import Mortality


class BookSettings(Settings):
    product: str
    """The product's name."""
    expense_per_policy: Annotated[Number, Field(ge=0)] = 0.0
    """Per year, at today's prices, for a book that counts its policies."""
    expense_rate: Annotated[Number, Field(ge=0, le=0.1)] = 0.0
    """Per year, as a share of the value of the benefits less premiums still to come."""
    expense_inflation: Rate = 0.0
    """Of the expense per policy."""


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a book may draw on while it is loaded. `sections` names the config's sections, dotted.

    `holdings` are the assets of its fund. A mortality that is None could not be read.
    """

    source: TableSource
    valuation_date: date
    sections: frozenset[str]
    name: str = "book"
    holdings: tuple[Asset, ...] = ()
    mortalities: Mapping[str, Mortality | None] = field(default_factory=dict)

    def mortality(self, name: str | None) -> Mortality:
        """The only one needs no name."""
        if name is None and len(self.mortalities) == 1:
            (name,) = self.mortalities
        if name is None or name not in self.mortalities:
            cause = "is missing" if name is None else f"{name!r} is not known"
            remedy = suggestion(name or "", self.mortalities) or "; add a [mortality.NAME] section"
            raise InputError(cause + remedy, place="mortality")
        if (found := self.mortalities[name]) is None:
            raise InputError(
                f"{name!r} has mistakes, so this book's lives are not checked", place="mortality"
            )
        return found

    def require(self, problems: Problems, section: str, reason: str) -> None:
        if section not in self.sections:
            problems.add(f"{reason}, so the config needs a [{section}] section")

    def require_curve(self, problems: Problems, curve: CurveName) -> None:
        if curve == "government":
            self.require(problems, "curves.government", "refers to the government curve")


@dataclass(frozen=True, kw_only=True, eq=False)
class Values:
    """One entry per market. The options are the future discretionary benefits."""

    guaranteed: Floats
    options: Floats

    @property
    def best_estimate(self) -> Floats:
        return self.guaranteed + self.options

    def rows(self, markets: Sequence[int]) -> "Values":
        return Values(guaranteed=self.guaranteed[list(markets)], options=self.options[list(markets)])


@dataclass(frozen=True, kw_only=True)
class MethodValue:
    options: float
    std_error: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Appraisal:
    """A book on the base market, by every method it has.

    `settled` holds what was solved or chosen here, for use under every shock. `intrinsic` is the options'
    value if the forward curve came true. `cash_flows` has year, guaranteed and discretionary, and
    discounts to the primary value. `groups` has group, guaranteed and options. The book's name is added
    to the tables, checks and notes in `details`. `assets` are those of its fund that the balance sheet lacks.
    """

    settled: "Book"
    guaranteed: float
    intrinsic: float
    methods: dict[str, MethodValue]
    primary: str
    cash_flows: pl.DataFrame
    groups: pl.DataFrame
    assets: tuple[Asset, ...] = ()
    details: Results = field(default_factory=Results)
    # Costly tables that no figure or check depends on. Variants and trial valuations do not ask for them.
    studies: Callable[[], Tables] = dict


@dataclass(frozen=True, kw_only=True, eq=False)
class Aged:
    """A book a year on, after that date's payments, to be valued on the year's closing market or near it.

    `paid` is its net payments of the year, today's included, with interest on the opening swap curve to
    the year's end. A book with a fund gives its `holdings` then, and the cash `drawn` from it, in the same
    way: for those payments and the insurer's share, less what the insurer paid in.
    """

    book: "Book"
    paid: float
    holdings: tuple[Asset, ...] = ()
    drawn: float = 0.0


class Book(Protocol):
    @property
    def simulated_years(self) -> int:
        """How far it uses the scenarios; 0 if it needs no model."""

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal: ...

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        """By the primary method, on random numbers that the markets share."""

    def run_off(self, market: Market) -> RunOff: ...

    def stressed(self, shock: LifeShock, market: Market, simulation: Simulation | None) -> "Book | None":
        """With the shock on the policies where it costs money on `market`; None if there are none.

        The result is only valued. For a stress at a later date, age the book first.
        """

    def aged(self, start: Market, years: Sequence[Year], simulation: Simulation | None) -> list[Aged]:
        """After each of these alternative years. Where they leave the same book, it is one object."""


@runtime_checkable
class ManyStates(Protocol):
    """A book whose state depends on the year that it has lived through."""

    def value_each(
        self, books: Sequence[Self], markets: Sequence[Market], simulation: Simulation | None
    ) -> Values:
        """Each of `books`, which are this one after other years, on its own market, on shared paths."""


@runtime_checkable
class Replicable(Protocol):
    def swaptions(self, market: Market) -> list[Swaption] | None:
        """Swaptions on the swap curve that replicate its options at today's spreads, with no volatility."""


def replicating_swaptions(book: Book, market: Market) -> list[Swaption] | None:
    return book.swaptions(market) if isinstance(book, Replicable) else None


def value_states(books: Sequence[Book], markets: Sequence[Market], simulation: Simulation | None) -> Values:
    """Each book on its own market."""
    first = books[0]
    if all(book is first for book in books):
        return first.value(markets, simulation)
    if isinstance(first, ManyStates):
        return first.value_each(books, markets, simulation)  # type: ignore[arg-type]
    each = [book.value([market], simulation) for book, market in zip(books, markets, strict=True)]
    return Values(
        guaranteed=np.concatenate([v.guaranteed for v in each]),
        options=np.concatenate([v.options for v in each]),
    )


def no_exhibits(tables: Tables) -> list[Exhibit]:
    return []


@dataclass(frozen=True, kw_only=True)
class Product:
    """`exhibits` gets the result tables that have a `book` column, cut down to one book.

    With `has_fund`, the assets table may assign holdings to its books.
    """

    name: str
    title: str
    settings: type[BookSettings]
    load: Callable[[Any, Context], Book]
    exhibits: Callable[[Tables], list[Exhibit]] = no_exhibits
    has_fund: bool = False
