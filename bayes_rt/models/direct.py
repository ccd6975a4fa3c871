"""Parts for models that take the reports for the cases: starts, the kernel's target, the future."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.estimators import penalized_mode
from bayes_rt.models.inputs import Inputs
from bayes_rt.renewal.laws import MOST_CASES, draw_scaled_poisson, prior_order
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.direct import Target

USUAL_SMOOTHING = 140.0  # Pascal and Abry's λ
_LEAST_R = 0.01


def target_of(inputs: Inputs) -> Target:
    """The kernel's target, learning λ alone."""
    observed = inputs.weight > 0
    shape, rate = inputs.smoothing_prior
    return Target(
        cases=inputs.count * observed,
        exposure=inputs.exposure * observed,
        weight=inputs.weight,
        scale=np.where(observed, inputs.scale, 1.0),
        noise_exposure=np.zeros(len(observed)),
        rate=np.ones(len(observed)),
        order=prior_order(inputs.restarts),
        anchors=inputs.anchors,
        learns_smoothing=True,
        # PyMC keeps the rate's reciprocal; rounding as it does gives a user's step the same draws.
        smoothing_prior=(shape, 1 / (1 / rate)),
    )


def penalized_start(inputs: Inputs, scale: Floats | float) -> Floats:
    """The MAP estimate of R at the usual λ and this γ, kept above 0."""
    precision = inputs.weight / scale
    edges = sorted({0, *np.flatnonzero(inputs.restarts), len(precision)})
    modes = [
        penalized_mode(
            inputs.count[stretch],
            inputs.exposure[stretch],
            precision[stretch],
            USUAL_SMOOTHING,
            None if inputs.restarts[stretch.start] else tuple(inputs.anchors),
        )
        for stretch in map(slice, edges, edges[1:])
    ]
    return np.maximum(np.concatenate(modes), _LEAST_R)


def scattered(inputs: Inputs, mode: Floats, scale: Floats | float, rng: Generator) -> Point:
    """R and λ, about the mode and more widely than the posterior, as R-hat needs."""
    spread = np.minimum(2 * np.sqrt(scale / (inputs.count + 1)), 0.3)
    return {
        "R": mode * np.exp(spread * rng.standard_normal(len(mode))),
        "smoothing": USUAL_SMOOTHING * rng.lognormal(),
    }


def draw_reports(mean: Floats, scale: Floats | float, rng: Generator) -> Floats:
    """The likelihood's own law, in whole cases."""
    return np.round(draw_scaled_poisson(rng, mean, scale))


def continue_epidemic(
    inputs: Inputs,
    path: Floats,
    damping: Floats | float,
    rates: Floats,
    scale_at: Callable[[Floats], Floats | float],
    steps: int,
    rng: Generator,
) -> tuple[Floats, Floats]:
    """Run R's prior and the renewal equation forwards: R and the reports, by draw and period.

    `path` has the draws of R, and `rates` each draw's λψ in each period to come. `scale_at` draws
    γ, given Φ. A period is so many `steps` of the lags.
    """
    (size, periods), lags = rates.shape, inputs.lags[::-1]
    recent = np.r_[np.zeros(len(lags)), inputs.infectors][-len(lags) :]
    cases = np.c_[np.tile(recent, (size, 1)), np.zeros((size, periods * steps))]
    R = path[:, -1]
    slope = np.zeros(size) if inputs.restarts[-1] else R - path[:, -2:][:, 0]
    future, reports = np.empty((2, size, periods))
    for period, factor in enumerate(inputs.factors_ahead(periods)):
        previous, R = R, next_R(R + damping * slope, rates[:, period], rng)
        slope, first = R - previous, len(lags) + period * steps
        for step in range(first, first + steps):
            cases[:, step] = np.minimum(R * (cases[:, step - len(lags) : step] @ lags), MOST_CASES)
        expected = cases[:, first : first + steps].sum(axis=1)
        count = draw_reports(factor * expected, scale_at(expected / R), rng)
        # As in the fit, it is the reported cases that infect.
        surprise = (count - factor * expected) / max(factor, 0.5)
        cases[:, first : first + steps] *= np.maximum(1 + surprise / (expected + 1e-300), 0)[
            :, None
        ]
        future[:, period], reports[:, period] = R, count
    return future, reports


def next_R(trend: Floats, rate: Floats, rng: Generator) -> Floats:
    """The trend plus a Laplace bend, given that the sum is above 0."""
    rate = rate / 4
    # Inverse transform on the upper tail; a trend below 0 leaves a plain exponential.
    above_zero = 1 - np.exp(-rate * np.maximum(trend, 0)) / 2
    tail = above_zero * (1 - rng.random(len(trend)))
    bend = np.where(tail < 0.5, -np.log(2 * tail), np.log(2 - 2 * tail + 1e-300)) / rate
    return np.maximum(np.maximum(trend, 0) + bend, 1e-12)
