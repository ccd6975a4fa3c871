"""The chains' starts: the model's own, but for what the user gives."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Point, support_of


def with_initvals(starts: list[Point], initvals: Point | None) -> list[Point]:
    given = {name: _checked(name, value, starts[0]) for name, value in (initvals or {}).items()}
    return [{**start, **given} for start in starts]


def _checked(name: str, value: ArrayLike, usual: Point) -> Floats:
    if name not in usual:
        raise InputError(f"initvals has {name!r}, but the variables are {', '.join(usual)}.")
    values, shape = np.asarray(value, dtype=float), np.shape(usual[name])
    low, high = support_of(name)
    if values.shape not in ((), shape) or not ((values > low) & (values < high)).all():
        size = f"one number or {shape[0]}" if shape else "one number"
        raise InputError(f"initvals[{name!r}] must be {size}, above {low} and below {high}.")
    return np.broadcast_to(values, shape).copy()
