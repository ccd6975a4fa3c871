"""The default model as the step finds it, within a user's model. Importing this imports PyMC.

The step takes each variable whose prior is fixed and which nothing else uses, whatever that prior's
family. It takes the user's own too, if the offset is linear in them. Any other is a given, which it
reads from each point.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import ancestors

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.models.latent.assembly import target_with
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.own_priors import FAMILIES
from bayes_rt.samplers import graphs
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.graphs import Evaluator, Tensor, refusal
from bayes_rt.samplers.latent import LatentChain
from bayes_rt.samplers.latent.chain import PLACES
from bayes_rt.samplers.latent.priors import with_laws
from bayes_rt.samplers.laws import Law
from bayes_rt.samplers.pymc_laws import read_laws
from bayes_rt.samplers.transforms import transform_of

_PATHS = ("R", "true_count", "turn_scale", "outlier_scale", "earlier_scale")
_PERIODS_A_DRAW = 160
_HOLIDAYS = "holiday_effect"


@dataclass(frozen=True)
class LatentForm:
    """A `Form`. `givens` computes the offset with the step's own coefficients at 0, then `held`."""

    owned: dict[str, Tensor]
    inputs: LatentInputs
    hyper: dict[str, Law]
    coefficients: dict[str, list[Law]]
    held: tuple[str, ...]
    givens: Evaluator
    slopes: Evaluator  # the offset, with each of those coefficients at 1 in turn

    def chain(self, sampler: str, start: Point, point: Point, rng: np.random.Generator) -> Any:
        if sampler != "gibbs":
            raise InputError("PGdual serves models that learn the smoothing alone. Use BlockGibbs.")
        inputs, base = self.inputs, self.givens(point)[0]
        on_R = np.reshape([own - base for own in self.slopes(point)], (-1, len(base))).T
        on_reports = self._holidays if _HOLIDAYS in self.coefficients else on_R[:, :0]
        designs = np.c_[on_R, 0 * on_reports], np.c_[0 * on_R, on_reports]
        laws = [law for own in self.coefficients.values() for law in own]
        target = with_laws(
            target_with(inputs, *designs, np.zeros(0), np.zeros(0)), self.hyper, laws
        )
        sizes = {name: len(own) for name, own in self.coefficients.items()}
        # PyMC's own work for each draw takes as long as several sweeps of half a year's weeks.
        schedule = inputs.schedule._replace(sweeps=max(_PERIODS_A_DRAW // len(base), 2))
        chain = LatentChain(target, start, schedule, rng, sizes)
        self._set_givens(chain, point)
        return chain

    def follow(self, chain: LatentChain, point: Point) -> None:
        if self.givens.inputs:
            self._set_givens(chain, point)

    @property
    def _holidays(self) -> Floats:
        return self.inputs.holidays.for_kernel()[0]

    def _set_givens(self, chain: LatentChain, point: Point) -> None:
        offset, *values = self.givens(point)
        held = dict(zip(self.held, values, strict=True))
        factors = self._holidays @ held.pop(_HOLIDAYS) if _HOLIDAYS in held else 0 * offset
        chain.set_offsets(offset, self.inputs.observation.mean_by_report(factors))
        chain.move_to(held)


def read_form(inputs: LatentInputs, model: pm.Model, R: Tensor) -> LatentForm:
    prefix = R.name.removesuffix("R")
    owned = {name: model[prefix + name] for name in (*_PATHS, *inputs.signals.start())}
    if lost := [name for name, rv in owned.items() if rv not in model.free_RVs]:
        raise refusal(f"{lost[0]} is no longer a free variable")
    observed = ["cases", *(f"signal_{n + 1}" for n in range(len(inputs.signals.further)))]
    within = {*owned.values(), *(model[prefix + name] for name in observed)}

    def laws_of(variable: Tensor, family: str) -> list[Law] | None:
        """If the step can take it."""
        if variable not in model.free_RVs or not set(graphs.users(model, variable)) <= within:
            return None
        upstream = set(ancestors(variable.owner.inputs))
        if upstream & {*model.basic_RVs, *model.data_vars} or not transform_of(model, variable):
            return None
        try:
            return read_laws(variable, family)
        except InputError:
            return None

    offset = graphs.parameters(R)[-1]
    in_offset = graphs.parents(model, [offset])
    hyper, held = {}, {}
    for name in PLACES:
        variable = model[prefix + name]
        if variable not in in_offset and (laws := laws_of(variable, FAMILIES[name])):
            owned[name], hyper[name] = variable, laws[0]
        else:
            held[name], hyper[name] = variable, Law.fixed(FAMILIES[name], 0.5)

    coefficients, elsewhere = {}, graphs.parents(model, list(held.values())) | set(owned.values())
    for variable in model.free_RVs:
        linear = variable in in_offset - elsewhere and graphs.is_linear(model, offset, variable)
        if linear and (laws := laws_of(variable, "Normal")):
            name = f"{variable.name} coefficient"
            owned[name], coefficients[name] = variable, laws
    sizes = {owned[name]: len(laws) for name, laws in coefficients.items()}
    if _HOLIDAYS in inputs.coefficient_sizes:
        variable = model[prefix + _HOLIDAYS]
        if variable not in in_offset and (laws := laws_of(variable, "Normal")):
            owned[_HOLIDAYS], coefficients[_HOLIDAYS] = variable, laws
        else:
            held[_HOLIDAYS] = variable

    base, *units = _offsets(offset, sizes)
    givens, slopes = (
        Evaluator(model, model.replace_rvs_by_values(outputs), f"the parameters of {R.name}")
        for outputs in ([base, *held.values()], units)
    )
    return LatentForm(owned, inputs, hyper, coefficients, tuple(held), givens, slopes)


def _offsets(offset: Tensor, sizes: dict[Tensor, int]) -> list[Tensor]:
    """With all these variables at 0, and then with each of their elements at 1 in turn."""
    total, edges = sum(sizes.values()), np.cumsum(list(sizes.values()), dtype=int)
    offsets = []
    for row in np.r_[np.zeros((1, total)), np.eye(total)]:
        values = {
            rv: rv.type.constant_type(rv.type, own.reshape((-1,) * rv.ndim).astype(rv.dtype))
            for rv, own in zip(sizes, np.split(row, edges), strict=False)
        }
        offsets.append(graph_replace(offset, values, strict=False) if values else offset)
    return offsets
