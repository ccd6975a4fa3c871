"""Each move, on three periods, against moments found by quadrature.

The densities here are written from the models' definitions, apart from the kernel. Counts are
small and weights uneven, so that the posterior is far from Gaussian.
"""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from bayes_rt.samplers.chain import Schedule
from bayes_rt.samplers.direct import DirectChain, Target
from tests.helpers import ERRORS, errors_from

COUNT, EXPOSURE = np.array([9.0, 1.0, 30.0]), np.array([8.0, 6.0, 20.0])
WEIGHT, ANCHORS = np.array([1.0, 0.5, 1.0]), np.array([1.3, 1.1])
SHAPE, RATE = 4.0, 0.25
NOISE_PRIOR = (np.log(0.03), 0.6)
GRID = (np.arange(90) + 0.5) * 3.6 / 90
R1, R2, R3 = np.meshgrid(GRID, GRID, GRID, indexing="ij", sparse=True)

HEBDO = Target(
    COUNT,
    EXPOSURE,
    WEIGHT,
    scale=np.full(3, 1.5),
    noise_exposure=np.zeros(3),
    rate=np.ones(3),
    order=np.full(3, 2),
    anchors=ANCHORS,
    learns_smoothing=True,
    smoothing_prior=(SHAPE, RATE),
)
ROBUST = HEBDO._replace(
    scale=np.ones(3),
    noise_exposure=EXPOSURE,
    order=np.arange(3),
    learns_turns=True,
    learns_noise=True,
    learns_damping=True,
    turn_prior=(2.0, 2.0),
    noise_prior=NOISE_PRIOR,
    outlier_prior=(2.0, 2.0),
)


def divergence(w, R):
    return special.kl_div(COUNT[w], R * EXPOSURE[w])


@cache
def hebdo_moments():
    """Of R, R² and λ, with λ integrated out exactly."""
    path = [*ANCHORS, R1, R2, R3]
    bends = sum(abs(path[w + 2] - 2 * path[w + 1] + path[w]) / 4 for w in range(3))
    misfit = sum(WEIGHT[w] * divergence(w, path[w + 2]) for w in range(3)) / 1.5
    density = np.exp(-misfit) * (bends + RATE) ** -(SHAPE + 3)
    values = [R1, R2, R3, R1**2, R2**2, R3**2, (SHAPE + 3) / (bends + RATE)]
    return np.array([(density * value).sum() / density.sum() for value in values])


@cache
def robust_moments():
    """Of R, ln λ, ln κ, ρ and ln ω₂, with ψ integrated out exactly and the rest on grids."""
    log_noise = NOISE_PRIOR[0] + NOISE_PRIOR[1] * np.linspace(-4.5, 4.5, 19)
    log_outlier = np.linspace(-2.5, 9, 70)
    outlier_prior = stats.invgamma(2, scale=2).pdf(np.exp(log_outlier)) * np.exp(log_outlier)

    def likelihood(w, moment=1.0):
        """By κ and R_w."""
        gamma = 1 + np.exp(log_noise[:, None, None] + log_outlier) * EXPOSURE[w]
        terms = np.exp(-WEIGHT[w] * (np.log(gamma) / 2 + divergence(w, GRID)[:, None] / gamma))
        return terms @ (outlier_prior * moment)

    def data(noise_moment=1.0, outlier_moment=1.0):
        prior = stats.norm(*NOISE_PRIOR).pdf(log_noise) * noise_moment
        terms = likelihood(0), likelihood(1, outlier_moment), likelihood(2)
        return np.einsum("n,ni,nj,nk->ijk", prior, *terms, optimize=True)

    # The prior depends on R through its two slopes alone, which lie on a grid too.
    size = len(GRID)
    slopes = np.arange(1 - size, size) * (GRID[1] - GRID[0])
    priors = np.zeros((3, len(slopes), len(slopes)))
    for smoothing in np.geomspace(0.8, 90, 22):
        for angle in (np.arange(24) + 0.5) * np.pi / 48:
            damping, first_rate = np.sin(angle), smoothing * np.cos(angle)
            bend = abs(slopes - damping * slopes[:, None]) / 4
            term = smoothing**SHAPE * np.exp(-RATE * smoothing) * np.cos(angle)
            term = term * first_rate * (1 + first_rate * abs(slopes[:, None]) / 8) ** -3
            term = term * smoothing * (1 + smoothing * bend / 2) ** -3
            priors += np.multiply.outer([1, np.log(smoothing), damping], term)
    i, j, k = np.indices((size,) * 3, sparse=True)
    prior, by_smoothing, by_damping = priors[:, j - i + size - 1, k - j + size - 1]
    seen = data()
    sums = [prior * seen * R for R in (R1, R2, R3)]
    sums += [by_smoothing * seen, prior * data(log_noise), by_damping * seen]
    sums += [prior * data(outlier_moment=log_outlier)]
    return np.array([part.sum() for part in sums]) / (prior * seen).sum()


def sample(target, start, moves, sweeps, draws=5000):
    chains = [
        DirectChain(target, start, Schedule(dict.fromkeys(moves, 1), 1), rng)
        for rng in np.random.default_rng(7).spawn(4)
    ]
    for chain in chains:
        chain.advance(300, sweeps, tune=True)
    return chains[0].named(np.array([chain.advance(draws, sweeps).values for chain in chains]))


@pytest.mark.parametrize(
    "moves",
    [
        ("pgdual_whole", "conjugate"),
        ("pgdual", "conjugate"),
        ("hamiltonian", "conjugate"),
        ("hamiltonian", "carry"),
    ],
    ids="+".join,
)
def test_hebdo_moves_keep_the_posterior(moves):
    # Small windows are nearly symmetric proposals, so a wrong ratio takes more draws to show.
    length = 40_000 if "pgdual" in moves else 5000
    draws = sample(HEBDO, {"R": 1.0, "smoothing": 10.0}, moves, sweeps=12, draws=length)
    values = np.dstack([draws["R"], draws["R"] ** 2, draws["smoothing"]])
    assert errors_from(values, hebdo_moments()) < ERRORS


@pytest.mark.parametrize(
    "moves",
    [
        ("jump", "outlier", "walk"),
        ("pgdual", "outlier", "walk", "conjugate"),
        ("hamiltonian", "outlier", "carry"),
        ("jump", "outlier", "walk", "conjugate", "pgdual", "carry", "hamiltonian"),
    ],
    ids="+".join,
)
def test_robust_moves_keep_the_posterior(moves):
    start = {"R": 1.0, "smoothing": 10.0, "noise": 0.03, "damping": 0.5}
    draws = sample(ROBUST, start, moves, sweeps=8)
    logs = [np.log(draws[name]) for name in ("smoothing", "noise")]
    values = np.dstack(
        [draws["R"], *logs, draws["damping"], np.log(draws["outlier_scale"][..., 1])]
    )
    assert errors_from(values, robust_moments()) < ERRORS


def test_nothing_adapts_once_tuning_has_ended():
    start = {"R": 1.0, "smoothing": 10.0, "noise": 0.03, "damping": 0.5}
    moves = ("jump", "outlier", "walk", "pgdual_whole", "pgdual", "carry", "hamiltonian")
    chain = DirectChain(
        ROBUST, start, Schedule(dict.fromkeys(moves, 1), 1), np.random.default_rng(1)
    )

    def settings():
        tuning = chain.tuning._asdict()
        return {k: v.tolist() for k, v in tuning.items() if k != "gain"}

    first = settings()
    chain.advance(50, 1, tune=True)
    tuned = settings()
    chain.advance(50, 1)
    assert all(tuned[name] != first[name] for name in tuned)
    assert settings() == tuned
