"""Between a kernel's values and the transformed ones in PyMC's points."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import _default_transform, log
from scipy import special

from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.graphs import Tensor, interpreted, is_constant, refusal

_FAR_AND_NEAR = np.array([0.3, 20.0, -20.0, -1.0])
_QUICKER = ((np.log, np.exp), (special.logit, special.expit))


class Transform(NamedTuple):
    forward: Callable[[Any], Any]
    backward: Callable[[Any], Any]
    log_jacobian: Callable[[Any], Any]


class Coordinates:
    """The step's variables, which `owned` gives by the kernel's names."""

    def __init__(self, model: pm.Model, owned: dict[str, Tensor]) -> None:
        self.names = {name: model.rvs_to_values[rv].name for name, rv in owned.items()}
        self._scalars = {name for name, rv in owned.items() if not rv.ndim}
        self._transforms = dict[str, Transform]()
        for name, rv in owned.items():
            if (transform := transform_of(model, rv)) is None:
                raise refusal(f"the transform of {rv.name} can change, or rules out some values")
            self._transforms[name] = transform

    def to_kernel(self, point: Point) -> dict[str, Any]:
        return {
            name: transform.backward(point[self.names[name]])
            for name, transform in self._transforms.items()
        }

    def to_model(self, values: Point) -> dict[str, Any]:
        moved = {
            name: np.array(own.forward(values[name])) for name, own in self._transforms.items()
        }
        return {
            self.names[name]: value.reshape(()) if name in self._scalars else value
            for name, value in moved.items()
        }

    def log_jacobian(self, point: Point) -> float:
        return sum(
            np.sum(transform.log_jacobian(point[self.names[name]]))
            for name, transform in self._transforms.items()
        )


def transform_of(model: pm.Model, rv: Tensor) -> Transform | None:
    """The model's own transform, if it is fixed and reaches every value that the prior allows.

    One that does not cuts the posterior short, which no kernel knows of.
    """
    probes = [np.array(_FAR_AND_NEAR, ndmin=rv.ndim)] if rv.ndim else list(_FAR_AND_NEAR)
    try:
        own = _as_functions(model.rvs_to_transforms[rv], rv)
        # A custom distribution has no default, but all that a kernel samples is positive.
        usual = _as_functions(_default_transform(rv.owner.op, rv) or log, rv)
        if own is None or usual is None:
            return None
        with np.errstate(all="ignore"):
            allowed = [usual.backward(probe) for probe in probes]
            if not np.allclose([own.backward(own.forward(each)) for each in allowed], allowed):
                return None
            images = [own.backward(probe) for probe in probes]
    except (NotImplementedError, ValueError, AssertionError):  # as with bounds for each period
        return None
    # The transforms run at every draw, where PyTensor's interpreter would outlast the kernel.
    for forward, backward in _QUICKER:
        if np.allclose(images, backward(probes), rtol=1e-12, atol=0):
            return own._replace(forward=forward, backward=backward)
    return own


def _as_functions(transform: Any, rv: Tensor) -> Transform | None:
    if transform is None:
        return Transform(np.asarray, np.asarray, np.zeros_like)
    value = pt.tensor(dtype="float64", shape=(None,) * rv.ndim)
    methods = transform.forward, transform.backward, transform.log_jac_det
    graphs = [method(value, *rv.owner.inputs) for method in methods]
    if not is_constant(graphs, but_for=value):
        return None
    return Transform(*(interpreted([value], graph) for graph in graphs))
