"""R and the true counts after the last period, for the projections of `latent`."""

import numpy as np
from numpy.random import Generator

from bayes_rt.arrays import Floats
from bayes_rt.models.model import Draws
from bayes_rt.models.true_counts import FLOOR, LatentInputs
from bayes_rt.renewal.laws import MOST_CASES, draw_true_counts, prior_order

_PULL_PRIOR = (0.15, 0.1)  # mean and sd, for weeks
_WIDEST_TURN = np.log(20)


def future_counts(inputs: LatentInputs, draws: Draws, R: Floats, rng: Generator) -> Floats:
    """The renewal equation day by day, with each period's chance on top."""
    days, lags = inputs.days, inputs.lags[::-1]
    cases = _recent_days(inputs, draws)
    true_counts = np.empty(R.shape)
    for period in range(R.shape[1]):
        cases = np.c_[cases[:, -len(lags) :], np.zeros((len(R), days))]
        for day in range(days):
            infectious = cases[:, day : day + len(lags)] @ lags
            cases[:, len(lags) + day] = np.minimum(R[:, period] * infectious, MOST_CASES)
        mean = cases[:, -days:].sum(axis=1)
        variance = np.log1p(draws["clustering"] / (mean + FLOOR))
        chance = draw_true_counts(rng, np.ones(len(R)), variance)
        cases[:, -days:] *= chance[:, None]
        true_counts[:, period] = mean * chance
    return true_counts


def _recent_days(inputs: LatentInputs, draws: Draws) -> Floats:
    """Each draw's cases on the days that still infect: the guess's curve, scaled to the draw."""
    reach = -(-len(inputs.lags) // inputs.days)
    own = inputs.stretch == inputs.stretch[-1]
    scales = ((draws["true_count"] + inputs.imported) / (inputs.guess + inputs.imported))[:, own]
    scales = np.c_[np.tile(draws["earlier_scale"][:, -1:], reach), scales][:, -reach:]
    return np.repeat(scales, inputs.days, axis=1) * inputs.infectors[-reach * inputs.days :]


def future_R(inputs: LatentInputs, draws: Draws, rates: Floats, rng: Generator) -> Floats:
    """By draw and period, as `rates` is, which holds λψ."""
    latest = np.log(draws["R"][:, -2:])
    r, slope = latest[:, -1], (latest[:, -1] - latest[:, 0]) * ~inputs.restarts[-1]
    bends = rng.laplace(scale=4 / rates)
    pull, future = _pull(inputs, draws), np.empty(bends.shape)
    for period in range(rates.shape[1]):
        slope = draws["damping"] * slope - pull * r + bends[:, period]
        # Bends have such heavy tails that R would have no mean.
        r = future[:, period] = np.clip(r + slope, *(latest[:, -1] + _WIDEST_TURN * np.c_[[-1, 1]]))
    return np.exp(future)


def _pull(inputs: LatentInputs, draws: Draws) -> Floats:
    """How much of ln R each bend has taken back, by a regression along each draw's own path.

    Real epidemics turn back towards R = 1, but one that has grown steadily gives no sign of it.
    """
    r, tied = np.log(draws["R"]), prior_order(inputs.restarts)[2:] == 2
    slopes = np.diff(r)
    bends = slopes[:, 1:] - draws["damping"][:, None] * slopes[:, :-1]
    precision = tied * (draws["smoothing"][:, None] * draws["turn_scale"][:, 2:] / 4) ** 2 / 2
    mean, sd = np.multiply(_PULL_PRIOR, (inputs.days / 7) ** 2)
    evidence = mean / sd**2 - (precision * r[:, 1:-1] * bends).sum(axis=1)
    return np.maximum(evidence / (1 / sd**2 + (precision * r[:, 1:-1] ** 2).sum(axis=1)), 0)
