"""Array types, growable arrays, and the decorator that compiles a kernel."""

import ctypes
import mmap
import sys
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
AnyFloats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Places = NDArray[np.uint32]  # as indices, they spare a kernel the check for a negative one
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Structs = NDArray[np.void]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Scalar = TypeVar("_Scalar", bound=np.generic)
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc"}, "no_cfunc_wrapper": True}


class _Kernel(partial[Any]):
    """Python calls one compiled form of a function, and other kernels call `inner`.

    That one lacks the code that unpacks Python's arguments, which is slow to compile.
    """

    inner: Any


typeof_impl.register(_Kernel, lambda value, _: numba.typeof(value.inner))


def _compile(function: _Function, **options: bool) -> _Function:
    compiled = _Kernel(numba.njit(**_OPTIONS, **options, cache=True, nogil=True)(function))
    compiled.inner = numba.njit(**_OPTIONS, **options, no_cpython_wrapper=True)(function)
    return cast(_Function, update_wrapper(compiled, function))


def kernel(function: _Function) -> _Function:
    """Compile with numba: cached on disk, free of the GIL, and allowed to reorder sums.

    The cache notices changes to a kernel's own file only, so kernels that call each other
    share a file.
    """
    return _compile(function)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing: it counts no references, and is inlined into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def with_room(array: NDArray[_Scalar], size: int) -> NDArray[_Scalar]:
    """`array`, or a copy at least twice as long if it has fewer than `size` rows.

    Spare rows are zero, and take no memory until they are written.
    """
    if size <= len(array):
        return array
    grown = np.zeros((max(size, 2 * len(array)), *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    return grown


def discard(span: NDArray[Any]) -> None:
    """Give back the memory of a contiguous part of an array, which is not to be read again."""
    skipped = -span.ctypes.data % mmap.PAGESIZE
    pages = (span.nbytes - skipped) // mmap.PAGESIZE
    if sys.platform == "linux" and pages > 0:
        address, size = span.ctypes.data + skipped, pages * mmap.PAGESIZE
        ctypes.CDLL(None).madvise(
            ctypes.c_void_p(address), ctypes.c_size_t(size), mmap.MADV_DONTNEED
        )


def opaque(table: NDArray[np.void]) -> NDArray[np.void]:
    """A view of rows as plain bytes. NumPy would copy a structured array field by field."""
    return table.view(np.dtype((np.void, table.itemsize)))


def distinct(numbers: Ints) -> Ints:
    """The sorted distinct values. `np.unique` hashes first, which is several times slower."""
    ordered = np.sort(numbers)
    first = np.ones(len(ordered), np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]
