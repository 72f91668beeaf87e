"""QuantLib set up so that a month is exactly a twelfth of a year."""

import numpy as np
import QuantLib as ql

TODAY = ql.Date(15, 1, 2025)
DAYS = ql.Thirty360(ql.Thirty360.BondBasis)


def day(years):
    ql.Settings.instance().evaluationDate = TODAY
    return TODAY + ql.Period(round(12 * years), ql.Months)


def schedule(start, end):
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    return ql.Schedule(day(start), day(end), ql.Period(ql.Annual), *rules)


def handle(curve):
    nodes = ql.DiscountCurve([day(t) for t in curve.times], np.exp(curve.log_discounts).tolist(), DAYS)
    nodes.enableExtrapolation()
    return ql.YieldTermStructureHandle(nodes)


def swap(curve, start, end, rate, payer=True):
    rules = (ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, DAYS)
    index = ql.IborIndex("floating", ql.Period(ql.Annual), 0, *rules, curve)
    dates, side = schedule(start, end), ql.Swap.Payer if payer else ql.Swap.Receiver
    contract = ql.VanillaSwap(side, 1.0, dates, rate, DAYS, dates, index, 0.0, DAYS)
    contract.setPricingEngine(ql.DiscountingSwapEngine(curve))
    return contract


def swaption(curve, engine, expiry, end, strike, payer=True):
    option = ql.Swaption(swap(curve, expiry, end, strike, payer), ql.EuropeanExercise(day(expiry)))
    option.setPricingEngine(engine)
    return option.NPV()
