"""How a part declares its variables in PyMC: in a nested model, and under a user's priors."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

Own = Mapping[str, Callable[..., Any]]  # by name, what declares a variable in place of the usual
USUAL: Own = MappingProxyType({})


def declared(
    own: Own, usual: Callable[..., Any], name: str, *parameters: Any, **options: Any
) -> Any:
    return own[name](name, **options) if name in own else usual(name, *parameters, **options)


def own_dimension(dimension: str) -> str:
    """PyMC prefixes a nested model's variables, but all share their dimensions."""
    import pymc as pm

    return str(pm.modelcontext(None).name_for(dimension))
