"""The penalised estimate on plain arrays, from which the Markov chains start."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.estimators.solvers import Problem, interior_point


def penalized_mode(
    count: ArrayLike,
    infectiousness: ArrayLike,
    weight: ArrayLike,
    lambda_time: float,
    anchors: tuple[float, float] | None = None,
) -> Floats:
    """The R ≥ 0 that minimises Σ weight · KL(count, R · infectiousness) + lambda_time · ‖D₂R‖₁.

    Parameters
    ----------
    count, infectiousness, weight : arrays of one length
        In any unit. A period with a weight of 0, no count or no infectiousness has no data term.
    lambda_time : float
        The price of (D₂R)_t = (R_t − 2R_{t−1} + R_{t−2})/4.
    anchors : pair of float, optional
        R₋₁ and R₀, two fixed values before the first.

    Returns
    -------
    array
        Always finite, and near 1 where nothing determines it. It may touch 0.
    """
    arrays = np.broadcast_arrays(*(np.asarray(a, float) for a in (count, infectiousness, weight)))
    count, infectiousness, weight = arrays
    problem = Problem(count, infectiousness, weight, lambda_time, anchors=anchors)
    return interior_point(problem).reproduction
