"""The solver against dense linear algebra, on random rows that mean nothing."""

from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from bayes_rt.compiling import Bundle
from bayes_rt.samplers import banded

FIRST, STOP, LENGTH = 2, 12, 14


class Problem(NamedTuple):
    band: banded.Band
    slopes: np.ndarray  # by row and unknown
    step: np.ndarray


def problem(tracks, coefficients, rng):
    """Each unknown has a row to itself, and each step a few that tie it to earlier ones."""
    depth, steps = np.array([track.depth for track in tracks]), np.arange(FIRST, STOP)
    tied = np.repeat(steps, rng.integers(0, 5, len(steps)))
    step = np.r_[np.repeat(steps, len(tracks)), tied, [FIRST] * coefficients].astype(int)
    lags = np.r_[
        np.tile(np.eye(len(tracks), dtype=int), (len(steps), 1)),
        rng.integers(1, depth + 1, (len(tied), len(tracks))).clip(max=tied[:, None] - FIRST + 1),
        np.zeros((coefficients, len(tracks)), int),
    ]
    design = rng.normal(size=(len(step), coefficients)) * rng.integers(2, size=(len(step), 1))
    design[len(step) - coefficients :] = np.eye(coefficients)
    pattern = banded.Pattern(step, lags, design)
    band, (rows,) = banded.allocate(tracks, [pattern], (FIRST, STOP), LENGTH)
    rows.misfit[:], rows.precision[:] = rng.normal(size=len(step)), rng.gamma(2, size=len(step))
    slopes = np.c_[np.zeros((len(step), len(tracks) * LENGTH)), design]
    for row, own in enumerate(lags):
        unknowns = [t * LENGTH + step[row] - lag for t, n in enumerate(own) for lag in range(n)]
        slopes[row, unknowns] = rng.uniform(0.5, 2, len(unknowns))
        rows.slopes[row, rows.slots[row, : len(unknowns)]] = slopes[row, unknowns]
    return Problem(band, slopes, step)


@njit
def solve(given, first, stop, forwards, point, laws):
    band, window = given.band, banded.Window(first, stop, forwards)
    height = banded.factorise(band, window)
    banded.move_to_white(band, window, point)
    banded.begin_way_back(band, window)
    turns = banded.turns_of(band, window)
    for turn in range(turns - 1, -1, -1):
        step = banded.step_at(window, turns, turn)
        banded.step_back(band, window, step)
        for place in range(band.starts[step], band.starts[step + 1]):
            row = band.in_order[place]
            laws[row, 0], laws[row, 1] = banded.moments(band, band.rows, row)
    return height


@pytest.mark.parametrize("forwards", [False, True])
@pytest.mark.parametrize("span", [(FIRST, STOP), (FIRST, 5), (5, 7), (8, STOP)], ids=str)
@pytest.mark.parametrize(
    ("tracks", "coefficients"),
    [([(1, 0)], 0), ([(4, 0), (3, 3)], 0), ([(3, 0), (3, 2)], 2), ([(5, 0), (2, 1), (3, 0)], 9)],
    ids=str,
)
def test_the_mean_covariance_moments_and_marginal(tracks, coefficients, span, forwards):
    tracks, whole = [banded.Track(*track) for track in tracks], span == (FIRST, STOP)
    band, slopes, step = problem(tracks, coefficients, np.random.default_rng(coefficients))
    free = [
        number * LENGTH + own
        for number, track in enumerate(tracks)
        for own in range(span[0], min(span[1] + track.overhang, STOP))
    ] + [len(tracks) * LENGTH + index for index in range(coefficients * whole)]
    misfit, weight, slopes = band.rows.misfit, band.rows.precision, slopes[:, free]
    covariance = np.linalg.inv(slopes.T * weight @ slopes)
    mean = -covariance @ slopes.T @ (weight * misfit)
    laws = np.zeros((len(step), 2))

    def moved(white):
        point, band.white[free] = np.zeros(len(band.white)), white
        height = solve(Bundle(band=band), *span, forwards, point, laws)
        assert not np.delete(point, free).any()
        return point[free], height

    centre, height = moved(0)
    root = np.array([moved(unit)[0] - centre for unit in np.eye(len(free))])
    assert np.allclose(centre, mean)
    assert np.allclose(root.T @ root, covariance)
    residual, variance = misfit + slopes @ mean, (slopes @ covariance * slopes).sum(axis=1)
    inside = (step >= span[0]) & (step < span[1])
    assert np.allclose(laws[inside], np.c_[residual, variance][inside])
    if whole:
        determinants = np.log(weight).sum() + np.linalg.slogdet(covariance)[1]
        assert height == pytest.approx((determinants - weight @ residual**2) / 2)
