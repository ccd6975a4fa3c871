"""In inner functions an array's index never counts from the end, as with Cython's `wraparound` off.

Numba would test the sign of every index, which takes nearly a tenth of a sweep. Slices are as in
Python. With NUMBA_BOUNDSCHECK=1, a negative index raises an error.
"""

from typing import Any

from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.Tuple(list(map(_unsigned, index)))
    return types.uintp if isinstance(index, types.Integer) else index


def _from_the_start(signature: Any) -> Any:
    indexed, index, *value = signature.args
    if not isinstance(indexed, types.Array):
        return signature
    return signature.replace(args=(indexed, _unsigned(index), *value))


class _Lower(Lower):
    def lower_getitem(self, *arguments: Any) -> Any:
        return super().lower_getitem(*arguments[:-1], _from_the_start(arguments[-1]))

    def lower_setitem(self, *arguments: Any) -> Any:
        return super().lower_setitem(*arguments[:-1], _from_the_start(arguments[-1]))


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringWithoutWraparound(NativeLowering):
    _name, lowering_class = "lowering_without_wraparound", _Lower
