"""Compiles the solvers' inner loops. Importing this module imports numba, so only a solve or a simulation does."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """The function as machine code, which is kept on disk where that is possible."""
    return _compile(function, fastmath={"contract", "reassoc"})


def compiled_in_place(function: _Function) -> _Function:
    """The same for a function that makes no array and never divides by zero.

    Its arguments then need no reference counts, which would take most of the time to compile and to run it.
    """
    return _compile(function, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def _compile(function: _Function, **options: Any) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # There is no folder in which the compiled code can be kept.
        return cast(_Function, numba.njit(**options)(function))
