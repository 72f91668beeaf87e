"""What lets the compiled loops use the processor's full vector width. None of it changes a result."""

from collections.abc import Callable
from math import prod
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

_CACHE_LINE = 64
# The numbers in a huge page of 2 MiB.
_PAGE = 2**18

Kernel = TypeVar("Kernel", bound=Callable[..., None])


def uncounted(*, cache: bool = False) -> Callable[[Kernel], Kernel]:
    """Compiles a function that allocates nothing, without reference counts.

    Threads would contend for those of the shared inputs at every call and slice.
    """
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    return njit(cache=cache, **options)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Starts on a cache line. NumPy's own arrays need not, and a vector across two lines costs double."""
    size = prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def empty_pages(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """`np.empty`, on whole huge pages if it is large.

    On Linux NumPy asks for huge pages, but an array's ragged ends get small ones, and faulting those in
    takes longer than computing the paths.
    """
    count = prod(shape)
    if count < _PAGE:
        return np.empty(shape)
    room = np.empty((-(-count // _PAGE) + 1) * _PAGE)
    start = -(room.ctypes.data // room.itemsize) % _PAGE
    return room[start : start + count].reshape(shape)


def _widest_vectors(typing_context: Any) -> Any:
    """Lets the calling function use 512-bit vectors where there are any. LLVM otherwise stops at 256."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` takes only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.void(), generate


widest_vectors: Any = intrinsic(_widest_vectors)


def _prefetch(typing_context: Any, array: Any, place: Any) -> Any:
    """Starts to read the cache line of `array[place]`, and does not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, whole = cgutils.voidptr_t, cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        # For reading, into the second level of the cache, as data.
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(hint, [address, whole(0), whole(2), whole(1)])
        return context.get_dummy_value()

    return types.void(array, place), generate


prefetch: Any = intrinsic(_prefetch)


def _unaliased(typing_context: Any) -> Any:
    """Promises that what the calling function writes through one array, it reaches through no other."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for argument in builder.function.args:
            if isinstance(argument.type, ir.PointerType):
                argument.add_attribute("noalias")
        return context.get_dummy_value()

    return types.void(), generate


unaliased: Any = intrinsic(_unaliased)
