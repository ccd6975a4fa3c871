"""A primal-dual interior-point method, with Mehrotra's predictor and corrector.

Every term of the objective is a function of one affine form of R, a *row*, and each row is written
as a signed sum of non-negative *parts* x, which cost `cost · x − mass · ln x`:

    RΦ  = intensity − O⁺ + O⁻      costs 1, λ_outlier, λ_outlier; the intensity has mass Z
    D₂R = rise − fall              costs λ_time each, and likewise across an edge
    R   = itself                   no cost: this keeps R ≥ 0

With a multiplier y for each row, and slacks s = cost − sign · y, the optimum has x s = mass. So
Kullback–Leibler terms and bounds are one kind of constraint, and Z = 0 is no special case. The
method follows x s = mass + μ as μ falls to 0. The parts and the multipliers drop out of Newton's
equations row by row, which leaves a banded system in R.
"""

from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.estimators.solvers import newton
from bayes_rt.estimators.solvers.banded import BandedMatrix
from bayes_rt.estimators.solvers.problem import Problem, Rows, Solution

TOLERANCE = 1e-8
MOST_ITERATIONS = 200
_TO_BOUNDARY = 0.99
# Straight stretches of R become infinitely stiff as μ falls, and rounding would then throw their
# multipliers about. This damps the step, and leaves the optimum where it is.
_LEAST_COMPLIANCE = 1e-13


class _Parts(NamedTuple):
    row: Ints
    sign: Floats
    cost: Floats
    mass: Floats


class _Point(NamedTuple):
    """An iterate, or a direction in which to move one."""

    reproduction: Floats
    multiplier: Floats
    part: Floats
    slack: Floats


def interior_point(problem: Problem) -> Solution:
    """Solve to a relative duality gap of `TOLERANCE`."""
    rows, parts = _standard_form(problem)
    point = _start(problem.count.size, rows, parts)
    free = _free_to_grow(problem).ravel()
    matrix = BandedMatrix(problem.count.size, rows)
    # Counts that can be fitted exactly have an objective of 0, which only rounding separates.
    noise = 1e-12 * len(parts.row) + 1e-14 * float(parts.mass.sum())
    for iteration in range(MOST_ITERATIONS + 1):
        system = _NewtonSystem(rows, parts, point)
        gap, objective, barrier = newton.gap(*parts, *point, system.primal, system.dual)
        allowed = TOLERANCE * objective + noise
        converged = gap <= allowed
        if converged or iteration == MOST_ITERATIONS or not system.factorise(matrix):
            break
        shortfall = parts.mass - point.part * point.slack
        predictor = system.solve(shortfall, 0.0)
        reach = min(1.0, _room(point, predictor))
        # A μ far below what the gap needs would only jam the steps that mend the residuals.
        aim = max(barrier * max((1 - reach) ** 2, 1e-3), 0.1 * allowed / len(point.part))
        curvature = reach * predictor.part * predictor.slack
        # The barrier −μ ln R would push a free R up for ever; a cost of μR holds it at 1.
        step = system.solve(shortfall + aim - curvature, np.where(free, aim, 0.0))
        length = min(1.0, _TO_BOUNDARY * _room(point, step))
        if not length > 0:
            break
        point = _Point(*(value + length * move for value, move in zip(point, step, strict=True)))
    return problem.solution(point.reproduction, iteration, converged)


class _NewtonSystem:
    """Newton's equations at one point: factorised once, and solved for two targets."""

    def __init__(self, rows: Rows, parts: _Parts, point: _Point) -> None:
        self.terms = rows.columns, rows.values
        self.parts = parts.row, parts.sign, point.part, point.slack
        self.primal, self.dual = newton.residuals(*rows, parts.row, parts.sign, *point[:3])

    def factorise(self, matrix: BandedMatrix) -> bool:
        row, _, part, slack = self.parts
        self.matrix = matrix
        self.stiffness = newton.stiffness(len(self.primal), row, part, slack, _LEAST_COMPLIANCE)
        return matrix.factorise(self.stiffness)

    def solve(self, target: Floats, extra_cost: Floats | float) -> _Point:
        """The step that changes each part times its slack by `target`."""
        system = (*self.terms, *self.parts, self.stiffness, target)
        excess, force = newton.eliminate(*system, self.primal, self.dual + extra_cost)
        step = self.matrix.solve(force)
        return _Point(step, *newton.substitute(*system, excess, step))


def _room(point: _Point, step: _Point) -> float:
    return newton.room(point.part, point.slack, step.part, step.slack)


def _standard_form(problem: Problem) -> tuple[Rows, _Parts]:
    """The rows and their parts, in units where a typical day's misfit is about 1."""
    size, seen = problem.count.size, problem.informative
    count = problem.precision[seen] * problem.count[seen]
    infectiousness = problem.precision[seen] * problem.infectiousness[seen]
    price = np.where(problem.price > 0, problem.price, np.inf)[seen]
    differences, rates = problem.penalties
    unit = rates.max(initial=1.0)
    if seen.any():
        unit = ((count + infectiousness) / 2 * np.minimum(price, 1)).mean()
    rows = Rows.stacked(
        Rows.of([np.arange(size)], [1.0]),
        Rows.of([np.flatnonzero(seen)], [infectiousness / unit]),
        differences,
    )
    bound, data, penalty = np.split(np.arange(len(rows.offset)), [size, size + len(count)])
    kinds = [_parts(bound, 1, 0), _parts(data, 1, 1, mass=count / unit)]
    for sign in (1, -1):
        kinds.append(_parts(penalty, sign, rates / unit))
        if problem.lambda_outlier is not None:
            kinds.append(_parts(data, sign, price))
    return rows, _Parts(*map(np.concatenate, zip(*kinds, strict=True)))


def _parts(row: Ints, sign: float, cost: Floats | float, mass: Floats | float = 0.0) -> _Parts:
    return _Parts(row, *(np.full(len(row), value, float) for value in (sign, cost, mass)))


def _start(size: int, rows: Rows, parts: _Parts) -> _Point:
    """R = 1 and μ = 1. The rows need not equal their parts yet."""
    multiplier = np.zeros(len(rows.offset))
    multiplier[:size] = -1.0
    slack = parts.cost - parts.sign * multiplier[parts.row]
    return _Point(np.ones(size), multiplier, (parts.mass + 1) / slack, slack)


def _free_to_grow(problem: Problem) -> Bools:
    """Where neither data nor penalty bounds R."""
    if problem.lambda_time == 0:
        return ~problem.informative
    days_seen = problem.informative.reshape(len(problem.count), -1).any(axis=1).sum()
    return ~problem.informative & (days_seen < 2 and problem.anchors is None)
