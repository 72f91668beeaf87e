"""Normal numbers by the ziggurat method (Marsaglia and Tsang, 2000) on the SFC64 generator.

They are those of NumPy's `Generator(SFC64(seeds)).standard_normal`, to rounding. Drawing is the largest
cost of a scenario, and with the generator's words held in registers it is several times as fast.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ..common.arrays import Floats

# The generator's four words. Drawing advances them in place.
Stream = NDArray[np.uint64]

_LAYERS = 256
# Where the tail starts if 256 layers of equal area are to cover the density.
_TAIL = 3.6541528853610088


def _ziggurat() -> tuple[Floats, NDArray[np.int64], Floats]:
    """Per sign and layer, the step of a 52-bit draw and the draws surely kept; per layer, the density."""
    density = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * density + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [_TAIL]
    for _ in range(_LAYERS - 2):
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-0.5 * edges[-1] ** 2))))
    widths = np.array([area / density, *edges[::-1]])
    inner = np.array([_TAIL, 0.0, *widths[1:-1]])
    heights = np.array([1.0, *(math.exp(-0.5 * edge**2) for edge in widths[1:])])
    return np.append(widths, -widths) / 2**52, np.tile(inner / widths * 2**52, 2).astype(np.int64), heights


_STEPS, _KEPT, _HEIGHTS = _ziggurat()


def open_stream(seed: int, *key: int) -> Stream:
    return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)).state["state"]["state"]


def draw_normals(stream: Stream, shape: tuple[int, ...]) -> Floats:
    normals = np.empty(shape)
    fill_normals(stream, normals.reshape(-1))
    return normals


@njit(cache=True, nogil=True)
def fill_normals(stream: Stream, normals: Floats) -> None:
    words = (stream[0], stream[1], stream[2], stream[3])
    filled, count, one = np.uint64(0), np.uint64(len(normals)), np.uint64(1)
    while filled < count:
        # The usual case has a loop of its own: with no call in it, nothing leaves the registers.
        while True:
            place, draw, words = _candidate(words)
            normals[filled] = value = draw * _STEPS[place]
            filled += one
            if draw >= _KEPT[place] or filled == count:
                break
            # Two a turn, which spares moving the words back to their registers each time.
            place, draw, words = _candidate(words)
            normals[filled] = value = draw * _STEPS[place]
            filled += one
            if draw >= _KEPT[place] or filled == count:
                break
        if draw < _KEPT[place]:
            break
        layer = place & np.uint64(_LAYERS - 1)
        if layer == 0:
            value, words = _tail(words)
            normals[filled - one] = -value if draw & 256 else value
        else:
            share, words = _uniform(words)
            low, high = _HEIGHTS[layer], _HEIGHTS[layer - one]
            # A rejected number is overwritten by the next.
            filled -= np.uint64(low + share * (high - low) >= math.exp(-0.5 * value * value))
    stream[0], stream[1], stream[2], stream[3] = words


_Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@njit(inline="always")
def _next(words: _Words) -> tuple[np.uint64, _Words]:
    a, b, c, counter = words
    bits = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, counter + np.uint64(1))


@njit(inline="always")
def _candidate(words: _Words) -> tuple[np.uint64, np.int64, _Words]:
    """A place in the tables, and 52 bits. The place holds the sign, since a branch on it is a coin toss."""
    bits, words = _next(words)
    return bits & np.uint64(2 * _LAYERS - 1), np.int64((bits << np.uint64(3)) >> np.uint64(12)), words


@njit(inline="always")
def _uniform(words: _Words) -> tuple[float, _Words]:
    bits, words = _next(words)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53, words


@njit(nogil=True)
def _tail(words: _Words) -> tuple[float, _Words]:
    while True:
        first, words = _uniform(words)
        second, words = _uniform(words)
        beyond = -math.log1p(-first) / _TAIL
        if -2 * math.log1p(-second) > beyond * beyond:
            return _TAIL + beyond, words
