"""A swap-rate book on the base market: every method, the choice between them, and the workings."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from ...common.arrays import Floats, floats
from ...common.results import Check, Results
from ...market.snapshot import Market
from ...models.estimation import critical_score
from ...models.scenarios import Simulation
from ..book import Appraisal, MethodValue
from ..controls import control_check
from ..grouping import flow_table
from .payoffs import Direct
from .rate import RateLaw

if TYPE_CHECKING:
    from .book import Simulated, SwapRateBook

# Further from Monte Carlo than this, the analytic value does not go into the balance sheet.
ANALYTIC_TOLERANCE = 0.01
_SCALES = np.linspace(0.0, 4.0, 41)


def appraise(book: "SwapRateBook", market: Market, simulation: Simulation) -> Appraisal:
    details = Results(notes=[("", note) for note in book.notes])
    (law,) = book.laws([market], simulation)
    (simulated,) = book.simulate([market], [law], simulation)
    discounts = market.discount.discount(book.years)
    weights = discounts * book.amounts
    scale = _fitted_scale(book, law, weights, simulated, details) if book.scale is None else book.scale

    payoffs = book.expected(law, scale) | {"monte-carlo": simulated.payoffs}
    methods = {
        method: MethodValue(
            options=float((weights * expected).sum()),
            std_error=simulated.std_error if method == "monte-carlo" else 0.0,
        )
        for method, expected in payoffs.items()
    }
    unseen = _unseen(book, law, weights, simulation)
    primary = _primary(book, methods, simulation, unseen, details)
    details.checks.append(_control_check(weights, simulated, simulation, unseen))
    # Before the first payment the average may lack past fixings, which nothing else needs.
    first_year = int(book.years.min()) if isinstance(book.payoffs[0], Direct) else 0
    details.tables["sharing_rates"] = _workings(law, scale).slice(first_year)

    years, index = np.unique(book.years, return_inverse=True)
    owed = floats(book.guaranteed.sum(axis=0))
    return Appraisal(
        settled=replace(book, scale=scale, method=primary),
        guaranteed=float((discounts * owed).sum()),
        intrinsic=float(weights @ book.intrinsic(law)),
        methods=methods,
        primary=primary,
        cash_flows=flow_table(
            years,
            floats(np.bincount(index, owed)),
            floats(np.bincount(index, book.amounts * payoffs[primary])),
        ),
        groups=book.groups.table(
            np.asarray(book.guaranteed @ discounts),
            np.asarray(book.exposure @ (discounts * payoffs[primary])),
        ),
        details=details,
    )


def _unseen(book: "SwapRateBook", law: RateLaw, weights: Floats, simulation: Simulation) -> float:
    """What one pair with a typical payoff adds to the mean.

    Far out of the money few paths pay, or none, and the sample's error is too small. The checks add this
    to it, for the payoffs that chance may have left out.
    """
    credits = 1 if isinstance(book.payoffs[0], Direct) else book.years
    return float((weights * credits) @ law.deviations[book.years]) / simulation.pairs


def _primary(
    book: "SwapRateBook",
    methods: dict[str, MethodValue],
    simulation: Simulation,
    unseen: float,
    details: Results,
) -> str:
    analytic, simulated = methods["analytic"].options, methods["monte-carlo"]
    gap = abs(analytic - simulated.options)
    # The last term is rounding, for options that are worthless.
    allowed = ANALYTIC_TOLERANCE * abs(simulated.options) + 1e-13 * float(book.amounts.sum())
    if book.method == "analytic":
        details.checks.append(
            Check(
                name="analytic value against Monte Carlo",
                value=gap,
                limit=allowed + critical_score(1, simulation.pairs) * (simulated.std_error + unseen),
                description=f"Their gap, against {ANALYTIC_TOLERANCE:.0%} plus simulation error",
            )
        )
    if book.method != "auto":
        return book.method
    # The formulas leave these out, so they would misjudge a shocked market even if they fit this one.
    beyond_formulas = book.suspend_below is not None or (book.rate.equity.simple and book.rate.equity.share)
    if beyond_formulas and book.scale is not None:
        reason = "The analytic formula leaves out a suspension and the skew of a simple equity return"
    elif gap > allowed:
        reason = f"The analytic value is more than {ANALYTIC_TOLERANCE:.0%} from Monte Carlo"
    else:
        return "analytic"
    details.notes.append(("", f"{reason}, so the balance sheet takes Monte Carlo."))
    return "monte-carlo"


def _control_check(weights: Floats, simulated: "Simulated", simulation: Simulation, unseen: float) -> Check:
    return control_check(
        gap=simulated.moments.means[1],
        std_error=simulated.moments.std_errors[1] + unseen,
        size=float(weights.sum()),
        pairs=simulation.pairs,
        description="Gap between the simulated and the analytic option on linearised rates",
    )


def _fitted_scale(
    book: "SwapRateBook", law: RateLaw, weights: Floats, simulated: "Simulated", details: Results
) -> Floats:
    """Section 6.3.1: a factor per year. Compounding mixes the years, so it gets a single one."""
    count = len(law.mean)
    per_year = isinstance(book.payoffs[0], Direct)
    unit = book.years if per_year else np.zeros_like(book.years)

    def gaps(scale: Floats) -> Floats:
        expected = book.expected(law, np.broadcast_to(scale, count))["analytic"]
        return floats(np.bincount(unit, weights * (expected - simulated.payoffs), count if per_year else 1))

    scale, solved = _root_nearest_one(gaps, negligible=1e-12 * float(weights.sum()))
    if not solved.all():
        where = f" in years {', '.join(map(str, np.flatnonzero(~solved)))}" if per_year else ""
        details.notes.append(("", f"No volatility scaling matches Monte Carlo{where}; the nearest is used."))
    return np.broadcast_to(scale, count).copy()


def _root_nearest_one(gaps: Callable[[Floats], Floats], negligible: float) -> tuple[Floats, np.ndarray]:
    """Independent roots, all at once. With a cap a value need not rise with volatility, so scan first."""
    scanned = floats([gaps(floats([scale])) for scale in _SCALES])
    crosses = scanned[:-1] * scanned[1:] < 0
    distance = np.where(crosses, np.abs(_SCALES[:-1] + _SCALES[1:] - 2.0)[:, None], np.inf)
    first = distance.argmin(axis=0)
    low, high, sign = _SCALES[first], _SCALES[first + 1], np.sign(scanned[first, np.arange(len(first))])
    for _ in range(40):
        middle = (low + high) / 2
        below = np.sign(gaps(middle)) == sign
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    matches = np.abs(gaps(np.ones(1))) <= negligible
    unmoved = np.ptp(scanned, axis=0) <= negligible
    nearest = np.where(crosses.any(axis=0), low, _SCALES[np.abs(scanned).argmin(axis=0)])
    return np.where(matches | unmoved, 1.0, nearest), crosses.any(axis=0) | matches


def _workings(law: RateLaw, scale: Floats) -> pl.DataFrame:
    expected = np.diagonal(law.forward_means)
    return pl.DataFrame(
        {
            "year": np.arange(len(expected)),
            "forward_fixing": law.forward_fixings,
            "forward_rate": law.forward,
            "convexity": law.convexity,
            "timing": expected - law.forward - law.convexity,
            "expected_rate": expected,
            "deviation": law.deviations,
            "volatility_scaling": scale - 1.0,
        }
    )
