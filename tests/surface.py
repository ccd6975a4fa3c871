"""The public names, for the site's reference and for the tests of their docstrings."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import bayes_rt as rt
from bayes_rt.estimators.logistic import Sigmoid
from bayes_rt.intervals.pairs.result import DelayFit

# Methods that only PyMC or the package itself calls.
_INTERNAL = {
    *("to_dict", "from_dict", "revised", "by_region"),
    *("step", "set_rng", "setup_chain", "snapshot", "logp", "support_point"),
}


def public_names() -> dict[str, Any]:
    """With the two classes that users are handed, but cannot import."""
    names = {"DelayFit": DelayFit, "Sigmoid": Sigmoid}
    for module, prefix in ((rt, ""), (rt.synthetic, "synthetic."), (rt.datasets, "datasets.")):
        names |= {prefix + name: getattr(module, name) for name in module.__all__}
    return {name: value for name, value in names.items() if not inspect.ismodule(value)}


def members(value: Any) -> list[str]:
    """A class's own public methods and properties."""
    own = vars(value) if inspect.isclass(value) else {}
    return [
        name
        for name, member in own.items()
        if not name.startswith("_")
        and name not in _INTERNAL
        and (
            inspect.isfunction(member)
            or isinstance(member, classmethod | property | cached_property)
        )
    ]


def documented() -> Iterator[tuple[str, Any]]:
    """Each function, class and method."""
    for name, value in public_names().items():
        yield name, value
        for member in members(value):
            if not isinstance(vars(value)[member], property | cached_property):
                yield f"{name}.{member}", getattr(value, member)
