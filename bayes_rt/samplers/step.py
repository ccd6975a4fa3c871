"""The kernel as a step for `pm.sample`."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.logprob.transforms import IntervalTransform, LogTransform
from pymc.step_methods.compound import BlockedStep, StepMethodState
from scipy import special

from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import STATISTICS, Point
from bayes_rt.samplers.direct import DirectChain, schedule_for
from bayes_rt.samplers.form import read_form

Transform = tuple[Callable[[Any], Any], Callable[[Any], Any]]


class BlockGibbs(BlockedStep):
    """A compiled block-Gibbs step for a `LaplaceAR2` path that is seen through `ScaledPoisson`.

    It samples R, and each of these that the model has with a fixed prior and no other use: Gamma
    factors of the rate (λ and a vector ψ), a Uniform(0, 1) damping ρ, and a term κ ω Φ in the
    scale, with κ LogNormal and ω InverseGamma. It leaves any other variable to other steps.

    Parameters
    ----------
    vars : list, optional
        The path to sample, as `[R]`, if the model has several.
    sweeps : int, optional
        Sweeps for each draw.
    model : pymc.Model, optional

    Raises
    ------
    InputError
        If the model is not of this form.
    """

    name = "gibbs"
    _state_class = StepMethodState
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {name: (np.float64, []) for name in STATISTICS}

    def __init__(
        self,
        vars: Any = None,
        *,
        sweeps: int | None = None,
        model: pm.Model | None = None,
        blocked: bool = True,
    ) -> None:
        model = pm.modelcontext(model)
        self.form = read_form(model, vars[0] if isinstance(vars, list | tuple) else vars)
        owned = self.form.owned
        self.vars = [model.rvs_to_values[rv] for rv in owned.values()]
        self._names = {name: value.name for name, value in zip(owned, self.vars, strict=True)}
        self._transforms = {
            name: _transform(name, rv, model.rvs_to_transforms[rv])
            for name, rv in owned.items()
            if model.rvs_to_transforms[rv] is not None
        }
        if sweeps is not None and sweeps < 1:
            raise InputError(f"sweeps must be 1 or more, not {sweeps}.")
        self._sweeps = sweeps
        # PyMC replaces this with each chain's own generator, from its random_seed.
        self.set_rng(np.random.default_rng(0))

    def set_rng(self, rng: np.random.Generator) -> None:
        """Begin a chain, as PyMC 5 asks. Nothing of the last one's tuning is kept."""
        self.rng, self.tune = rng, True
        self._chain: DirectChain | None = None
        self._returned: Point | None = None

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        """Begin a chain, as PyMC 6 asks."""
        self.set_rng(rng)

    def step(self, point: Point) -> tuple[Point, list[dict[str, float]]]:
        if self._chain is None:
            self._chain, self._sweeps_each = self._begin(point)
        elif point is not self._returned:
            self._follow(self._chain, point)
        record = self._chain.advance(1, self._sweeps_each, self.tune)
        values, moved = self._chain.named(record.values[0]), dict(point)
        for name, in_model in self._names.items():
            moved[in_model] = values[name]
        for name, (forward, _) in self._transforms.items():
            moved[self._names[name]] = np.asarray(forward(values[name]))
        self._returned = moved
        return moved, [dict(zip(STATISTICS, record.statistics[0].tolist(), strict=True))]

    def _begin(self, point: Point) -> tuple[DirectChain, int]:
        target, fixed = self.form.evaluate(point)
        start = self._values(point)
        if not all(np.all(value > 0) and np.isfinite(value).all() for value in start.values()):
            raise InputError(f"The starting values of {', '.join(start)} must be above 0.")
        schedule = schedule_for(self.name, target)
        chain = DirectChain(target, start | dict(fixed), schedule, self.rng)
        return chain, self._sweeps or schedule.sweeps

    def _follow(self, chain: DirectChain, point: Point) -> None:
        """Take up what other steps have moved."""
        chain.move_to(self._values(point))
        if self.form.depends_on:
            target, fixed = self.form.evaluate(point)
            chain.retarget(target)
            chain.move_to(fixed)

    def _values(self, point: Point) -> dict[str, Any]:
        values = {name: np.asarray(point[in_model]) for name, in_model in self._names.items()}
        return values | {name: back(values[name]) for name, (_, back) in self._transforms.items()}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_chain": None}


class PGdual(BlockGibbs):
    """Pascal and Abry's Algorithm 1: one PGdual proposal for all of R, then the conjugate λ.

    It mixes slowly, and serves models that learn λ alone. A draw is 1,000 iterations unless
    `sweeps` says otherwise. The parameters are those of `BlockGibbs`.
    """

    name = "pgdual"


def _transform(name: str, rv: Any, transform: Any) -> Transform:
    if isinstance(transform, LogTransform):
        return np.log, np.exp
    if name == "damping" and isinstance(transform, IntervalTransform):
        return special.logit, special.expit
    raise InputError(f"The block-Gibbs step needs {rv.name} with its default transform, or none.")
