"""What every product provides. Capital, hedging and reporting know nothing else of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol

import polars as pl

from ..common.arrays import Floats
from ..common.errors import Problems
from ..common.exhibits import Exhibit
from ..common.results import Results, Tables
from ..common.schema import TableSource
from ..common.settings import Settings
from ..market.snapshot import CurveName, Market
from ..models.scenarios import Simulation


class BookSettings(Settings):
    product: str
    """The product's name."""


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a book may draw on while it is loaded. `sections` names the config's sections, dotted."""

    source: TableSource
    valuation_date: date
    sections: frozenset[str]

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
    to the tables, checks and notes in `details`.
    """

    settled: "Book"
    guaranteed: float
    intrinsic: float
    methods: dict[str, MethodValue]
    primary: str
    cash_flows: pl.DataFrame
    groups: pl.DataFrame
    details: Results = field(default_factory=Results)


class Book(Protocol):
    @property
    def simulated_years(self) -> int:
        """How far it uses the scenarios; 0 if it needs no model."""

    def appraise(self, market: Market, simulation: Simulation | None) -> Appraisal: ...

    def value(self, markets: Sequence[Market], simulation: Simulation | None) -> Values:
        """By the primary method, on random numbers that the markets share."""


def no_exhibits(tables: Tables) -> list[Exhibit]:
    return []


@dataclass(frozen=True, kw_only=True)
class Product:
    """`exhibits` gets the result tables that have a `book` column, cut down to one book."""

    name: str
    title: str
    settings: type[BookSettings]
    load: Callable[[Any, Context], Book]
    exhibits: Callable[[Tables], list[Exhibit]] = no_exhibits
