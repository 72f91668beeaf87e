"""Deflators, equity and bond prices on antithetic paths: each is the exponential of a mix of the state.

A path and its mirror share one series, since exp(±x) = cosh x ± sinh x. That series is plain arithmetic
and so vectorises, which NumPy's `exp` does only with AVX-512.
"""

import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.simd import empty_pages, unaliased, uncounted, widest_vectors

# Taylor's series. Within half of log 2 the next term is below rounding.
_TERMS = tuple(1 / math.factorial(power) for power in range(14))
# log 2 in two parts (Cody and Waite): the first is short, so its multiples are exact.
_LOG_2, _LOG_2_REST = 0.693145751953125, 1.4286068203094173e-06
# Adding this rounds to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2**52
# Powers of 2 end here. A variable of mean 1 gets this far only when it has long since underflowed.
_REACH = 708.0


def lognormals(state: Floats, steps: Ints, loadings: Floats, offsets: Floats) -> Floats:
    """Row r is `exp(offsets[r] + loadings[r] @ state[steps[r]])`.

    The second half of the paths must mirror the first. `loadings` may leave out the state's last entries.
    """
    values = empty_pages((len(steps), state.shape[2]))
    _fill(state, steps, loadings, np.exp(offsets), values)
    return values


@uncounted(cache=True)
def _fill(state: Floats, steps: Ints, loadings: Floats, levels: Floats, values: Floats) -> None:
    widest_vectors()
    pairs = state.shape[2] // 2
    for row in range(len(steps)):
        drawn, mirrored = values[row, :pairs], values[row, pairs:]
        for p in range(pairs):
            drawn[p] = 0.0
        for entry in range(loadings.shape[1]):
            loading, level = loadings[row, entry], state[steps[row], entry]
            if loading:
                for p in range(pairs):
                    drawn[p] += loading * level[p]
        exponentiate(levels[row], drawn, mirrored)


@uncounted()
def exponentiate(level: float, drawn: Floats, mirrored: Floats) -> None:
    """Turns each x in `drawn` into `level * exp(x)`, and sets `mirrored` to `level * exp(-x)`."""
    widest_vectors()
    unaliased()
    c = _TERMS
    for p in range(len(drawn)):
        exponent = drawn[p]
        exponent = _REACH if exponent > _REACH else exponent
        exponent = -_REACH if exponent < -_REACH else exponent
        rounded = exponent * (1 / math.log(2)) + _ROUNDER
        doublings = rounded - _ROUNDER
        x = exponent - doublings * _LOG_2 - doublings * _LOG_2_REST
        s = x * x
        cosh = 1.0 + s * (c[2] + s * (c[4] + s * (c[6] + s * (c[8] + s * (c[10] + s * c[12])))))
        sinh_over_x = 1.0 + s * (c[3] + s * (c[5] + s * (c[7] + s * (c[9] + s * (c[11] + s * c[13])))))
        power, one = np.float64(rounded).view(np.uint64) << np.uint64(52), np.float64(1.0).view(np.uint64)
        drawn[p] = (cosh + x * sinh_over_x) * (level * np.uint64(one + power).view(np.float64))
        mirrored[p] = (cosh - x * sinh_over_x) * (level * np.uint64(one - power).view(np.float64))
