"""What the step needs to know of a user's model, and which kernel's reader tells it."""

from collections.abc import Callable
from dataclasses import dataclass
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


@dataclass(frozen=True)
class OfferedForm:
    """The kernel that a model's builder offers for all its variables. It reads no graph."""

    owned: dict[str, Tensor]
    build: Callable[[str, Point, np.random.Generator], Chain]

    def chain(self, sampler: str, start: Point, point: Point, rng: np.random.Generator) -> Chain:
        return self.build(sampler, start, rng)

    def follow(self, chain: Any, point: Point) -> None:
        """Its target is fixed. If the model has since been changed, the step's check refuses it."""


def offer_kernel(
    model: pm.Model, build: Callable[[str, Point, np.random.Generator], Chain]
) -> None:
    """Have the step use this kernel, whose variables are named as the model's are now."""
    model.offered_form = OfferedForm({rv.name: rv for rv in model.free_RVs}, build)


def offer_reader(path: Tensor, read: Callable[[pm.Model, Tensor], Form]) -> None:
    """Have the step read the model about this path so. Its op is kept by `pm.do` and the like."""
    path.owner.op.read_form = read


def read_form(model: pm.Model, wanted: list[Tensor]) -> Form:
    """The form about the wanted path, or else the model's own. It owns all that is wanted."""
    free = {each: rv for rv in model.free_RVs for each in (rv, model.rvs_to_values[rv])}
    for variable in wanted:
        if not any(variable is each for each in free):
            raise InputError(f"vars must hold free variables of the model, not {variable!r}.")
    wanted = [free[variable] for variable in wanted]
    paths = [rv for rv in model.free_RVs if _reader_of(rv)]
    asked = [rv for rv in paths if rv in wanted]
    form = getattr(model, "offered_form", None)
    if asked or form is None:
        form = _about_path(model, asked or paths)
    if foreign := [rv.name for rv in wanted if rv not in form.owned.values()]:
        raise refusal(f"it has no move for {', '.join(foreign)}, which another step must take")
    return form


def _about_path(model: pm.Model, paths: list[Tensor]) -> Form:
    if len(paths) != 1:
        raise refusal(
            f"it needs one LaplaceAR2 vector, or one R of build_model, and found {len(paths)}"
        )
    if paths[0].ndim != 1:
        raise refusal(f"{paths[0].name} is a batch of paths, and not one vector")
    with reading(f"the graph about {paths[0].name}"):
        return _reader_of(paths[0])(model, paths[0])


def _reader_of(rv: Tensor) -> Any:
    op = rv.owner.op
    return read_direct_form if isinstance(op, LaplaceAR2RV) else getattr(op, "read_form", None)
