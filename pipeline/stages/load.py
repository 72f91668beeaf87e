"""Load: a config and its files to the base market, the assets and the books."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from ..assets.instruments import Asset
from ..assets.settling import settle_assets
from ..assets.table import ASSETS, check_assets
from ..capital.needs import check_needs
from ..capital.regimes import REGIMES
from ..capital.rules import Rules
from ..common.errors import Problems
from ..common.results import Results
from ..config.overrides import dotted
from ..config.sections import Config
from ..hedging.paths import Path
from ..market.snapshot import Market
from ..products import PRODUCTS
from ..products.book import Book, BookSettings, Context
from ..products.expenses import with_expenses
from ..products.mortality.basis import Mortality
from ..tables.inputs import Inputs
from ..tables.mortality import read_mortality
from .feasibility import check_correlations, check_sizes
from .hedge_inputs import HedgeInputs, load_hedge
from .markets import base_curves, load_market
from .solvency_curve import Methods


@dataclass(frozen=True, kw_only=True)
class Quarter:
    """Everything that one config describes, checked and not yet valued."""

    config: Config
    rules: Rules
    methods: Methods
    market: Market
    assets: tuple[Asset, ...]
    books: dict[str, Book]
    hedge_inputs: dict[str, HedgeInputs]


def load(config: Config, inputs: Inputs, results: Results) -> Quarter:
    problems = Problems()
    market = None
    with problems.collect():
        market, methods = load_market(config, inputs, results)
    for name in ("solvency_ratio", "mcr_ratio"):
        if getattr(config.limits, name) is not None and config.capital is None:
            problems.add("there is no such ratio without [capital]", place=f"limits.{name}")
    if config.simulation.export and config.model is None:
        problems.add("there are no scenarios to export without [model]", place="simulation.export")
    funds = [name for name, settings in config.books.items() if PRODUCTS[settings.product].has_fund]
    if config.capital and config.assets is None and not funds:
        problems.add("needs [assets], since it compares own funds with the capital required", place="capital")
    if config.limits.own_funds is not None and config.assets is None and not funds:
        problems.add("there are no own funds without [assets]", place="limits.own_funds")

    assets: tuple[Asset, ...] = ()
    with problems.collect():
        if config.assets:
            table = inputs.read(config.assets.file, ASSETS)
            currency, equity = config.run.currency, config.equity.index if config.equity else None
            with problems.collect():
                if config.capital:
                    check_needs(table, config.capital.given, currency)
            check_assets(
                table, has_model=config.model is not None, has_equity=equity is not None, funds=funds
            )
            assets = settle_assets(table, market, currency=currency, equity=equity) if market else ()

    context = book_context(
        config, inputs, read_mortalities(config, inputs, config.run.valuation_date, problems)
    )
    books = {}
    for name, settings in config.books.items():
        with problems.collect(key=dotted(("books", name))):
            books[name] = _shared_book(name, settings, context, assets, inputs)
    if config.risk and config.model is None:
        problems.add("needs a [model] section, for the rates of the coming year", place="risk")
    if config.risk and not config.equity and any(a.kind in ("equity", "equity_option") for a in assets):
        problems.add("needs an [equity] section, since the assets hold equity", place="risk")
    check_sizes(config, inputs, problems)
    check_correlations(config, market, problems)
    hedge_inputs, histories = {}, dict[str, Path]()
    for name, hedge in config.hedges.items():
        with problems.collect(key=dotted(("hedges", name))):
            hedge_inputs[name] = load_hedge(hedge, config, market, inputs, histories)
    problems.raise_if_any()
    assert market is not None

    if market.government is None and any(asset.kind == "government_bond" for asset in assets):
        results.notes.append(
            ("Assets", "There is no government curve, so government bonds use the swap curve.")
        )

    if config.capital and (absent := sorted(set(config.capital.netting) - {a.issuer or "" for a in assets})):
        results.notes.append(("Assets", f"capital.netting names no issuer of an asset: {', '.join(absent)}."))

    results.add_rows("curves", base_curves(config, market))
    rules = REGIMES[config.run.regime]
    return Quarter(
        config=config,
        rules=rules,
        methods=methods,
        market=market,
        assets=assets,
        books=books,
        hedge_inputs=hedge_inputs,
    )


def read_mortalities(
    config: Config, inputs: Inputs, day: date, problems: Problems
) -> dict[str, Mortality | None]:
    mortalities: dict[str, Mortality | None] = dict.fromkeys(config.mortality)
    for name, basis in config.mortality.items():
        with problems.collect(key=dotted(("mortality", name))):
            mortalities[name] = read_mortality(basis, inputs, day)
    return mortalities


def book_context(config: Config, inputs: Inputs, mortalities: dict[str, Mortality | None]) -> Context:
    sections = {name for name, value in config if value} | {f"curves.{n}" for n, v in config.curves if v}
    sections |= {"model.swaptions"} if config.model and config.model.swaptions else set()
    day = config.run.valuation_date
    return Context(source=inputs, valuation_date=day, sections=frozenset(sections), mortalities=mortalities)


def _shared_book(
    name: str, settings: BookSettings, context: Context, assets: tuple[Asset, ...], inputs: Inputs
) -> Book:
    work = partial(load_book, name, settings, context, assets)
    # Holdings are settled on each variant's own market.
    if any(asset.fund == name for asset in assets):
        return work()
    return inputs.shared.get(f"book {name}", (settings.model_dump_json(exclude_unset=True), context), work)


def load_book(name: str, settings: BookSettings, context: Context, assets: tuple[Asset, ...]) -> Book:
    own = replace(context, name=name, holdings=tuple(a for a in assets if a.fund == name))
    return with_expenses(PRODUCTS[settings.product].load(settings, own), settings)
