"""Recognising the kernel's target in a PyMC model's graph.

A hyperparameter that has the expected prior and no other use belongs to the step. Anything else
that the model builds its parameters from is a given: a constant, or a function of variables that
other steps sample.
"""

from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors
from pytensor.scalar import Add, Mul
from pytensor.tensor.elemwise import DimShuffle
from pytensor.tensor.random import basic as random

from bayes_rt.distributions.direct import LaplaceAR2RV, ScaledPoissonRV
from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.direct import Target

Tensor = Any
_INDEXING = ("Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1")  # PyTensor 3 lacks the last
_PRIORS = {
    "smoothing": ("smoothing_prior", lambda shape, scale: (shape, 1 / scale)),
    "turn_scale": ("turn_prior", lambda shape, scale: (shape, 1 / scale)),
    "noise": ("noise_prior", lambda mean, sd: (mean, sd)),
    "outlier_scale": ("outlier_prior", lambda shape, scale: (shape, scale)),
}


@dataclass(frozen=True)
class Form:
    """`owned` maps the kernel's names to the model's variables; `givens` computes the rest."""

    owned: dict[str, Tensor]
    depends_on: tuple[str, ...]
    givens: Any

    def evaluate(self, point: Point) -> tuple[Target, Point]:
        """The target at the other steps' values, and the kernel's variables that it holds fixed."""
        values = self.givens(*(point[name] for name in self.depends_on))
        size, reports = len(values["order"]), values["reports"]
        if len(np.unique(reports)) < len(reports):
            raise _refusal("a period has more than one count")

        def by_period(name: str, elsewhere: float) -> np.ndarray:
            array = np.full(size, elsewhere)
            array[reports] = values[name]
            return array

        priors = {
            field: convert(*(float(values[f"{name} {index}"].flat[0]) for index in (0, 1)))
            for name, (field, convert) in _PRIORS.items()
            if name in self.owned
        }
        count, exposure = by_period("count", 0.0), by_period("exposure", 0.0)
        weight = by_period("weight", 0.0)
        if not ((count >= 0) & ((exposure > 0) | (count * weight == 0))).all():
            raise _refusal("a count is negative or missing, or above 0 where its mean must be 0")
        target = Target(
            cases=count,
            exposure=exposure,
            weight=weight,
            scale=by_period("scale", 1.0),
            noise_exposure=by_period("noise_exposure", 0.0),
            rate=np.ones(size) * values["rate"],
            order=values["order"].astype(np.int64),
            anchors=values["anchors"].astype(float),
            learns_smoothing="smoothing" in self.owned,
            learns_turns="turn_scale" in self.owned,
            learns_noise="noise" in self.owned,
            learns_damping="damping" in self.owned,
            **priors,
        )
        return target, {} if "damping" in self.owned else {"damping": values["damping"]}


def read_form(model: pm.Model, R: Tensor | None = None) -> Form:
    """Match the model around `R`, by default its only `LaplaceAR2`, or raise `InputError`."""
    R, cases = _path_and_counts(model, R)
    rate, damping, anchors, order = _parameters(R)
    mean, scale, weight = _parameters(cases)
    owned = {"R": R}

    def claim(name: str, factors: list[Tensor], kind: type, ndim: int, user: Tensor) -> None:
        for factor in factors:
            if _is_ours(model, factor, kind, ndim, user):
                owned[name] = factor
                factors.remove(factor)
                return

    rates, means, scales = _operands(rate, Mul), _operands(mean, Mul), _operands(scale, Add)
    claim("smoothing", rates, random.GammaRV, 0, R)
    claim("turn_scale", rates, random.GammaRV, 1, R)
    if _is_ours(model, damping, random.UniformRV, 0, R) and _constants(damping) == [0, 1]:
        owned["damping"], damping = damping, pt.zeros(())

    picked = next((factor for factor in means if _unindexed(factor) is R), None)
    if picked is None or cases.ndim != 1:
        raise _refusal(f"the mean of {cases.name} is not {R.name} times something else")
    means.remove(picked)
    reports = _positions(picked, order)

    noise_exposures = [pt.zeros(())]
    for term in scales:
        factors = _operands(term, Mul)
        noises = [f for f in factors if _is_ours(model, f, random.LogNormalRV, 0, cases)]
        outliers = [
            f for f in factors if _is_ours(model, _unindexed(f), random.InvGammaRV, 1, cases)
        ]
        if len(noises) == len(outliers) == 1 and _aligned(outliers[0], picked, order):
            owned["noise"], owned["outlier_scale"] = noises[0], _unindexed(outliers[0])
            noise_exposures = [f for f in factors if f not in (*noises, *outliers)]
            scales.remove(term)
            break

    givens = {
        "rate": _product(rates),
        "damping": damping,
        "anchors": anchors,
        "order": order,
        "reports": reports,
        "count": model.rvs_to_values[cases],
        "exposure": _product(means),
        "weight": weight,
        "scale": sum(scales, pt.zeros(())),
        "noise_exposure": _product(noise_exposures),
    }
    for name in owned.keys() & _PRIORS.keys():
        givens |= {f"{name} {index}": value for index, value in enumerate(_parameters(owned[name]))}
    for variable in _parents(model, list(givens.values())) & set(owned.values()):
        raise _refusal(f"{variable.name} enters it in more than one way")
    return _compile(model, owned, givens)


def _path_and_counts(model: pm.Model, R: Tensor | None) -> tuple[Tensor, Tensor]:
    paths = [rv for rv in model.free_RVs if isinstance(rv.owner.op, LaplaceAR2RV)]
    paths = [rv for rv in paths if R is None or R in (rv, model.rvs_to_values[rv])]
    if len(paths) != 1 or paths[0].ndim != 1:
        raise _refusal(f"it needs one LaplaceAR2 vector, and found {len(paths)}")
    users = _users(model, paths[0])
    if not (
        len(users) == 1
        and users[0] in model.observed_RVs
        and isinstance(users[0].owner.op, ScaledPoissonRV)
    ):
        raise _refusal(f"{paths[0].name} must feed one observed ScaledPoisson, and nothing else")
    return paths[0], users[0]


def _compile(model: pm.Model, owned: dict[str, Tensor], givens: dict[str, Tensor]) -> Form:
    outputs = model.replace_rvs_by_values(list(givens.values()))
    upstream = set(ancestors(outputs))
    inputs = [value for value in model.value_vars if value in upstream]
    function = pytensor.function(inputs, outputs, mode=pytensor.Mode("py", None))
    names = tuple(value.name for value in inputs)
    return Form(owned, names, lambda *values: dict(zip(givens, function(*values), strict=True)))


def _is_ours(model: pm.Model, variable: Tensor, kind: type, ndim: int, user: Tensor) -> bool:
    """Whether this is a free variable of that kind and fixed prior, which only `user` uses."""
    return (
        variable in model.free_RVs
        and isinstance(variable.owner.op, kind)
        and variable.ndim == ndim
        and _users(model, variable) == [user]
        and _constants(variable) is not None
        and not any(variable.type.broadcastable)
    )


def _constants(rv: Tensor) -> list[float] | None:
    """A prior's parameters, if each is one fixed number."""
    parameters = _parameters(rv)
    if any(isinstance(_op(node), random.RandomVariable) for node in ancestors(parameters)):
        return None
    values = [np.unique(_evaluate(parameter)) for parameter in parameters]
    return [value.item() for value in values] if all(len(v) == 1 for v in values) else None


def _aligned(outlier: Tensor, picked: Tensor, order: Tensor) -> bool:
    """Whether ω has one value for each period, and is indexed as R is."""
    lengths = _evaluate(pt.stack([_unindexed(outlier).shape[0], order.shape[0]]))
    of_outlier, of_path = (_evaluate(_positions(each, order)) for each in (outlier, picked))
    return lengths[0] == lengths[1] and np.array_equal(of_outlier, of_path)


def _evaluate(expression: Tensor) -> np.ndarray:
    return pytensor.function([], expression, mode=pytensor.Mode("py", None))()


def _parameters(rv: Tensor) -> list[Tensor]:
    return list(rv.owner.op.dist_params(rv.owner))


def _op(variable: Tensor) -> Any:
    return variable.owner.op if variable.owner else None


def _operands(expression: Tensor, operation: type) -> list[Tensor]:
    """The factors of a product, or the terms of a sum, however it is nested and broadcast."""
    op = _op(expression)
    if isinstance(op, DimShuffle) or isinstance(getattr(op, "scalar_op", None), operation):
        return [part for inner in expression.owner.inputs for part in _operands(inner, operation)]
    return [expression]


def _product(factors: list[Tensor]) -> Tensor:
    return reduce(mul, factors, pt.ones(()))


def _unindexed(expression: Tensor) -> Tensor:
    indexed = type(_op(expression)).__name__ in _INDEXING
    return expression.owner.inputs[0] if indexed else expression


def _positions(expression: Tensor, order: Tensor) -> Tensor:
    """The periods that `vector[index]` picks."""
    everywhere = pt.arange(order.shape[0])
    if _unindexed(expression) is expression:
        return everywhere
    return expression.owner.op(everywhere, *expression.owner.inputs[1:])


def _parents(model: pm.Model, expressions: list[Tensor]) -> set[Tensor]:
    return set(ancestors(expressions, blockers=model.basic_RVs)) & set(model.basic_RVs)


def _users(model: pm.Model, variable: Tensor) -> list[Tensor]:
    """The random variables and potentials whose density involves this variable."""
    users = [rv for rv in model.basic_RVs if variable in _parents(model, rv.owner.inputs)]
    return users + [term for term in model.potentials if variable in _parents(model, [term])]


def _refusal(reason: str) -> InputError:
    return InputError(f"The block-Gibbs step cannot sample this model: {reason}. NUTS can.")
