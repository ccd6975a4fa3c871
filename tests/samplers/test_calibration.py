"""Simulation-based calibration: the truth's rank among the posterior's draws is uniform."""

import numpy as np
import pytest
from scipy import stats

from bayes_rt.distributions.direct import draw_path
from bayes_rt.samplers.direct import DirectChain, Target
from bayes_rt.samplers.direct.schedules import schedule_for

SIZE, DRAWS = 8, 19
REPLICAS = {"gibbs": 1000, "pgdual": 200}
ANCHORS, ORDER, EXPOSURE = np.array([1.0, 0.9]), np.full(SIZE, 2), np.full(SIZE, 30.0)
PRIOR = (4.0, 0.1)


def draw_truth(rng, robust):
    """Hyperparameters and R are rejected together: redrawing R alone would change the prior."""
    while True:
        truth = {"smoothing": rng.gamma(PRIOR[0], 1 / PRIOR[1])}
        if robust:
            truth |= {"damping": rng.random(), "turn_scale": rng.gamma(2, 1 / 2, SIZE)}
        rate = truth["smoothing"] * truth.get("turn_scale", np.ones(SIZE))
        truth["R"] = draw_path(rng, rate, truth.get("damping", 1.0), ANCHORS, ORDER)
        if (truth["R"] > 0).all():
            return truth


# κ and ω are left to the quadrature test: the smooth likelihood is not exactly that of any draw
# when γ varies.
@pytest.mark.parametrize(
    ("sampler", "robust"), [("gibbs", False), ("gibbs", True), ("pgdual", False)]
)
@pytest.mark.slow
def test_ranks_are_uniform(sampler, robust):
    rng, ranks = np.random.default_rng(11), []
    for _ in range(REPLICAS[sampler]):
        truth = draw_truth(rng, robust)
        target = Target(
            2.0 * rng.poisson(truth["R"] * EXPOSURE / 2),
            EXPOSURE,
            weight=np.ones(SIZE),
            scale=np.full(SIZE, 2.0),
            noise_exposure=np.zeros(SIZE),
            rate=np.ones(SIZE),
            order=ORDER,
            anchors=ANCHORS,
            learns_smoothing=True,
            learns_turns=robust,
            learns_damping=robust,
            smoothing_prior=PRIOR,
            turn_prior=(2.0, 2.0),
        )
        schedule = schedule_for(sampler, target)
        start = {"R": 1.0, "smoothing": 40.0, "damping": 0.5 if robust else 1.0}
        chain = DirectChain(target, start, schedule, rng)
        chain.advance(10, schedule.sweeps, tune=True)
        draws = chain.named(chain.advance(DRAWS, schedule.sweeps).values)
        below = [draws[name] < value for name, value in truth.items()]
        ranks.append(np.column_stack(below).sum(axis=0))

    histograms = [np.bincount(column, minlength=DRAWS + 1) for column in np.array(ranks).T]
    least_p = min(stats.chisquare(histogram).pvalue for histogram in histograms)
    assert least_p * len(histograms) > 1e-3
