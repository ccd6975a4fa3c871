"""Chambolle and Pock's primal-dual algorithm, as in Pascal et al. (2022) and Du et al. (2023).

The data term is handled by its proximal map. Everything else is a function of
L(R, O) = (λ_time D₂R, λ_space GR, R, λ_outlier O), and is handled in the dual.
It stops by Eq. (8) of Du et al.
"""

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached
from bayes_rt.estimators.solvers.problem import Problem, Solution

TOLERANCE = 1e-6
CALM_ITERATIONS = 500
MOST_ITERATIONS = 700_000
# Compiled code cannot be interrupted, so it returns after about this many updates of a day.
_UPDATES_A_CALL = 10_000_000


def chambolle_pock(problem: Problem) -> Solution:
    """Iterate until no R has changed by more than `TOLERANCE`, relatively, for 500 iterations."""
    size, seen = problem.count.size, problem.informative
    count = np.where(seen, problem.precision * problem.count, 0.0).ravel()
    infectiousness = np.where(seen, problem.precision * problem.infectiousness, 0.0).ravel()
    rows, rates = problem.penalties
    operator = (rows.columns, rows.values * rates[:, None], rows.offset * rates)
    price = problem.price.ravel()
    # ‖D₂‖ ≤ 1, and ‖G‖² is at most twice the greatest number of neighbours.
    neighbours = np.bincount(problem.edges.ravel(), minlength=1).max()
    norm = np.sqrt(problem.lambda_time**2 + 2 * neighbours * problem.lambda_space**2 + 1)
    step = 0.99 / max(norm, price.max())

    primal = np.array([np.ones(size), np.zeros(size)])
    state = (primal, primal.copy(), np.zeros_like(primal), np.zeros(len(rates)))
    iterations = calm = 0
    while calm < CALM_ITERATIONS and iterations < MOST_ITERATIONS:
        budget = min(_UPDATES_A_CALL // size + 1, MOST_ITERATIONS - iterations)
        done, calm = _iterate(count, infectiousness, *operator, price, step, *state, calm, budget)
        iterations += done
    return problem.solution(primal[0], iterations, calm >= CALM_ITERATIONS)


@cached
def _iterate(
    count: Floats,
    infectiousness: Floats,
    columns: Ints,
    values: Floats,
    offset: Floats,
    price: Floats,
    step: float,
    primal: Floats,
    ahead: Floats,
    dual: Floats,
    penalty_dual: Floats,
    calm: int,
    budget: int,
) -> tuple[int, int]:
    """Advance in place. `primal`, its extrapolation `ahead` and `dual` hold R's row, then O's."""
    has_outliers = 1.0 if price[0] > 0 else 0.0
    gradient = np.empty(len(count))
    for iteration in range(budget):
        gradient.fill(0.0)
        for k in range(len(offset)):
            difference = offset[k]
            for term in range(3):
                difference += values[k, term] * ahead[0, columns[k, term]]
            penalty_dual[k] = min(max(penalty_dual[k] + step * difference, -1.0), 1.0)
            for term in range(3):
                gradient[columns[k, term]] += values[k, term] * penalty_dual[k]
        moving = 0
        for i in range(len(count)):
            dual[0, i] = min(dual[0, i] + step * ahead[0, i], 0.0)
            dual[1, i] = min(max(dual[1, i] + step * price[i] * ahead[1, i], -1.0), 1.0)
            reproduction = primal[0, i] - step * (gradient[i] + dual[0, i])
            outlier = primal[1, i] - step * price[i] * dual[1, i]
            if infectiousness[i] > 0:
                norm = infectiousness[i] ** 2 + has_outliers
                intensity = reproduction * infectiousness[i] + outlier
                shift = (_proximal_kl(intensity, count[i], step * norm) - intensity) / norm
                reproduction += shift * infectiousness[i]
                outlier += shift * has_outliers
            # The floor lets an R that has settled on 0 count as calm.
            moving += abs(reproduction - primal[0, i]) > TOLERANCE * max(primal[0, i], 1e-6)
            ahead[0, i], ahead[1, i] = 2 * reproduction - primal[0, i], 2 * outlier - primal[1, i]
            primal[0, i], primal[1, i] = reproduction, outlier
        calm = 0 if moving else calm + 1
        if calm >= CALM_ITERATIONS:
            return iteration + 1, calm
    return budget, calm


@cached
def _proximal_kl(intensity: float, count: float, step: float) -> float:
    """The m that minimises step · KL(count, m) + (m − intensity)²/2."""
    return (intensity - step + np.sqrt((intensity - step) ** 2 + 4 * step * count)) / 2
