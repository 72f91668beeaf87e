"""Load: a config and its files to the base market, the assets and the books."""

from dataclasses import dataclass, replace

import polars as pl

from ..assets.instruments import Asset
from ..assets.table import ASSETS, check_assets, settle_assets
from ..capital.rules import RULES_2016, Rules
from ..common.errors import Problems
from ..common.results import Results
from ..config.overrides import dotted
from ..config.sections import Config
from ..market.curve import WHOLE_YEARS, Curve
from ..market.snapshot import Market
from ..products import PRODUCTS
from ..products.book import Book, Context
from ..products.mortality.basis import Mortality
from ..tables.inputs import Inputs
from ..tables.mortality import read_mortality
from .markets import load_market


@dataclass(frozen=True, kw_only=True)
class Quarter:
    """Everything that one config describes, checked and not yet valued."""

    config: Config
    rules: Rules
    market: Market
    assets: tuple[Asset, ...]
    books: dict[str, Book]


def load(config: Config, inputs: Inputs, results: Results) -> Quarter:
    problems = Problems()
    market = None
    with problems.collect():
        market = load_market(config, inputs, results)
    if config.run.regime != RULES_2016.name:
        problems.add(
            'the rules of 2027 are not implemented; "2016" applies the earlier ones', place="run.regime"
        )
    if config.simulation.export and config.model is None:
        problems.add("there are no scenarios to export without [model]", place="simulation.export")
    funds = [name for name, settings in config.books.items() if PRODUCTS[settings.product].has_fund]
    if config.limits.own_funds is not None and config.assets is None and not funds:
        problems.add("there are no own funds without [assets]", place="limits.own_funds")

    assets: tuple[Asset, ...] = ()
    with problems.collect():
        if config.assets:
            table = inputs.read(config.assets.file, ASSETS)
            check_assets(table, currency=config.run.currency, has_model=config.model is not None, funds=funds)
            assets = settle_assets(table, market) if market else ()

    sections = {name for name, value in config if value} | {f"curves.{n}" for n, v in config.curves if v}
    sections |= {"model.swaptions"} if config.model and config.model.swaptions else set()
    day = config.run.valuation_date
    mortalities: dict[str, Mortality | None] = dict.fromkeys(config.mortality)
    for name, basis in config.mortality.items():
        with problems.collect(key=dotted(("mortality", name))):
            mortalities[name] = read_mortality(basis, inputs, day)
    context = Context(
        source=inputs, valuation_date=day, sections=frozenset(sections), mortalities=mortalities
    )
    books = {}
    for name, settings in config.books.items():
        with problems.collect(key=dotted(("books", name))):
            own = replace(context, name=name, holdings=tuple(a for a in assets if a.fund == name))
            books[name] = PRODUCTS[settings.product].load(settings, own)
    problems.raise_if_any()
    assert market is not None

    if market.government is None and any(asset.kind == "government_bond" for asset in assets):
        results.notes.append(
            ("Assets", "There is no government curve, so government bonds use the swap curve.")
        )

    curves = {"swap": market.swap.curve}
    if market.government:
        curves["government"] = market.government.curve
    curves["solvency"] = market.solvency.basic
    if config.curves.solvency:
        curves["solvency_va"] = market.solvency.with_va
    results.add_rows("curves", curve_table(curves))
    return Quarter(config=config, rules=RULES_2016, market=market, assets=assets, books=books)


def curve_table(curves: dict[str, Curve]) -> pl.DataFrame:
    return pl.concat(
        pl.DataFrame(
            {
                "curve": name,
                "tenor": WHOLE_YEARS.astype(int),
                "zero_rate": curve.zero_rate(WHOLE_YEARS),
                "discount_factor": curve.discount(WHOLE_YEARS),
            }
        )
        for name, curve in curves.items()
    )
