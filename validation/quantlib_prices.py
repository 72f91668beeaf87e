"""Prices against QuantLib's, on made-up markets."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from psp.pipeline.assets.instruments import BondOption, Cds, EquityOption
from psp.pipeline.assets.pricing import values
from psp.pipeline.common.arrays import floats
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.snapshot import Market
from psp.pipeline.models.gaussian import GaussianModel
from psp.pipeline.models.swaptions import payer_swaption

from .formats import bound, percent, table, verdict
from .runs import Skipped

try:
    import QuantLib as ql  # type: ignore[import-untyped]

    from . import quantlib
except ModuleNotFoundError as error:
    raise Skipped(f"{error.name} is not installed") from None

TENORS = floats([1, 2, 5, 10, 20, 30])
MARKET = Market.of(RateQuotes(tenors=TENORS, rates=floats([0.02, 0.022, 0.026, 0.03, 0.033, 0.032])))
NO_INTEREST = Market.of(RateQuotes(tenors=TENORS, rates=0 * TENORS))
# Expiry, tenor and strike.
SWAPTIONS = [(1, 1, 0.02), (5, 10, 0.035), (10, 20, 0.01), (20, 5, 0.06), (0.5, 7, 0.028), (3, 4, -0.002)]
# Spread, maturity and recovery.
CDS = [(0.002, 7, 0.4), (0.0445, 7, 0.4), (0.12, 30, 0.25)]
LIMIT = 1e-8


def _model(reversion: Sequence[float], volatility: Sequence[float], correlation: float = 0) -> GaussianModel:
    matrix = np.where(np.eye(len(reversion)), 1.0, correlation)
    return GaussianModel(mean_reversion=floats(reversion), volatility=floats(volatility), correlation=matrix)


def _swaption_gaps(model: GaussianModel, engine: object) -> list[float]:
    curve = quantlib.handle(MARKET.discount)
    return [
        payer_swaption(model, MARKET.discount, expiry=expiry, tenor=tenor, strike=strike)
        - quantlib.swaption(curve, engine, expiry, expiry + tenor, strike)
        for expiry, tenor, strike in SWAPTIONS
    ]


def _option_gaps() -> list[float]:
    curve = quantlib.handle(MARKET.discount)
    hull_white, model, gaps = ql.HullWhite(curve, 0.05, 0.008), _model([0.05], [0.008]), []
    dividends = ql.YieldTermStructureHandle(ql.FlatForward(quantlib.TODAY, 0.02, quantlib.DAYS))
    smile = ql.BlackConstantVol(quantlib.TODAY, ql.NullCalendar(), 0.25, quantlib.DAYS)
    index = ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(1.0), dividends, curve, ql.BlackVolTermStructureHandle(smile)
    )
    for expiry, call in product((1, 4), (True, False)):
        side = ql.Option.Call if call else ql.Option.Put
        european = ql.VanillaOption(
            ql.PlainVanillaPayoff(side, 0.95), ql.EuropeanExercise(quantlib.day(expiry))
        )
        european.setPricingEngine(ql.AnalyticEuropeanEngine(index))
        equity = EquityOption(
            notional=1, strike=0.95, expiry=expiry, call=call, volatility=0.25, dividend_yield=0.02
        )
        bond = BondOption(notional=1, strike=0.8, expiry=expiry, maturity=10, call=call)
        theirs = [european.NPV(), hull_white.discountBondOption(side, 0.8, expiry, 10)]
        gaps.extend(values([equity, bond], [MARKET], model)[0] - theirs)
    return gaps


def _cds_gap(market: Market) -> float:
    gaps = []
    for spread, maturity, recovery in CDS:
        cds = Cds(
            notional=1, premium=0.01, maturity=maturity, basis=spread, sovereign=False, recovery=recovery
        )
        theirs = quantlib.cds(quantlib.handle(market.discount), 0.01, maturity, spread, recovery)
        gaps.append(values([cds], [market], None)[0, 0] / theirs - 1)
    return float(np.abs(gaps).max())


def part() -> Iterator[str]:
    curve = quantlib.handle(MARKET.discount)
    one = _swaption_gaps(
        _model([0.05], [0.008]), ql.JamshidianSwaptionEngine(ql.HullWhite(curve, 0.05, 0.008))
    )
    two = []
    for correlation in (-0.95, -0.6, 0.5):
        engine = ql.G2SwaptionEngine(ql.G2(curve, 0.5, 0.012, 0.04, 0.009, correlation), 9.0, 1000)
        two += _swaption_gaps(_model([0.5, 0.04], [0.012, 0.009], correlation), engine)
    rows = []
    for name, theirs, gaps in (
        ("Swaptions, one factor", "Hull-White, by Jamshidian", one),
        ("Swaptions, two factors", "G2", two),
        ("Options on zero bonds and equity", "Hull-White; Black-Scholes", _option_gaps()),
    ):
        worst = np.abs(gaps).max()
        rows.append([name, theirs, str(len(gaps)), bound(worst), verdict(worst <= LIMIT)])
    yield "## QuantLib"
    yield f"""On a made-up curve. A price is met within {bound(LIMIT)} of the notional, the accuracy of
        QuantLib's solver."""
    yield table(["Prices", "QuantLib's engine", "Cases", "psp is within", "Verdict"], *rows)
    yield f"""CDS values are within {percent(_cds_gap(NO_INTEREST), 4)} of QuantLib's mid-point engine at zero
        interest, and within {percent(_cds_gap(MARKET), 2)} at rates near 3%. QuantLib pays a claim in
        mid-quarter, and psp at the quarter's end, as (3.1) of Van Gulick (2012) does."""
