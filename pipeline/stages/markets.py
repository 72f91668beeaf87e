"""The part of loading that builds the base market from the config's curves and swaptions."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ..common.errors import Problems
from ..common.results import Check, Results
from ..common.schema import Table
from ..common.settings import FileRef
from ..config.curves import CURVE, QuotedSettings
from ..config.model import SWAPTIONS, ModelSettings
from ..config.sections import Config
from ..market.bootstrap import QuotedCurve, RateQuotes
from ..market.curve import WHOLE_YEARS, Curve
from ..market.extrapolation import ForwardExtrapolation
from ..market.snapshot import Market
from ..market.volatility import SwaptionQuotes
from ..tables.curve_files import read_curve
from ..tables.eiopa import PublishedCurve, read_eiopa
from ..tables.inputs import Inputs
from .solvency_curve import Methods, solvency_market, solvency_methods

# No market has had a normal volatility this high, or a Black one this low.
_NORMAL_BLACK_DIVIDE = 0.03
_REPRICING_LIMIT = 1e-10


def load_market(config: Config, inputs: Inputs, results: Results) -> tuple[Market, Methods]:
    curves, problems = config.curves, Problems()
    government = published = swaptions = None
    with problems.collect():
        swap = _quotes(curves.swap, curves.swap.file, config.run.valuation_date, inputs)
    with problems.collect():
        if curves.government and curves.government.file:
            government = _quotes(curves.government, curves.government.file, config.run.valuation_date, inputs)
    with problems.collect():
        if curves.solvency and curves.solvency.file:
            published = _published(config, curves.solvency.file, curves.solvency.country, inputs)
    with problems.collect():
        if config.model and config.model.swaptions:
            swaptions = inputs.read(config.model.swaptions, SWAPTIONS)
    problems.raise_if_any()

    market = Market.of(swap)
    methods: Methods = {}
    with problems.collect(key="curves.solvency"):
        if curves.solvency:
            methods = solvency_methods(config, curves.solvency, published, swap)
            market = solvency_market(config, methods, published, swap, results)
            if not published:
                method = methods[config.run.regime]
                fitted = method.liquid_quotes(swap).shifted(-method.credit_adjustment)
                point = method.first_smoothing_point if isinstance(method, ForwardExtrapolation) else np.inf
                results.checks.append(
                    _repricing(
                        "Solvency II", fitted.at(fitted.tenors[fitted.tenors <= point]), market.solvency.basic
                    )
                )
    with problems.collect():
        if config.model and swaptions:
            market = replace(market, swaptions=_swaption_quotes(config.model, swaptions, swap.curve))
    problems.raise_if_any()
    if government:
        market = replace(market, government=QuotedCurve.of(government))
    elif curves.government and curves.government.spread is not None:
        market = market.with_government_spread(curves.government.spread + curves.government.shift)

    for name, quotes in (("Swap", swap), ("Government", government)):
        if quotes:
            results.checks.append(_repricing(name, quotes, quotes.curve))
    return market, methods


def _quotes(settings: QuotedSettings, ref: FileRef, day: date, inputs: Inputs) -> RateQuotes:
    table = read_curve(inputs, ref, CURVE, day)
    order = np.argsort(table.numbers("tenor"))
    rates = table.numbers("rate")[order] + settings.shift
    quotes = RateQuotes(
        tenors=table.numbers("tenor")[order],
        rates=np.expm1(rates) if settings.compounding == "continuous" else rates,
        kind=settings.quotes,
        interpolation=settings.interpolation,
        source=table.file,
    )
    # Bootstrapped now, so that a bad quote is reported with the other mistakes.
    return QuotedCurve.of(quotes).quotes


def _published(config: Config, ref: FileRef, country: str, inputs: Inputs) -> PublishedCurve:
    curve, run, problems = read_eiopa(inputs, ref, country), config.run, Problems()
    if curve.date != run.valuation_date:
        problems.add(f"is of {curve.date}, but run.valuation_date is {run.valuation_date}", file=ref.path)
    if curve.currency not in (None, run.currency):
        problems.add(
            f"is in {curve.currency}, but run.currency is {run.currency}; set curves.solvency.country",
            file=ref.path,
            place=curve.country,
        )
    problems.raise_if_any()
    return curve


def base_curves(config: Config, market: Market) -> pl.DataFrame:
    curves = {"swap": market.swap.curve}
    if market.government:
        curves["government"] = market.government.curve
    curves["solvency"] = market.solvency.basic
    if config.curves.solvency:
        curves["solvency_va"] = market.solvency.with_va
    return curve_table(curves)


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


def _repricing(name: str, quotes: RateQuotes, curve: Curve) -> Check:
    return Check(
        name=f"{name} curve reprices its quotes",
        value=float(np.abs(quotes.implied(curve).rates - quotes.rates).max()),
        limit=_REPRICING_LIMIT,
        description=f"The largest error in {len(quotes.tenors)} {quotes.kind} rates",
    )


def _swaption_quotes(settings: ModelSettings, table: Table, curve: Curve) -> SwaptionQuotes:
    quotes = SwaptionQuotes(
        expiries=table.numbers("expiry"),
        tenors=table.numbers("tenor"),
        volatilities=table.numbers("volatility"),
        weights=table.numbers("weight"),
        kind=settings.quotes,
        shift=settings.shift or 0.0,
        source=table.file,
    )
    problems, high = Problems(), quotes.volatilities > _NORMAL_BLACK_DIVIDE
    if quotes.kind == "normal":
        cause = 'is too high for a normal volatility; set the file\'s unit, or model.quotes = "black"'
        problems.extend(table.problems(high, "volatility", cause))
    else:
        if not high.any():
            cause = 'every value is too low for a Black volatility; set model.quotes = "normal"'
            problems.add(cause, file=table.file, place="column volatility")
        cause = (
            "is a Black volatility on a forward rate at or below zero; use normal quotes or a larger shift"
        )
        problems.extend(table.problems(quotes.forwards(curve) + quotes.shift <= 0, "volatility", cause))
    if not quotes.weights.any():
        problems.add("every weight is zero", file=table.file, place="column weight")
    problems.raise_if_any()
    order = np.lexsort((quotes.tenors, quotes.expiries))
    columns = ("expiries", "tenors", "volatilities", "weights")
    return replace(quotes, **{name: getattr(quotes, name)[order] for name in columns})
