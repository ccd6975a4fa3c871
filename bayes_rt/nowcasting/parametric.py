"""A Gamma delay, for when the releases are too few to speak for themselves."""

import numpy as np
from numpy.random import Generator
from scipy import special

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.nowcasting.development import HALF_LIVES, SHORT_MEMORY, remembered
from bayes_rt.nowcasting.triangle import Triangle

_MEANS, _SHAPES = np.geomspace(0.1, 100, 70), np.geomspace(0.3, 30, 20)
_MEAN, _SHAPE = (grid.ravel() for grid in np.meshgrid(_MEANS, _SHAPES))
_MEAN_PRIOR, _SHAPE_PRIOR = (np.log(5), 1.0), (np.log(2), 0.8)  # log-normal; the mean in days
_LEAST = 1e-12


def completeness(triangle: Triangle, releases: Ints) -> Floats:
    """By release and age: the posterior's mean."""
    shares = _shares_in(triangle, _MEAN, _SHAPE)
    return _posterior(triangle, releases, shares) @ shares


def draw_completeness(triangle: Triangle, draws: int, rng: Generator) -> Floats:
    """By draw and age, as of today."""
    today = np.array([len(triangle.ends) - 1])
    posterior = _posterior(triangle, today, _shares_in(triangle, _MEAN, _SHAPE))[0]
    chosen = rng.choice(len(posterior), draws, p=posterior)
    mean, shape = (
        values[chosen] * (grid[1] / grid[0]) ** rng.uniform(-0.5, 0.5, draws)
        for values, grid in ((_MEAN, _MEANS), (_SHAPE, _SHAPES))
    )
    return _shares_in(triangle, mean, shape)


def _posterior(triangle: Triangle, releases: Ints, shares: Floats) -> Floats:
    """By release and point of the grid.

    The likelihood is that of the hazards, which truncation leaves as they are. It is flattened by
    as much as whole releases stray from the best delay, since their cases come in together.
    """
    hazard = np.clip(1 - shares[:, :-1] / shares[:, 1:], _LEAST, 1 - _LEAST)
    past, cells = triangle.by_release(releases[0] - HALF_LIVES * SHORT_MEMORY[triangle.days])
    so_far = cells[1, :, 1:].clip(min=0)
    added = cells[0, :, 1:].clip(0, so_far)
    weights = remembered(releases, past, SHORT_MEMORY[triangle.days])
    log_likelihood = weights @ added @ np.log(hazard).T
    log_likelihood += weights @ (so_far - added) @ np.log1p(-hazard).T

    best = hazard[log_likelihood.argmax(axis=1)][:, None]
    strays = ((added - best * so_far) * np.arange(1, triangle.ages)).sum(axis=-1) ** 2
    chance = (best * (1 - best) * so_far * np.arange(1, triangle.ages) ** 2).sum(axis=-1)
    dispersion = (weights * strays).sum(axis=1) / ((weights * chance).sum(axis=1) + _LEAST)
    log_posterior = log_likelihood / np.maximum(dispersion, 1)[:, None]
    for values, (centre, sd) in ((_MEAN, _MEAN_PRIOR), (_SHAPE, _SHAPE_PRIOR)):
        log_posterior -= ((np.log(values) - centre) / sd) ** 2 / 2
    return special.softmax(log_posterior, axis=1)


def _shares_in(triangle: Triangle, mean: Floats, shape: Floats) -> Floats:
    """Of what is in by the last age. A case falls evenly within its period."""
    shape, scale, days = shape[:, None], (mean / shape)[:, None], triangle.days
    # A release that is dated by its week's first day holds that whole week's reports.
    delays = triangle.delays + (days - 1) * (triangle.delays[0] == 1 - days)
    until = np.r_[delays, delays[-1] + days].clip(min=0)
    below = special.gammainc(shape, until / scale), special.gammainc(shape + 1, until / scale)
    shares = np.maximum(np.diff(until * below[0] - shape * scale * below[1]), _LEAST)
    return np.minimum(shares / shares[:, -1:], 1)
