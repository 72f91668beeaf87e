"""Two-factor calibration to the EUR surface of June 2024, against QuantLib's G2."""

import csv
from collections.abc import Iterator
from typing import Any

import numpy as np

from psp.pipeline.common.arrays import BASIS_POINT, Floats, floats
from psp.pipeline.market.bootstrap import RateQuotes
from psp.pipeline.market.curve import WHOLE_YEARS, Curve
from psp.pipeline.market.volatility import ROOT_TWO_PI, SwaptionQuotes
from psp.pipeline.models.calibration import calibrate
from psp.pipeline.models.gaussian import GaussianModel
from psp.pipeline.models.swaptions import ForwardSwaps, payer_swaption

from .harness import Row, Side, check_same, race, reference_file, require


def market() -> tuple[Curve, SwaptionQuotes]:
    """The swap curve of May 2024, and the quotes with whole-year expiries."""
    with reference_file("history/eur_par_swaps_implied_from_eiopa_monthly.csv").open() as file:
        month = next(row for row in csv.DictReader(file) if row["date"] == "2024-05-31")
    liquid = month["liquid_tenors"].split()
    swaps = RateQuotes(tenors=floats(liquid), rates=floats([month[f"{tenor}Y"] for tenor in liquid]))
    with reference_file("swaptions/ore_eur_20240610_atm_bp.csv").open() as file:
        headings, *rows = csv.reader(file)
    expiries, tenors, quoted = floats(
        [
            (expiry[:-1], tenor[:-1], cell)
            for expiry, *cells in rows
            if expiry.endswith("Y")
            for tenor, cell in zip(headings[1:], cells, strict=True)
        ]
    ).T
    return swaps.curve, SwaptionQuotes(
        expiries=expiries, tenors=tenors, volatilities=quoted * BASIS_POINT, weights=np.ones(len(quoted))
    )


class QuantLibG2:
    """The same swaptions in QuantLib, with dates and day counts that make every period one year."""

    def __init__(self, curve: Curve, quotes: SwaptionQuotes) -> None:
        self.ql = ql = require("QuantLib")
        today = ql.Date(10, 6, 2024)
        ql.Settings.instance().evaluationDate = today
        basis, year = ql.SimpleDayCounter(), ql.Period(1, ql.Years)
        years = np.append(0.0, WHOLE_YEARS)
        dates = [today + ql.Period(int(t), ql.Years) for t in years]
        self.curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, list(curve.discount(years)), basis))
        index = ql.IborIndex(
            "annual", year, 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted, False, basis, self.curve
        )
        # A helper measures the time to expiry in days over 365: rescale its quote to give the same price.
        days = floats([dates[int(expiry)] - today for expiry in quotes.expiries])
        rescaled = quotes.volatilities * np.sqrt(365 * quotes.expiries / days)
        self.helpers = [
            ql.SwaptionHelper(
                ql.Period(int(expiry), ql.Years),
                ql.Period(int(tenor), ql.Years),
                ql.QuoteHandle(ql.SimpleQuote(volatility)),
                *(index, year, basis, basis, self.curve),
                *(ql.BlackCalibrationHelper.PriceError, ql.nullDouble(), 1.0, ql.Normal),
            )
            for expiry, tenor, volatility in zip(quotes.expiries, quotes.tenors, rescaled, strict=True)
        ]
        # At the money a price is its normal volatility times this. Weighting price errors by it gives
        # QuantLib our objective, and spares it a search for every implied volatility.
        self.vegas = floats([helper.marketValue() for helper in self.helpers]) / quotes.volatilities

    def attach(self, *parameters: float, intervals: int) -> Any:
        model = self.ql.G2(self.curve, *parameters)
        engine = self.ql.G2SwaptionEngine(model, 6.0, intervals)
        for helper in self.helpers:
            helper.setPricingEngine(engine)
        return model

    def calibrate(self) -> GaussianModel:
        """One search from QuantLib's default start."""
        ql, model = self.ql, self.attach(intervals=16)
        criteria = ql.EndCriteria(400, 100, 1e-8, 1e-8, 1e-8)
        model.calibrate(
            self.helpers, ql.LevenbergMarquardt(), criteria, ql.NoConstraint(), list(self.vegas**-2)
        )
        a, sigma, b, eta, rho = model.params()
        return GaussianModel(
            mean_reversion=floats([a, b]),
            volatility=floats([sigma, eta]),
            correlation=floats([[1, rho], [rho, 1]]),
        )

    def volatilities(self, model: GaussianModel) -> Floats:
        """Normal volatilities of QuantLib's exact prices, on a finer grid than its search needs."""
        # The engine finds the exercise boundary only if the second factor is the slow one.
        order = np.argsort(-model.mean_reversion)
        (a, b), (sigma, eta) = model.mean_reversion[order], model.volatility[order]
        self.attach(a, sigma, b, eta, model.correlation[0, 1], intervals=400)
        return floats([helper.modelValue() for helper in self.helpers]) / self.vegas


def exact_volatilities(model: GaussianModel, curve: Curve, quotes: SwaptionQuotes) -> Floats:
    swaps = ForwardSwaps.on(curve, quotes.expiries, quotes.tenors)
    prices = [
        payer_swaption(model, curve, expiry=expiry, tenor=tenor, strike=rate)
        for expiry, tenor, rate in zip(quotes.expiries, quotes.tenors, swaps.rates, strict=True)
    ]
    return floats(prices) * ROOT_TWO_PI / (swaps.annuities * np.sqrt(quotes.expiries))


def run() -> Iterator[Row]:
    curve, quotes = market()
    other = QuantLibG2(curve, quotes)
    ours = Side(run=lambda: calibrate(curve, quotes, factors=2))
    errors = []
    for name, model in (("psp", calibrate(curve, quotes, factors=2).model), ("QuantLib", other.calibrate())):
        print(
            f"  {name}'s fit: mean reversions {model.mean_reversion.round(4)}, "
            f"volatilities {model.volatility.round(5)}, correlation {model.correlation[0, 1]:.3f}"
        )
        yardstick = other.volatilities(model) / BASIS_POINT
        exact = exact_volatilities(model, curve, quotes) / BASIS_POINT
        check_same(f"exact volatilities at {name}'s fit, bp", exact, yardstick, tolerance=1e-4)
        errors.append(float(np.sqrt(np.mean((yardstick - quotes.volatilities / BASIS_POINT) ** 2))))
    case = f"Calibration to {len(quotes.expiries)} quotes, QuantLib"
    yield race(f"{case}: time", ours, Side(run=other.calibrate), target=10, rounds=5, warm=True)
    yield Row(
        case=f"{case}: error",
        ours=f"{errors[0]:.2f} bp",
        theirs=f"{errors[1]:.2f} bp",
        value=errors[0] / errors[1],
        target=1,
        at_most=True,
    )
