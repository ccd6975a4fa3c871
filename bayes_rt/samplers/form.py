"""What the step needs to know of a user's model, and which kernel's reader tells it."""

from typing import Any, Protocol

import numpy as np
import pymc as pm

from bayes_rt.distributions.direct import LaplaceAR2RV
from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.direct_form import read_direct_form
from bayes_rt.samplers.graphs import Tensor, reading, refusal


class Form(Protocol):
    """A model as one kernel sees it. Each `point` is PyMC's, with the other steps' values."""

    @property
    def owned(self) -> dict[str, Tensor]:
        """The model's variables that the kernel samples, by the kernel's names."""

    def chain(self, sampler: str, start: Point, point: Point, rng: np.random.Generator) -> Chain:
        """A chain on today's data. `start` has the owned variables, as the kernel holds them."""

    def follow(self, chain: Any, point: Point) -> None:
        """Bring the target of such a chain up to date with what other steps have moved."""


def read_form(model: pm.Model, wanted: list[Tensor]) -> Form:
    """The form about the wanted path, or else the only one. It owns all that is wanted."""
    free = {each: rv for rv in model.free_RVs for each in (rv, model.rvs_to_values[rv])}
    for variable in wanted:
        if not any(variable is each for each in free):
            raise InputError(f"vars must hold free variables of the model, not {variable!r}.")
    wanted = [free[variable] for variable in wanted]
    paths = [rv for rv in model.free_RVs if isinstance(rv.owner.op, LaplaceAR2RV)]
    paths = [rv for rv in paths if rv in wanted] or paths
    if len(paths) != 1:
        raise refusal(f"it needs one LaplaceAR2 vector, and found {len(paths)}")
    if paths[0].ndim != 1:
        raise refusal(f"{paths[0].name} is a batch of paths, and not one vector")
    with reading(f"the graph about {paths[0].name}"):
        form = read_direct_form(model, paths[0])
    if foreign := [rv.name for rv in wanted if rv not in form.owned.values()]:
        raise refusal(f"it has no move for {', '.join(foreign)}, which another step must take")
    return form
