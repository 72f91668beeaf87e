"""Array types, and small operations that NumPy lacks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

BASIS_POINT = 1e-4


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def padded(values: Floats, length: int) -> Floats:
    """`values` with zeros added along the last axis up to `length`."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, length - values.shape[-1])])


def tail_sums(values: Floats) -> Floats:
    """Along the last axis, each entry plus all that follow it."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def later_sums(values: Floats) -> Floats:
    """Along the last axis, the sum of all that follow each entry."""
    return tail_sums(values) - values


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top` over `bottom`, and zero where `bottom` is: a share of nothing."""
    top, bottom = np.broadcast_arrays(floats(top), floats(bottom))
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)
