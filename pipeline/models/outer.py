"""Real-world scenarios of the coming year, from scrambled Sobol points.

Without risk premiums they are those of the one-year forward measure, under which cash earns today's
one-year rate and every traded value, discounted at that rate, averages to its value today.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from ..common.arrays import Floats, floats
from ..common.errors import InputError
from ..market.bootstrap import QuotedCurve
from ..market.curve import WHOLE_YEARS, Curve
from ..market.snapshot import Market
from .evolution import lower_root
from .gaussian import EQUITY, INTEGRAL, EquityModel, GaussianModel

MONTHS = 12
RISKS = ("rates", "equity", "property", "government_spread", "credit_spread")
# The rate driver is the move of this zero rate; further factors are what it leaves unexplained.
MAIN_TENOR = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Year:
    """How a year went. `equity` is the total-return index at its start, 1, and at each month's end.

    The equity level of the `end` market is the price index, which has paid its dividends.
    """

    end: Market
    equity: Floats

    @classmethod
    def between(cls, start: Market, end: Market, dividend_yield: float) -> Self:
        """With equity growing evenly."""
        growth = end.equity_level / start.equity_level * np.exp(dividend_yield)
        return cls(end=end, equity=growth ** (np.arange(MONTHS + 1) / MONTHS))


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """`drivers` [scenario, driver] have unit variance; `wiggles` [scenario, month] shape equity's path."""

    drivers: Floats
    wiggles: Floats

    def __len__(self) -> int:
        return len(self.drivers)

    def __add__(self, more: "Points") -> "Points":
        return Points(
            drivers=np.vstack([self.drivers, more.drivers]), wiggles=np.vstack([self.wiggles, more.wiggles])
        )

    def __getitem__(self, rows: slice | list[int]) -> "Points":
        return Points(drivers=self.drivers[rows], wiggles=self.wiggles[rows])


@dataclass(frozen=True, kw_only=True, eq=False)
class Outer:
    """`risks` names each driver's risk. `loadings` is [factors and then the other risks, driver]."""

    start: Market
    model: GaussianModel
    equity: EquityModel
    property_premium: float
    risks: tuple[str, ...]
    root: Floats
    loadings: Floats
    deviations: Floats

    @classmethod
    def of(
        cls,
        start: Market,
        model: GaussianModel,
        equity: EquityModel,
        *,
        property_premium: float,
        volatilities: Mapping[str, float],
        correlations: Mapping[frozenset[str], float],
    ) -> Self:
        """`volatilities` are of the last three `RISKS`. Rates and equity are correlated as in the model."""
        covariance = _covariance(
            model, equity.volatility, floats([volatilities[risk] for risk in RISKS[2:]]), correlations
        )
        factors = model.factors
        # Independent combinations of the factors, the first being the main rate's move.
        main = model.loadings(MAIN_TENOR) / MAIN_TENOR
        turn = np.vstack([main, np.eye(factors)])
        root = lower_root(turn @ covariance[:factors, :factors] @ turn.T)
        rates = root[1:, np.diagonal(root) > 0]
        deviations = np.sqrt(np.diagonal(covariance)[factors:])
        moving = np.flatnonzero(deviations > 0)
        loadings = np.zeros((len(covariance), rates.shape[1] + len(moving)))
        loadings[:factors, : rates.shape[1]] = rates
        loadings[factors + moving, rates.shape[1] + np.arange(len(moving))] = deviations[moving]
        inverse = np.linalg.pinv(loadings)
        return cls(
            start=start,
            model=model,
            equity=equity,
            property_premium=property_premium,
            risks=(RISKS[0],) * rates.shape[1] + tuple(RISKS[1 + i] for i in moving),
            root=lower_root(inverse @ covariance @ inverse.T),
            loadings=loadings,
            deviations=deviations,
        )

    def draw(self, count: int, seed: int, stream: int, *, widening: float = 1.0) -> Points:
        """The first scenarios are the same whatever the count."""
        # Imported here, as it takes half a second that most commands do not need.
        from scipy.stats import qmc

        shuffling, wiggling = (np.random.default_rng([seed, stream, part]) for part in range(2))
        sobol = qmc.Sobol(max(len(self.risks), 1), rng=shuffling)
        # Half a step of the generator's grid keeps a point off zero.
        uniform = sobol.random_base2(max(count - 1, 1).bit_length())[:count, : len(self.risks)] + 2.0**-31
        return Points(
            drivers=widening * ndtri(uniform) @ self.root.T, wiggles=wiggling.standard_normal((count, MONTHS))
        )

    def centre(self) -> Points:
        return Points(drivers=np.zeros((1, len(self.risks))), wiggles=np.zeros((1, MONTHS)))

    def moves(self, points: Points) -> dict[str, Floats]:
        """By risk: the main rate's move from its forward, total returns, and the spreads' moves."""
        factors, others = np.split(self.loadings @ points.drivers.T, [self.model.factors])
        cash = -self.start.swap.curve.log_discount(1.0)
        premiums = floats([self.equity.risk_premium, self.property_premium]) + cash
        returns = np.expm1(others[:2] + (premiums - 0.5 * self.deviations[:2] ** 2)[:, None])
        rate = self.model.loadings(MAIN_TENOR) @ factors / MAIN_TENOR
        return dict(zip(RISKS, (rate, *returns, *others[2:]), strict=True))

    def years(self, points: Points, *, solvency: bool = True) -> list[Year]:
        """Without `solvency` that curve is not rebuilt, which is quicker and enough for assets."""
        start, moves = self.start, self.moves(points)
        nodes = [curve.curve.times for curve in (start.swap, start.government) if curve]
        later_nodes = [each[each > 1] - 1.0 for each in nodes]
        times = np.unique(np.round(np.concatenate([WHOLE_YEARS, *later_nodes]), 9))
        # A zero bond's log price per unit of each driver, [time, driver].
        on_swap = -self.model.loadings(times) @ self.loadings[: self.model.factors]
        spread = self.loadings[self.model.factors + RISKS[1:].index("government_spread")]

        def surprises(exposures: Floats) -> Floats:
            """Less half their variance, so that each price averages to its forward."""
            return points.drivers @ exposures.T - 0.5 * ((exposures @ self.root) ** 2).sum(axis=1)

        swap, government = surprises(on_swap), surprises(on_swap - np.outer(times, spread))

        def moved(curve: QuotedCurve, logs: Floats) -> QuotedCurve:
            forward = curve.curve.log_discount(1.0 + times) - curve.curve.log_discount(1.0)
            later = Curve(times=np.append(0.0, times), log_discounts=np.append(0.0, forward + logs))
            return QuotedCurve(quotes=curve.quotes.implied(later), curve=later)

        months = np.arange(MONTHS + 1) / MONTHS
        wiggles = np.pad(points.wiggles.cumsum(axis=1), ((0, 0), (1, 0)))
        walks = wiggles * self.equity.volatility / np.sqrt(MONTHS)
        paths = np.exp(walks + months * (np.log1p(moves["equity"]) - walks[:, -1])[:, None])
        years = []
        for row, path in enumerate(paths):
            end = replace(
                start,
                swap=moved(start.swap, swap[row]),
                government=start.government and moved(start.government, government[row]),
                credit_spread=start.credit_spread + moves["credit_spread"][row],
            )
            price_index = path[-1] * np.exp(-self.equity.dividend_yield)
            end = end.scaled(equity=price_index, property=1.0 + moves["property"][row])
            years.append(Year(end=end.rebuilt() if solvency else end, equity=path))
        return years


def _covariance(
    model: GaussianModel, volatility: float, others: Floats, correlations: Mapping[frozenset[str], float]
) -> Floats:
    """Of the factors, the log returns of equity and property, and the two spreads."""
    factors = model.factors
    # Against a one-year bond, equity also carries the year's interest.
    seen = np.eye(factors + 1, factors + 2)
    seen[-1, INTEGRAL], seen[-1, EQUITY] = float(volatility > 0), volatility
    known = seen @ model.covariance(1.0) @ seen.T
    anchors = np.array([[1.0] * factors + [0.0], [0.0] * factors + [1.0]])
    sizes = np.sqrt(np.maximum(np.diagonal(anchors @ known @ anchors.T), 0.0))
    anchors *= np.where(sizes > 0, 1.0 / np.where(sizes > 0, sizes, 1.0), 0.0)[:, None]

    given = floats([[correlations.get(frozenset({a, b}), float(a == b)) for b in RISKS] for a in RISKS[2:]])
    slopes = given[:, :2] @ np.linalg.pinv(anchors @ known @ anchors.T) @ anchors
    if np.linalg.eigvalsh(given[:, 2:] - slopes @ known @ slopes.T).min() < -1e-10:
        raise InputError(
            "no risks can have these correlations at once, with equity.rate_correlation", place="correlations"
        )
    cross = others[:, None] * (slopes @ known)
    return np.block([[known, cross.T], [cross, given[:, 2:] * np.outer(others, others)]])
