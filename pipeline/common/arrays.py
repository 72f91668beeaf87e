"""Array types."""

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
