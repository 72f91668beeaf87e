"""What the compiled projection works on. Bonds come in two classes: held to maturity, and for sale."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, floats
from ...common.simd import aligned_zeros

# Paths per pass. A constant, so that the compiler knows that the fields of a fund do not overlap.
LANES = 128
HELD, FOR_SALE = 0, 1
BUY_AND_HOLD, CONSTANT_MIX, CPPI = range(3)
DISCRETIONARY, INSURER, UNDISTRIBUTED = range(3)
TRACED = ("krf", "additional_reserve", "bonus_reserve", "equity_weight", "return")


class Policy(NamedTuple):
    """The insurer's rules. `ladder` is [class, maturity - 1]: how each class's new money is spread."""

    strategy: int
    equity_weight: float
    band: float
    multiplier: float
    floor: float
    least_equity: float
    most_equity: float
    held_share: float
    ladder: Floats
    steps: int
    dividend: float
    single_buffer: bool
    krf_max: float
    ta_max: float
    ta_min: float
    ta_coefficient: float
    payout_limit: float
    insurer_share: float


class Cohorts(NamedTuple):
    """`reserves` and `benefits` are [time, cohort]. A reserve stands after that time's benefit.

    Of the reserves that are `transferred`, the insurer keeps what is `forfeited`; the rest is in `benefits`.
    Both may be empty.
    """

    rates: Floats
    reserves: Floats
    benefits: Floats
    transferred: Floats = np.zeros((0, 0))
    forfeited: Floats = np.zeros((0, 0))


class Opening(NamedTuple):
    """The fund on one market. `flows` and `book_values` of its bonds are [class, time].

    `weight` is the share of equity before the last payments to policyholders and the insurer.
    """

    flows: Floats
    book_values: Floats
    equity: float
    equity_cost: float
    cash: float
    weight: float
    additional: Floats
    bonus: Floats


class Forwards(NamedTuple):
    """One market's curve: bond prices by row, growth by step, and discount factors by year."""

    prices: Floats
    growth: Floats
    discounts: Floats


class Funds(NamedTuple):
    """The fields of many `Opening`s and their `Forwards`, with the fund as the first axis."""

    flows: Floats
    book_values: Floats
    equity: Floats
    equity_cost: Floats
    cash: Floats
    weight: Floats
    additional: Floats
    bonus: Floats
    prices: Floats
    growth: Floats
    discounts: Floats

    @classmethod
    def of(cls, openings: Sequence[Opening], forwards: Sequence[Forwards]) -> "Funds":
        return cls(*map(floats, (*zip(*openings, strict=True), *zip(*forwards, strict=True))))


class Noise(NamedTuple):
    """What multiplies the forwards on `LANES` paths, which are the last axis.

    From `rows[step]` on, the rows of `prices` are zero bonds due at each later year's end. `marks` [step,
    class, path], if given, are the market values of the opening bonds, in place of those by `prices`.
    """

    rows: Ints
    prices: Floats
    growth: Floats
    deflators: Floats
    marks: Floats = np.zeros((0, 2, LANES))


class Details(NamedTuple):
    """Deflated flows [kind, year, path] and [kind, cohort, path], and `TRACED` as [item, year, path]."""

    by_year: Floats
    by_cohort: Floats
    trace: Floats

    @classmethod
    def zeros(cls, years: int = 0, cohorts: int = 0) -> "Details":
        """With no years, none are kept."""
        return cls(
            np.zeros((2, years, LANES)), np.zeros((2, cohorts, LANES)), np.zeros((len(TRACED), years, LANES))
        )


_BY_PATH = (
    "equity equity_cost cash income weight invested annuity coupon buffers krf "
    "on_reserve on_buffers on_guarantee ta_limit paid_in to_insurer to_policyholders"
)
_BY_CLASS = "value face opening_share opening_value kept bought"
_FUND = np.dtype(
    [(name, np.float64, (LANES,)) for name in _BY_PATH.split()]
    + [(name, np.float64, (2, LANES)) for name in _BY_CLASS.split()]
)


class Work(NamedTuple):
    """The projection's memory, which holds the closing state afterwards.

    `flows` and `faces` of the bonds bought on the way are [class, year due modulo the longest term, path].
    """

    fund: Any
    flows: Floats
    faces: Floats
    par_rates: Floats
    additional: Floats
    bonus: Floats

    @classmethod
    def of(cls, policy: Policy, cohorts: Cohorts) -> "Work":
        terms, count = policy.ladder.shape[1], len(cohorts.rates)
        shapes = ((2, terms), (2, terms), (terms,), (count,), (count,))
        return cls(aligned_zeros((1,), _FUND), *(aligned_zeros((*shape, LANES)) for shape in shapes))
