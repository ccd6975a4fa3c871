"""Reading and evaluating the graph of a user's PyMC model, for any kernel."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors, graph_inputs
from pytensor.scalar import Add, Identity, Mul, Neg, Sub, TrueDiv
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.shape import SpecifyShape

from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Point

Tensor = Any
_PICKING = (
    *("Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1"),  # PyTensor 3 lacks the last
    *("DimShuffle", "Reshape"),
)


def refusal(reason: str) -> InputError:
    return InputError(f"The block-Gibbs step cannot sample this model: {reason}. NUTS can.")


@contextmanager
def reading(part: str) -> Iterator[None]:
    """A faulty graph may raise anything. It would stop NUTS too, so this is no `refusal`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise InputError(f"The block-Gibbs step cannot evaluate {part}. {cause}") from error


def interpreted(inputs: list[Tensor], outputs: Any) -> Callable[..., Any]:
    """A function that runs in Python, since compiling it would take far longer than its calls."""
    mode = pytensor.Mode("py", None)
    return pytensor.function(
        inputs, outputs, mode=mode, on_unused_input="ignore", allow_input_downcast=True
    )


class Evaluator:
    """Expressions in the model's value variables, at a point. `pm.Data` is read at each call."""

    def __init__(self, model: pm.Model, outputs: list[Tensor], name: str) -> None:
        upstream = set(ancestors(outputs))
        inputs = [value for value in model.value_vars if value in upstream]
        self.inputs, self.name = [value.name for value in inputs], name
        self._function = interpreted(inputs, outputs)

    def __call__(self, point: Point) -> list[np.ndarray]:
        with reading(self.name):
            return self._function(*(point[name] for name in self.inputs))


def initial_point(model: pm.Model) -> dict[str, np.ndarray]:
    with reading("the model's initial point"):
        return model.initial_point(random_seed=0)


def parameters(rv: Tensor) -> list[Tensor]:
    return list(rv.owner.op.dist_params(rv.owner))


def parents(model: pm.Model, expressions: Sequence[Tensor]) -> set[Tensor]:
    return set(ancestors(expressions, blockers=model.basic_RVs)) & set(model.basic_RVs)


def users(model: pm.Model, variable: Tensor) -> list[Tensor]:
    """The random variables and potentials whose density involves this variable."""
    found = [rv for rv in model.basic_RVs if variable in parents(model, rv.owner.inputs)]
    return found + [term for term in model.potentials if variable in parents(model, [term])]


def current_values(model: pm.Model, expressions: list[Tensor]) -> list[np.ndarray] | None:
    """What the expressions come to with today's data, unless a variable enters them."""
    if parents(model, expressions):
        return None
    return Evaluator(model, expressions, "the model's constants")({})


def is_constant(expressions: list[Tensor], but_for: Tensor = None) -> bool:
    """Whether neither another step nor `pm.set_data` can change them."""
    return all(isinstance(root, Constant) or root is but_for for root in graph_inputs(expressions))


def operands(expression: Tensor, operation: type) -> list[Tensor]:
    """The factors of an elementwise product, or the terms of such a sum, however it is nested."""
    op = expression.owner.op if expression.owner else None
    spreads_a_scalar = isinstance(op, DimShuffle) and expression.owner.inputs[0].ndim == 0
    if spreads_a_scalar or _is_elementwise(op, operation):
        return [part for inner in expression.owner.inputs for part in operands(inner, operation)]
    return [expression]


def product(factors: list[Tensor]) -> Tensor:
    return reduce(mul, factors, pt.ones(()))


def as_multiple(
    model: pm.Model, expression: Tensor, vector: Tensor, length: Tensor
) -> tuple[Tensor, Tensor] | None:
    """`factor` and `index` such that the expression is `factor * vector[index]`, if it is so."""
    if expression is vector:
        return pt.ones((length,)), pt.arange(length)
    if expression.owner is None or expression in model.basic_RVs:
        return None
    op, inputs = expression.owner.op, expression.owner.inputs
    places = [place for place, each in enumerate(inputs) if vector in parents(model, [each])]
    inner = as_multiple(model, inputs[places[0]], vector, length) if len(places) == 1 else None
    if inner is None:
        return None
    (factor, index), (place,) = inner, places
    if isinstance(op, ViewOp | SpecifyShape) or _is_elementwise(op, Identity):
        return inner if place == 0 else None
    if _is_elementwise(op, Mul) or (_is_elementwise(op, TrueDiv) and place == 0):
        factor = op(*inputs[:place], factor, *inputs[place + 1 :])
        return factor, pt.broadcast_arrays(index, factor)[0]
    if type(op).__name__ in _PICKING and place == 0:
        return op(factor, *inputs[1:]), op(index, *inputs[1:])
    return None


def is_linear(model: pm.Model, expression: Tensor, variable: Tensor) -> bool:
    """Whether it is a constant matrix times the variable, plus terms that are free of it."""
    if expression is variable or variable not in parents(model, [expression]):
        return True
    op, inputs = expression.owner.op, expression.owner.inputs
    kind = type(getattr(op, "core_op", op)).__name__
    random = [place for place, each in enumerate(inputs) if parents(model, [each])]
    if _is_elementwise(op, Add | Sub | Neg | Identity):
        allowed = True
    elif _is_elementwise(op, Mul) or kind == "Dot":
        allowed = len(random) == 1
    else:
        first_only = _is_elementwise(op, TrueDiv) or isinstance(op, ViewOp | SpecifyShape)
        allowed = (first_only or kind in (*_PICKING, "Sum", "Alloc")) and random == [0]
    return allowed and all(is_linear(model, each, variable) for each in inputs)


def _is_elementwise(op: Any, operation: Any) -> bool:
    """A reduction has a `scalar_op` too."""
    return isinstance(op, Elemwise) and isinstance(op.scalar_op, operation)
