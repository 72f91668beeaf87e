"""QuantLib set up so that a month is exactly a twelfth of a year."""

from typing import Any

import numpy as np
import QuantLib as ql  # type: ignore[import-untyped]

from psp.pipeline.market.curve import Curve

TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)


def day(years: float) -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    return TODAY + ql.Period(round(12 * years), ql.Months)


def schedule(start: float, end: float, frequency: int = ql.Annual) -> Any:
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    return ql.Schedule(day(start), day(end), ql.Period(frequency), *rules)


def handle(curve: Curve) -> Any:
    nodes = ql.DiscountCurve([day(t) for t in curve.times], np.exp(curve.log_discounts).tolist(), DAYS)
    nodes.enableExtrapolation()
    return ql.YieldTermStructureHandle(nodes)


def swap(curve: Any, start: float, end: float, rate: float, payer: bool = True) -> Any:
    rules = (ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAYS)
    index = ql.IborIndex("floating", ql.Period(ql.Annual), 0, *rules, curve)
    dates, side = schedule(start, end), ql.Swap.Payer if payer else ql.Swap.Receiver
    contract = ql.VanillaSwap(side, 1.0, dates, rate, DAYS, dates, index, 0.0, DAYS)
    contract.setPricingEngine(ql.DiscountingSwapEngine(curve))
    return contract


def swaption(curve: Any, engine: Any, expiry: float, end: float, strike: float, payer: bool = True) -> float:
    option = ql.Swaption(swap(curve, expiry, end, strike, payer), ql.EuropeanExercise(day(expiry)))
    option.setPricingEngine(engine)
    return option.NPV()


def cds(curve: Any, premium: float, maturity: float, spread: float, recovery: float) -> float:
    """Protection on 1 by the mid-point engine, at the flat hazard rate that makes `spread` fair."""
    hazard = ql.SimpleQuote(0.01)
    defaults = ql.DefaultProbabilityTermStructureHandle(
        ql.FlatHazardRate(TODAY, ql.QuoteHandle(hazard), DAYS)
    )
    terms = (ql.Unadjusted, DAYS, True, True, TODAY, ql.FaceValueClaim(), DAYS, False)
    contract = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1.0, premium, schedule(0, maturity, ql.Quarterly), *terms
    )
    contract.setPricingEngine(ql.MidPointCdsEngine(defaults, recovery, curve))

    def gap(rate: float) -> float:
        hazard.setValue(rate)
        return contract.fairSpread() - spread

    gap(ql.Brent().solve(gap, 1e-14, spread, 1e-6, 1.0))
    return contract.NPV()
