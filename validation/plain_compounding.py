"""Plat and Pelsser's compounding fund by a plain simulation that shares no code with psp.

Their two factors revert equally fast, so they are one. It is sampled exactly, under the forward measure
of the maturity, where the value is today's discount factor times a mean.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .runs import EXAMPLES

_FUND, _GROWTH, _TENOR, _AVERAGED, _PAIRS = 1000.0, 1.035, 7, 10, 50_000


@dataclass(frozen=True, kw_only=True)
class Plain:
    """`independent` is (6.2) on the simulated yearly means. `per_bp` is the effect of the past fixings."""

    value: float
    std_error: float
    independent: float
    per_bp: float


def simulate(
    *, rates: float = 0.0, vols: float = 0.0, reversion: float = 0.0, strike: float = 0.0, maturity: int = 20
) -> Plain:
    """The first four are shifts from the paper's base case."""
    quotes = pl.read_csv(EXAMPLES / "plat_pelsser/swap_curve.csv")
    known = [1.0]
    for par in np.interp(np.arange(1, maturity + _TENOR), quotes["tenor"], quotes["rate"] / 100) + rates:
        known.append((1.0 - par * sum(known[1:])) / (1.0 + par))
    discounts, terms = np.array(known), np.arange(1, _TENOR + 1)[:, None]
    a, first, second = 0.0275 + reversion, 0.0051 + vols, 0.0028 + vols
    limit = (first**2 + second**2 + 2 * 0.497 * first * second) / (2 * a)
    loadings = -np.expm1(-a * terms) / a

    past = pl.read_csv(EXAMPLES / "plat_pelsser/fitted_fixings.csv").sort("year")["rate"] / 100
    fixings, noise = [np.full(2 * _PAIRS, rate) for rate in past], np.zeros(2 * _PAIRS)
    for year, draws in enumerate(np.random.default_rng(1).standard_normal((maturity, _PAIRS))):
        variance = -limit * np.expm1(-2 * a * year)
        factor = noise + variance * np.expm1(-a * (maturity - year)) / a
        bonds = discounts[year + terms] / discounts[year]
        bonds = bonds * np.exp(-loadings * factor - 0.5 * loadings**2 * variance)
        fixings.append((1.0 - bonds[-1]) / bonds.sum(axis=0))
        noise = noise * np.exp(-a) + np.sqrt(-limit * np.expm1(-2 * a)) * np.append(draws, -draws)

    averages = np.array([np.mean(fixings[year : year + _AVERAGED], axis=0) for year in range(maturity)])
    bump = 1e-4 * np.maximum(_AVERAGED - 1 - np.arange(maturity), 0)[:, None] / _AVERAGED
    growth, bumped = (_GROWTH + np.maximum(r - 0.04 - strike, 0.0) for r in (averages, averages + bump))
    pairs, scale = growth.prod(axis=0).reshape(2, -1).mean(axis=0), _FUND * discounts[maturity]
    return Plain(
        value=scale * (pairs.mean() - _GROWTH**maturity),
        std_error=scale * pairs.std(ddof=1) / np.sqrt(_PAIRS),
        independent=scale * (growth.mean(axis=1).prod() - _GROWTH**maturity),
        per_bp=scale * (bumped.prod(axis=0).mean() - pairs.mean()),
    )
