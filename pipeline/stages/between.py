"""Quarters between the previous one and this one: some drivers have moved, and the others not yet."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from ..assets.matching import Holdings, Matched
from ..assets.table import ASSETS
from ..common.errors import InputError, Problems
from ..common.settings import FileRef, Settings
from ..config.fingerprint import contents
from ..config.sections import Config
from ..market.bootstrap import QuotedCurve, RateQuotes
from ..market.snapshot import Market
from ..market.solvency import rebuilt_by
from ..products.book import BookSettings
from ..tables.inputs import Inputs
from .load import Quarter, book_context, load_book, read_mortalities
from .solvency_curve import Methods

DRIVERS = ("time", "portfolio", "assumptions", "swap_rates", "spreads", "volatilities", "equity", "rules")
_BALANCES = ("other_liabilities", "deferred_tax_liability", "foreseeable_dividends")
_CURVE_SPREADS = ("volatility_adjustment", "credit_adjustment")
_OWN_SPREADS = (
    "risk_corrected_spread",
    "country_spread",
    "country_debt_share",
    "portfolio_ratio",
    "sensitivity_ratio",
)
_EQUITY_ASSUMPTIONS = ("dividend_yield", "risk_premium")

Section = TypeVar("Section", bound=Settings)


@dataclass(frozen=True, kw_only=True, eq=False)
class Side:
    quarter: Quarter
    inputs: Inputs

    @property
    def config(self) -> Config:
        return self.quarter.config

    @property
    def market(self) -> Market:
        return self.quarter.market

    def holdings(self) -> Holdings | None:
        if (settings := self.config.assets) is None:
            return None
        return Holdings(table=self.inputs.read(settings.file, ASSETS), assets=self.quarter.assets)


@dataclass(frozen=True, kw_only=True, eq=False)
class Between:
    old: Side
    new: Side

    def differs(self, driver: str) -> bool:
        if self._state(self.old, driver) != self._state(self.new, driver):
            return True
        if driver == "portfolio":
            return not self._matched.same_terms() if self._matched else self.old.config.assets is not None
        return self._matched is not None and self._matched.differ_in(driver)

    def quarter(self, moved: Collection[str]) -> Quarter:
        """`moved` is a first part of `DRIVERS`."""
        sides = {driver: self.new if driver in moved else self.old for driver in DRIVERS}
        config = self._config(sides)
        market, methods = self._market(sides)
        held, assumed, day = sides["portfolio"], sides["assumptions"], config.run.valuation_date
        currency, equity = config.run.currency, config.equity.index if config.equity else None
        assets = held.quarter.assets
        if held is self.new and self._matched:
            assets = self._matched.on(market, moved, currency=currency, equity=equity)

        problems, books = Problems(), {}
        mortalities = {
            side: read_mortalities(side.config, side.inputs, day, problems) for side in (held, assumed)
        }
        problems.raise_if_any()
        for name, settings in held.config.books.items():
            other = assumed.config.books.get(name)
            known = other is not None and other.product == settings.product
            context = book_context(config, held.inputs, mortalities[assumed if known else held])
            books[name] = load_book(
                name, _with_files(other, settings) if other and known else settings, context, assets
            )
        rules = sides["rules"].quarter.rules
        return Quarter(
            config=config,
            rules=rules,
            methods=methods,
            market=market,
            assets=assets,
            books=books,
            hedge_inputs={},
        )

    def _config(self, sides: dict[str, Side]) -> Config:
        """The sections that a valuation reads."""
        held, assumed, rules = (sides[driver].config for driver in ("portfolio", "assumptions", "rules"))
        spreads, volatilities = sides["spreads"].config, sides["volatilities"].config
        run = {"valuation_date": sides["time"].config.run.valuation_date, "regime": rules.run.regime}
        curves = {
            "solvency": _taking(rules.curves.solvency, spreads.curves.solvency, _OWN_SPREADS),
            "government": spreads.curves.government or held.curves.government,
        }
        return assumed.model_copy(
            update={
                "run": assumed.run.model_copy(update=run),
                "curves": rules.curves.model_copy(update=curves),
                # A new book may need a section that the previous quarter did without.
                "model": volatilities.model or held.model,
                "equity": _taking(volatilities.equity or held.equity, assumed.equity, _EQUITY_ASSUMPTIONS),
                "capital": _taking(assumed.capital, held.capital, _BALANCES),
                "compute": self.new.config.compute,
            }
        )

    def _market(self, sides: dict[str, Side]) -> tuple[Market, Methods]:
        swap, spreads, rules = sides["swap_rates"], sides["spreads"], sides["rules"]
        # Under the same rules, a published curve is news about rates.
        source = rules if self.differs("rules") else swap
        methods = dict(source.quarter.methods)
        for regime, theirs in spreads.quarter.methods.items():
            if regime in methods:
                taken: Any = {key: getattr(theirs, key) for key in _CURVE_SPREADS}
                methods[regime] = replace(methods[regime], **taken)
        method = source.market.solvency_method
        if methods:
            method = rebuilt_by(method, methods[source.config.run.regime])
        modelled = sides["volatilities" if sides["volatilities"].config.model else "portfolio"]
        market = replace(
            Market.of(swap.market.swap.quotes, method),
            uses_va=source.market.uses_va,
            government=spreads.market.government,
            swaptions=modelled.market.swaptions,
        )
        if swap is not spreads:
            market = self._with_riding_government(market)
        quotes = market.swaptions
        if (
            quotes
            and quotes.kind != "normal"
            and (quotes.forwards(market.swap.curve) + quotes.shift <= 0).any()
        ):
            raise InputError("Black volatilities meet a forward rate at or below zero")
        return market, methods

    def _with_riding_government(self, market: Market) -> Market:
        """A government curve that has changed moves with the swap curve first; the rest is its spread."""
        given, before, after = (
            self.old.config.curves.government,
            market.government,
            self.new.market.government,
        )
        if given and given.spread is not None:
            return market.with_government_spread(given.spread + given.shift)
        if before is None or (after and _quotes(after.quotes) == _quotes(before.quotes)):
            return market
        curve = before.curve.moved_like(self.old.market.swap.curve, market.swap.curve)
        return replace(market, government=QuotedCurve(quotes=before.quotes.implied(curve), curve=curve))

    @cached_property
    def _matched(self) -> Matched | None:
        levels = [side.config.equity and side.config.equity.index_level for side in (self.old, self.new)]
        growth = levels[1] / levels[0] if levels[0] and levels[1] else None
        new = self.new.holdings()
        return Matched(old=self.old.holdings(), new=new, equity_growth=growth) if new else None

    def _state(self, side: Side, driver: str) -> Any:
        """What a driver takes from the config and the market."""
        config, market, methods = side.config, side.market, side.quarter.methods
        solvency, method = config.curves.solvency, methods.get(config.run.regime)
        state: Any = None
        match driver:
            case "time":
                state = config.run.valuation_date
            case "portfolio":
                files = {name: (each.product, _files(each)) for name, each in config.books.items()}
                state = (files, _picked(config.capital, _BALANCES))
            case "assumptions":
                books = {
                    name: [item for item in each if item[0] not in _files(each)]
                    for name, each in config.books.items()
                }
                capital = config.capital and [item for item in config.capital if item[0] not in _BALANCES]
                equity = _picked(config.equity, _EQUITY_ASSUMPTIONS)
                state = (books, config.mortality, capital, equity, config.simulation.paths, config.run.seed)
            case "swap_rates":
                state = (_quotes(market.swap.quotes), _picked(solvency, ("file", "country")))
            case "spreads":
                given = config.curves.government
                government = given and (
                    (given.spread, given.shift)
                    if market.government is None or given.spread is not None
                    else _quotes(market.government.quotes)
                )
                state = (government, _picked(method, _CURVE_SPREADS), _picked(solvency, _OWN_SPREADS))
            case "volatilities":
                quotes = market.swaptions and market.swaptions.volatilities.tolist()
                state = (config.model, quotes, _picked(config.equity, ("volatility", "rate_correlation")))
            case "rules":
                plain = method and repr(replace(method, volatility_adjustment=0.0, credit_adjustment=0.0))
                state = (config.run.regime, plain, market.uses_va)
        return contents(state, side.inputs, labels=False)


def _files(settings: BookSettings) -> dict[str, FileRef]:
    return {key: value for key, value in settings if isinstance(value, FileRef)}


def _with_files(settings: BookSettings, source: BookSettings) -> BookSettings:
    return settings.model_copy(
        update={key: getattr(source, key) for key in _files(settings) | _files(source)}
    )


def _taking(section: Section | None, source: Section | None, keys: Collection[str]) -> Section | None:
    if section is None or source is None:
        return section
    return section.model_copy(update={key: getattr(source, key) for key in keys})


def _picked(source: object, keys: Collection[str]) -> list[Any]:
    return [getattr(source, key, None) for key in keys]


def _quotes(quotes: RateQuotes) -> tuple[Any, ...]:
    return quotes.tenors.tolist(), quotes.rates.tolist(), quotes.kind, quotes.interpolation
