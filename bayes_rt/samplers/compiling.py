"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = ("chain", "compiling", "metropolis", "trend")

# Moves allocate nothing, so they can do without reference counting. They reject on NaN and
# infinity, so those must keep their meaning.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def source_digest(kernel_file: str) -> str:
    """Numba's cache notices a change to an entry point's own file, but not to those it calls."""
    shared = [Path(__file__).with_stem(name) for name in _SHARED]
    paths = sorted(Path(kernel_file).parent.glob("*.py")) + shared
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """The same for an inner loop, where passing tuples of arrays would cost more than the work."""
    return njit(forceinline=True, **_OPTIONS)(function)
