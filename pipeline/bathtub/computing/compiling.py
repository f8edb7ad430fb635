"""Numba, with its compiled code kept on disk where it can be. It is slow to import, and most jobs never need it."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}


def compiled(function: F) -> F:
    """For a function that only compiled code calls."""
    import numba

    # Inlined and without reference counting, handing the arrays between small functions costs nothing.
    inner: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**_OPTIONS, **inner)(function))


def cached(function: F) -> F:
    """For a function that only Python calls."""

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return _cached(function)(*arguments)

    return cast(F, call)


@cache
def _cached(function: Callable[..., Any]) -> Any:
    import numba

    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder for the cache is writable
        return numba.njit(**_OPTIONS)(function)
