"""Tests that the scenarios are market consistent (Regulation 2015/35, Art. 22(3))."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
import polars as pl
from scipy.special import chdtri, ndtri

from ..common.arrays import Floats, floats
from ..common.results import Check, Results
from ..market.curve import Curve
from .estimation import FALSE_ALARM, Moments, critical_score
from .gaussian import INTEGRAL
from .scenarios import Paths, Simulation, pair_means
from .swaptions import payer_swaption

BOND_TERM = 10
SWAPTION_EXPIRIES = (1, 2, 5, 10, 20, 30)
SWAPTION_TENORS = (1, 5, 10, 20)

# An allowance for rounding, as a share of the value: all that is left when nothing is random.
_ROUNDING = 1e-10
# The pair mean of an at-the-money payoff is about half-normal, with a skewness of 1; this is ample.
_PAYOFF_SKEWNESS = 2.0


@dataclass(frozen=True, kw_only=True)
class _Tests:
    name: str
    description: str
    years: Floats
    tenors: Floats | float = 0.0
    estimates: Floats
    theory: Floats
    std_errors: Floats
    tolerances: Floats


def validate(simulation: Simulation, curve: Curve, horizon: int) -> Results:
    """Martingale tests for each year to `horizon`, and swaptions repriced, on the liabilities' curve."""
    model, equity = simulation.model, simulation.equity
    years = np.arange(1.0, horizon + 1)
    swaptions = [(e, t) for e in SWAPTION_EXPIRIES if e <= horizon for t in SWAPTION_TENORS]
    strikes = [float(curve.par_rate(tenor, expiry)) for expiry, tenor in swaptions]

    def sample(paths: Paths) -> Moments:
        deflators = paths.deflators(curve)
        bonds = paths.bonds(curve, np.arange(1.0, max(SWAPTION_TENORS) + 1))
        payoffs = [
            deflators[e] * np.maximum(1.0 - bonds[e, t - 1] - strike * bonds[e, :t].sum(axis=0), 0.0)
            for (e, t), strike in zip(swaptions, strikes, strict=True)
        ]
        index = paths.equity_index(curve, equity.volatility) if equity else 1.0 / deflators
        rows = [deflators, deflators * bonds[:, BOND_TERM - 1], deflators * index, paths.integral**2]
        return Moments.of(pair_means(np.vstack([*(row[1:] for row in rows), payoffs]))[:, None])

    moments = reduce(add, simulation.map(sample, years=horizon))
    splits = horizon * np.arange(1, 5)
    deflator, bond, index, variance, prices = np.split(moments.means[:, 0], splits)
    covariance = model.covariance(years)
    log_variance = covariance[:, INTEGRAL, INTEGRAL]
    bond_variance = log_variance + 2.0 * model.bond_convexity(covariance, [BOND_TERM])[:, 0]

    def martingale(name: str, what: str, estimates: Floats, theory: Floats, spread: Floats) -> _Tests:
        std_errors, tolerances = _lognormal_limits(spread, simulation.pairs, horizon)
        return _Tests(
            name=f"Martingale: {name}",
            description=f"{what} in each of {horizon} years",
            years=years,
            estimates=estimates,
            theory=theory,
            std_errors=theory * std_errors,
            tolerances=theory * tolerances,
        )

    tests = [
        martingale(
            "deflator", "Mean deflator against the curve", deflator, curve.discount(years), log_variance
        ),
        martingale(
            f"{BOND_TERM}-year bond",
            "Mean deflated bond price against the curve",
            bond,
            curve.discount(years + BOND_TERM),
            bond_variance,
        ),
    ]
    if equity:
        spread = equity.volatility**2 * years
        tests.append(martingale("equity", "Mean deflated index against 1", index, np.ones(horizon), spread))
    # A lognormal mean says little once its variance is large. This test keeps its power at any horizon.
    upper = chdtri(simulation.pairs, FALSE_ALARM / (2 * horizon)) / simulation.pairs
    tests.append(
        _Tests(
            name="Variance of the log deflator",
            description=f"Sample variance against the model's in each of {horizon} years",
            years=years,
            estimates=variance,
            theory=log_variance,
            std_errors=log_variance * np.sqrt(2.0 / simulation.pairs),
            tolerances=log_variance * (upper - 1.0),
        )
    )
    price_errors = moments.std_errors[splits[-1] :, 0]
    exact = [
        payer_swaption(model, curve, expiry=expiry, tenor=tenor, strike=strike)
        for (expiry, tenor), strike in zip(swaptions, strikes, strict=True)
    ]
    # A payoff inherits its deflator's long tail, which the sample's own error can miss.
    expiry_variance = log_variance[[expiry - 1 for expiry, _ in swaptions]]
    tail = floats(exact) * _lognormal_limits(expiry_variance, simulation.pairs, len(swaptions))[1]
    score = critical_score(len(swaptions), simulation.pairs, _PAYOFF_SKEWNESS)
    tests.append(
        _Tests(
            name="Swaptions repriced",
            description=f"Simulated against exact prices of {len(swaptions)} at-the-money payer swaptions",
            years=floats(swaptions)[:, 0],
            tenors=floats(swaptions)[:, 1],
            estimates=prices,
            theory=floats(exact),
            std_errors=price_errors,
            tolerances=np.hypot(score * price_errors, tail),
        )
    )
    return _results(tests)


def _lognormal_limits(log_variance: Floats, pairs: int, tests: int) -> tuple[Floats, Floats]:
    """The standard error of a mean of antithetic lognormal pairs with mean 1, and how far it may stray.

    Both come from theory, as the sample's own error is too small whenever the long tail is missed. The
    limit adds the largest single pair that is still plausible, which is how such a mean overshoots.
    """
    variance = np.clip(log_variance, 0.0, 400.0)
    std_errors = np.sqrt(2.0 / pairs) * np.sinh(variance / 2)
    extreme = -ndtri(FALSE_ALARM / (4 * tests * pairs))
    largest = np.exp(-variance / 2) * (np.cosh(extreme * np.sqrt(variance)) - 1.0)
    return std_errors, critical_score(tests, pairs) * std_errors + largest / pairs


def _results(families: list[_Tests]) -> Results:
    results = Results()
    for tests in families:
        tolerances = tests.tolerances + _ROUNDING * np.maximum(tests.theory, 1e-3)
        shares = np.abs(tests.estimates - tests.theory) / tolerances
        description = f"{tests.description}: the largest gap, as a share of what chance allows"
        results.checks.append(Check(name=tests.name, value=shares.max(), limit=1.0, description=description))
        rows = {
            "test": tests.name,
            "year": tests.years,
            "tenor": tests.tenors,
            "estimate": tests.estimates,
            "theory": tests.theory,
            "std_error": tests.std_errors,
            "tolerance": tolerances,
        }
        results.add_rows("scenario_tests", pl.DataFrame(rows))
    return results
