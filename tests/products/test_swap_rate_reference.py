"""Every feature against a plain NumPy Hull-White simulation (Brigo and Mercurio, 2006, section 3.3)."""

from functools import cache

import numpy as np
import pytest

from tests import builders

A, SIGMA, EQUITY, RHO = 0.05, 0.008, 0.15, 0.3
YEARS, PAIRS, TENOR, GUARANTEE = 10, 100_000, 5, 0.025
PAST = [0.02, 0.035, 0.04]
MARKET = builders.market().with_government_spread(0.004)
SIMULATION = builders.simulation(builders.model(A, SIGMA, 0, RHO), paths=20_000, equity=EQUITY)


@cache
def scenarios(curve):
    """Deflators, fixings and log equity returns, each [year, path]."""

    def b(t):
        return (1 - np.exp(-A * t)) / A

    def v(t):
        return (SIGMA / A) ** 2 * (t - 2 * b(t) + b(2 * t) / 2)

    xi, xw, iw = (SIGMA * b(1)) ** 2 / 2, RHO * SIGMA * b(1), RHO * SIGMA * (1 - b(1)) / A
    covariance = [[SIGMA**2 * b(2) / 2, xi, xw], [xi, v(1), iw], [xw, iw, 1]]
    shocks = np.random.default_rng(7).multivariate_normal(np.zeros(3), covariance, (YEARS, PAIRS))
    x, integral, motion = np.zeros((3, YEARS + 1, 2 * PAIRS))
    for t, step in enumerate(np.concatenate([shocks, -shocks], axis=1)):
        x[t + 1] = np.exp(-A) * x[t] + step[:, 0]
        integral[t + 1] = integral[t] + b(1) * x[t] + step[:, 1]
        motion[t + 1] = motion[t] + step[:, 2]
    t, p = np.arange(YEARS + 1.0)[:, None], MARKET.curve(curve).discount
    deflators = MARKET.discount.discount(t) * np.exp(-integral - v(t) / 2)
    bonds = [p(t + k) / p(t) * np.exp((v(k) - v(t + k) + v(t)) / 2 - b(k) * x) for k in range(1, TENOR + 1)]
    log_index = EQUITY * motion - EQUITY**2 * t / 2 - np.log(deflators)
    return deflators, (1 - bonds[-1]) / sum(bonds), np.diff(log_index, axis=0)


def profit_shares(settings):
    get = settings.get
    _, fixings, returns = scenarios(get("reference_curve", "discount"))
    history, level = PAST[::-1], get("previous_rate")
    if get("turnover") and level is None:
        level = history[0]
        for fixing in history[1:]:
            level += settings["turnover"] * (fixing - level)
    returns = [get("last_equity_return", 0.0), *(np.expm1(returns) if get("equity_return") else returns)]
    for fixing, equity in zip(fixings, returns, strict=True):
        history.append(fixing)
        if get("turnover"):
            level = level + settings["turnover"] * (fixing - level)
        else:
            level = sum(w * history[-1 - lag] for lag, w in enumerate(get("weights", [0.25] * 4)))
        rate = np.minimum(level + get("equity_share", 0) * (equity - level), get("cap", np.inf))
        share = get("participation", 1) * np.maximum(rate - GUARANTEE - get("margin", 0), 0)
        yield share * (fixing >= get("suspend_below", -np.inf))


def appraised(product, rows, settings):
    common = {"fixings": {"year": [-1, -2, -3], "rate": PAST}, "averaging_years": 4, "swap_tenor": TENOR}
    book = builders.book(product, rows | {"technical_rate": GUARANTEE}, **common, **settings)
    return book.appraise(MARKET, SIMULATION)


def assert_matches(result, sample, settings):
    pairs, ours = (sample[:PAIRS] + sample[PAIRS:]) / 2, result.methods["monte-carlo"]
    error = np.hypot(pairs.std() / np.sqrt(PAIRS), ours.std_error)
    assert ours.options == pytest.approx(pairs.mean(), abs=4 * error)
    assert all(check.passed for check in result.details.checks)
    beyond_formulas = "suspend_below" in settings or "equity_return" in settings
    assert result.primary == ("monte-carlo" if beyond_formulas else "analytic")


FEATURES = pytest.mark.parametrize(
    "settings",
    [
        {"margin": 0.004, "participation": 0.8},
        {"averaging": "exponential", "turnover": 0.2},
        {"averaging": "exponential", "turnover": 0.2, "previous_rate": 0.05},
        {"averaging": "exponential", "turnover": 1.0},
        {"weights": [0.1, 0.0, 0.6, 0.3]},
        {"equity_share": 0.2, "last_equity_return": 0.1},
        {"equity_share": 0.2, "equity_return": "simple"},
        {"cap": 0.04},
        {"suspend_below": 0.025},
        {"reference_curve": "government"},
    ],
    ids=str,
)


@FEATURES
def test_direct(settings):
    basis = np.linspace(100, 50, YEARS + 1)
    result = appraised("swap-rate", {"year": np.arange(YEARS + 1), "basis": basis}, settings)
    assert_matches(result, basis @ (scenarios("discount")[0] * list(profit_shares(settings))), settings)


@FEATURES
def test_compounding_with_lapses(settings):
    rows = {"group": "a", "fund": [100], "maturity": YEARS, "lapse_rate": 0.06}
    result = appraised("swap-rate-compound", rows, settings | {"surrender_value": 0.9})
    fund, staying, total, guaranteed = 100.0, 1.0, 0.0, 0.0
    for year, share in zip(range(1, YEARS + 1), profit_shares(settings), strict=False):
        fund, owed = fund * (1 + GUARANTEE + share), 100 * (1 + GUARANTEE) ** year
        paid = staying * (0.06 * 0.9 + 0.94 * (year == YEARS))
        total = total + paid * (fund - owed) * scenarios("discount")[0][year]
        guaranteed += paid * owed * MARKET.discount.discount(year)
        staying *= 0.94
    assert result.guaranteed == pytest.approx(guaranteed)
    assert_matches(result, total, settings)
