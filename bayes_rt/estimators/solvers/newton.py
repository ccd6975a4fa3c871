"""The compiled loops of a Newton step. `interior_point` explains rows, parts and slacks."""

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached

_ROUNDING = 1e-15


@cached
def residuals(
    columns: Ints, values: Floats, offset: Floats, row: Ints, sign: Floats,
    reproduction: Floats, multiplier: Floats, part: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """How far each row is from the sum of its parts, and the gradient in R from 0."""
    primal, dual = offset.copy(), np.zeros(len(reproduction))
    for k in range(len(offset)):
        for term in range(3):
            primal[k] += values[k, term] * reproduction[columns[k, term]]
            dual[columns[k, term]] += values[k, term] * multiplier[k]
    for j in range(len(row)):
        primal[row[j]] -= sign[j] * part[j]
    return primal, dual


@cached
def gap(
    row: Ints, sign: Floats, cost: Floats, mass: Floats,
    reproduction: Floats, multiplier: Floats, part: Floats, slack: Floats,
    primal: Floats, dual: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """The duality gap plus what the residuals may hide, the objective, and the present μ."""
    total = objective = barrier = 0.0
    massless = 0
    for j in range(len(row)):
        product = part[j] * slack[j]
        total += product + cost[j] * max(abs(primal[row[j]]) - _ROUNDING, 0.0)
        objective += cost[j] * part[j]
        if mass[j] > 0:
            total -= mass[j] * (1 + np.log(product / mass[j]))
            objective -= mass[j] * (1 + np.log(part[j] / mass[j]))
        else:
            barrier += product
            massless += 1
    for i in range(len(dual)):
        total += abs(dual[i] * reproduction[i])
    return total, objective, barrier / massless


@cached
def stiffness(rows: int, row: Ints, part: Floats, slack: Floats, least_compliance: float) -> Floats:
    """Each row's weight in Newton's matrix, which is Σ stiffness · values valuesᵀ."""
    compliance = np.full(rows, least_compliance)
    for j in range(len(row)):
        compliance[row[j]] += part[j] / slack[j]
    return 1 / compliance


@cached
def eliminate(
    columns: Ints, values: Floats, row: Ints, sign: Floats, part: Floats, slack: Floats,
    stiffness: Floats, target: Floats, primal: Floats, dual: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """Each row's excess once its parts have met their targets, and the system's right side."""
    excess, force = primal.copy(), -dual
    for j in range(len(row)):
        excess[row[j]] -= sign[j] * target[j] / slack[j]
    for k in range(len(columns)):
        for term in range(3):
            force[columns[k, term]] -= values[k, term] * stiffness[k] * excess[k]
    return excess, force


@cached
def substitute(
    columns: Ints, values: Floats, row: Ints, sign: Floats, part: Floats, slack: Floats,
    stiffness: Floats, target: Floats, excess: Floats, step: Floats,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """The steps of the multipliers, the parts and the slacks that go with a step of R."""
    multiplier_step = excess.copy()
    for k in range(len(columns)):
        for term in range(3):
            multiplier_step[k] += values[k, term] * step[columns[k, term]]
        multiplier_step[k] *= stiffness[k]
    part_step, slack_step = np.empty(len(row)), np.empty(len(row))
    for j in range(len(row)):
        slack_step[j] = -sign[j] * multiplier_step[row[j]]
        part_step[j] = (target[j] - part[j] * slack_step[j]) / slack[j]
    return multiplier_step, part_step, slack_step


@cached
def room(part: Floats, slack: Floats, part_step: Floats, slack_step: Floats) -> float:
    """The longest step that keeps parts and slacks positive; 0 if the step is not finite."""
    fastest = 0.0
    for j in range(len(part)):
        if not np.isfinite(part_step[j]):
            return 0.0
        fastest = max(fastest, -part_step[j] / part[j], -slack_step[j] / slack[j])
    return 1 / fastest
