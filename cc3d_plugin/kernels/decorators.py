"""How kernels are compiled, and the single BLAS thread they run with.

A kernel imports what it inlines with `from cc3d_plugin… import …`, at the top of its file: that is how the cache
knows when to compile it again.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar, cast

from numba import njit, typeof
from numba.extending import register_jitable
from threadpoolctl import ThreadpoolController

from cc3d_plugin.kernels.cache import KernelCache
from cc3d_plugin.kernels.compiling import compile_with_room

F = TypeVar("F", bound=Callable[..., Any])

# Reordering lets sums use vector instructions. NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}


def _compile(function: F, **options: Any) -> F:
    dispatcher = njit(error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(function)  # type: ignore[attr-defined]
    compile_with_room(dispatcher)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function that allocates nothing; without reference counts its inner calls are free."""
    return _compile(function, fastmath=_FAST_MATH, _nrt=False, nogil=True)


def inlined(function: F) -> F:
    """A kernel for hot loops: its body replaces each call from another kernel."""
    return _compile(function, fastmath=_FAST_MATH, _nrt=False, forceinline=True)


def formula(function: F) -> F:
    """An equation that stands once: kernels inline it for numbers, and Python calls it with arrays too."""
    return cast(F, register_jitable(error_model="numpy", fastmath=_FAST_MATH, _nrt=False, forceinline=True)(function))


def routine(function: F) -> F:
    """A kernel that makes its own arrays, and so saves the Python calls between its parts."""
    return _compile(function, fastmath=_FAST_MATH, nogil=True)


def allocating(function: F) -> F:
    """Compile a function that takes a random generator or a struct. It keeps the interpreter's lock."""
    return _compile(function)


class Direct:
    """Calls a kernel without matching the types anew, which is slow for named tuples. They must never change."""

    def __init__(self, function: Any) -> None:
        self._function, self._compiled = function, None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            self._compiled = self._function.compile(tuple(map(typeof, arguments)))
        return self._compiled(*arguments)  # type: ignore[misc]


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS on one thread: the products are small, and results must not depend on the core count."""
    return _controller().limit(limits=1, user_api="blas")
