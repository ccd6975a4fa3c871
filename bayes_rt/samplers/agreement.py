"""The check that a form's chain has the density that PyMC gives the model.

A reader that misreads a graph gives draws that look healthy, so none is taken on trust. At several
settings of the other steps' variables, each of the step's own is moved in turn, and the two log
densities must change alike.
"""

from collections.abc import Iterator

import numpy as np
import pymc as pm
import pytensor
from pymc.logprob.utils import ParameterValueError
from pytensor.graph.traversal import ancestors

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Chain, Point
from bayes_rt.samplers.form import Form
from bayes_rt.samplers.graphs import Evaluator, Tensor, reading, refusal
from bayes_rt.samplers.transforms import Coordinates

_SETTINGS, _VALUES = 3, 3  # of the other steps' variables; of each of ours at each setting
_STRIDES = 0.8 ** np.arange(30)
_HARMLESS = 1e-4  # a gap in the log density that no run could show
_SINGLE_PRECISION = 1e-6  # PyTensor works some constants out in float32


class Agreement:
    """Holds the parts of the model's log density that involve the form's variables."""

    def __init__(self, model: pm.Model, form: Form, coordinates: Coordinates, sampler: str) -> None:
        self._form, self._coordinates, self._sampler = form, coordinates, sampler
        self._own = {model.rvs_to_values[rv].name: rv.name for rv in form.owned.values()}
        self._parts = _parts_with(model, {model.rvs_to_values[rv] for rv in form.owned.values()})
        inputs = dict.fromkeys(name for part in self._parts for name in part.inputs)
        self._others = [name for name in inputs if name not in self._own]
        self._transformed = {
            model.rvs_to_values[rv].name
            for rv in model.free_RVs
            if model.rvs_to_transforms[rv] is not None
        }

    def allows(self, point: Point) -> bool:
        return not self._impossible(self._heights(point))

    def check(self, point: Point) -> None:
        """Compare the densities at this point and about it. If they differ, raise `InputError`."""
        heights = self._heights(point)
        if impossible := self._impossible(heights):
            raise InputError(
                f"At the start, {impossible[0]} has no finite log density. Check the starting "
                "values, and that no count is negative, or above 0 where its mean must be 0."
            )
        rng = np.random.default_rng(0)
        chain = self._form.chain(self._sampler, self._coordinates.to_kernel(point), point, rng)
        for setting in range(_SETTINGS):
            for name in self._others if setting else ():
                point, heights = self._move_other(name, point, heights, rng)
            self._form.follow(chain, point)
            tables = {name: self._compare(chain, name, point, heights, rng) for name in self._own}
            if faults := {name: table for name, table in tables.items() if not _alike(table)}:
                raise self._blame(faults)

    def _move_other(
        self, name: str, point: Point, heights: Floats, rng: np.random.Generator
    ) -> tuple[Point, Floats]:
        moves = self._moves(name, point, heights, rng)
        return next((move for move in moves if np.isfinite(move[1]).all()), (point, heights))

    def _compare(
        self, chain: Chain, name: str, point: Point, heights: Floats, rng: np.random.Generator
    ) -> Floats:
        """A row for each value of one variable: the kernel's log density, then the parts'."""
        rows = [(self._log_density(chain, point), *heights)]
        for moved, new in self._moves(name, point, heights, rng):
            impossible = self._impossible(new)
            if f"the prior of {self._own[name]}" in impossible:
                continue
            kernel = self._log_density(chain, moved)
            if not impossible:
                rows.append((kernel, *new))
            elif np.isfinite(kernel):
                raise refusal(f"{impossible[0]} rules out values of {self._own[name]}")
            if len(rows) == _VALUES:
                return np.array(rows)
        raise refusal(f"the model rules out nearly every move of {self._own[name]}")

    def _moves(
        self, name: str, point: Point, heights: Floats, rng: np.random.Generator
    ) -> Iterator[tuple[Point, Floats]]:
        """Points that differ from this in one variable, by less and less, and their heights."""
        value = np.asarray(point[name])
        for stride in _STRIDES:
            moved = {**point, name: _nudged(value, stride, name in self._transformed, rng)}
            try:
                new = [
                    _height(part, moved) if name in part.inputs else height
                    for part, height in zip(self._parts, heights, strict=True)
                ]
            except InputError:  # as when an index has left its range
                continue
            yield moved, np.array(new)

    def _log_density(self, chain: Chain, point: Point) -> float:
        chain.move_to(self._coordinates.to_kernel(point))
        return chain.log_density() + self._coordinates.log_jacobian(point)

    def _heights(self, point: Point) -> Floats:
        """Each part's log density."""
        return np.array([_height(part, point) for part in self._parts])

    def _impossible(self, heights: Floats) -> list[str]:
        return [self._parts[index].name for index in np.flatnonzero(~np.isfinite(heights))]

    def _blame(self, faults: dict[str, Floats]) -> InputError:
        """Name the part that the kernel leaves out, or else those that fit the faults best."""
        suspects = [
            part
            for column, part in enumerate(self._parts, start=1)
            if all(_alike(np.delete(table, column, axis=1)) for table in faults.values())
        ]
        if not suspects:
            misfits = [len(faults.keys() ^ (self._own.keys() & p.inputs)) for p in self._parts]
            suspects = [p for p, n in zip(self._parts, misfits, strict=True) if n == min(misfits)]
        return refusal(
            f"it cannot handle {' or '.join(part.name for part in suspects)}: its density differs "
            f"from the model's on moving {', '.join(self._own[name] for name in faults)}"
        )


def _parts_with(model: pm.Model, values: set[Tensor]) -> list[Evaluator]:
    kinds = {
        "the prior of": model.free_RVs,
        "the likelihood of": model.observed_RVs,
        "the potential": model.potentials,
    }
    names = {each: f"{kind} {each.name}" for kind, members in kinds.items() for each in members}
    with reading("the model's log density"):
        terms = model.logp(list(names), sum=False)
    return [
        Evaluator(model, [term], name)
        for name, term in zip(names.values(), terms, strict=True)
        if not values.isdisjoint(ancestors([term]))
    ]


def _height(part: Evaluator, point: Point) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(np.sum(part(point)))
    except InputError as error:
        if isinstance(error.__cause__, ParameterValueError):
            return -np.inf
        raise


def _nudged(
    value: np.ndarray, stride: float, transformed: bool, rng: np.random.Generator
) -> np.ndarray:
    if value.dtype.kind != "f":
        moved = value.copy()
        moved.flat[rng.integers(value.size)] += rng.choice([-1, 1])
        return moved
    size = 1 if transformed else np.where(value == 0, 1, value)
    return np.asarray(value + stride * size * rng.uniform(-1, 1, value.shape), value.dtype)


def _alike(table: Floats) -> bool:
    """Whether the first column is the sum of the others, but for a constant and for rounding."""
    kernel, parts = table[:, 0], table[:, 1:]
    rounding = 4096 * np.finfo(pytensor.config.floatX).eps * np.abs(parts).sum(axis=1).max()
    tolerance = _HARMLESS + rounding + _SINGLE_PRECISION * np.ptp(parts, axis=0).sum()
    return bool(np.isfinite(kernel).all() and np.ptp(kernel - parts.sum(axis=1)) <= tolerance)
