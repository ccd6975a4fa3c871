"""The nowcast's method, run again at each earlier release and judged on the cells seen since."""

import itertools

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.nowcasting import development, parametric
from bayes_rt.nowcasting.spread import relative_errors
from bayes_rt.nowcasting.trend import HISTORY, USUAL_PULL, Pull, levels
from bayes_rt.nowcasting.triangle import Triangle

DRAWS = 2000
# In periods, by their days.
_FIRST_TRIED, _RELEASES_TRIED, _ERROR_MEMORY = {1: 3, 7: 2}, {1: 120, 7: 78}, {1: 42, 7: 26}
_OVERLAP = {1: 2.0, 7: 1.0}  # releases whose errors are worth one
_PULLS = tuple(itertools.starmap(Pull, itertools.product((0.3, 3, 10, 30), (0, 0.01, 0.05))))
_NO_PULL = Pull(0.01, 0)
_SLACK = 3  # times the expected downward revisions, that a draw can reach
_PRIOR_CASES = 3
_LEAST_OPEN = 0.05
_SURPRISE = 6.0  # usual gaps between a period's own reports and the trend


def predict(triangle: Triangle, by_ladder: bool, rng: Generator) -> tuple[Floats, Floats, Floats]:
    """For today's unfinished periods, oldest first: their completeness, draws of what is to come,
    and draws of their completeness. Without the ladder, the delay is parametric."""
    days, today, releases = triangle.days, len(triangle.ends) - 1, _releases_tried(triangle)
    ages = np.arange(triangle.ages)[::-1]
    period = releases[:, None] - ages
    age_today = np.minimum(today - period, ages[0])
    triangle = triangle.without_corrections()
    if by_ladder:
        shares = development.completeness(triangle, releases)
    else:
        shares = parametric.completeness(triangle, releases)[:, None]
    rows, weekday = np.arange(len(releases))[:, None], period % shares.shape[1]
    share, share_by_today = shares[rows, weekday, ages], shares[rows, weekday, age_today]

    released = _as_released(triangle, releases)
    came = triangle.reported[period.clip(min=0)] - released[:, HISTORY[days] :]
    recency = 0.5 ** ((today - releases[:, None]) / _ERROR_MEMORY[days]) / _OVERLAP[days]
    seen = np.clip(abs(share_by_today - share) / (abs(1 - share) + 1e-9), 0, 1)
    weight = np.where(np.isnan(came), 0, recency * seen)
    came, so_far = np.nan_to_num(came), np.nan_to_num(released[:, HISTORY[days] :])

    pulls = np.array(_PULLS if by_ladder else [USUAL_PULL])
    tried = _levels(released, share, days, Pull(*pulls.T[..., None]))
    misses = weight * abs(came - tried * (share_by_today - share)) / np.sqrt(abs(came) + 1)
    level = tried[np.argmin(misses.sum(axis=(1, 2)))]
    unpulled = _levels(released, share, days, _NO_PULL)

    def errors(came: Floats, due: Floats, scale: Floats) -> Floats:
        youngest_first = came[:, ::-1], due[:, ::-1], weight[:, ::-1], scale[::-1]
        return relative_errors(*youngest_first, DRAWS, rng)[:, ::-1]

    # Counts can be revised down. A slack on both sides keeps what is to come above 0 until the end.
    falls = _SLACK * _falls_to_come(triangle)
    slack = level * (falls[ages] - falls[age_today])
    factors = errors(came + slack, level * (share_by_today - share) + slack, np.ones(len(ages)))
    final = so_far + came + level * (1 - share_by_today)
    open_to_change = np.sqrt(abs(1 - share[-1]) + falls[ages]).clip(_LEAST_OPEN, 1)
    share_errors = errors(so_far, share * final, open_to_change)
    drawn, level = share[-1], _trusted(level, unpulled, recency, rng)
    if not by_ladder:
        drawn = parametric.draw_completeness(triangle, DRAWS, rng)[:, ::-1]
        known = so_far[-1].clip(min=0) + _PRIOR_CASES
        level = _levels(released[-1], drawn, days, USUAL_PULL)
        level *= rng.gamma(known, 1 / known, level.shape)
    slack = np.round(level * (falls[ages] + (drawn - 1).clip(min=0)))
    to_come = rng.poisson(((level * (1 - drawn) + slack) * factors).clip(0, 1e12)) - slack
    return share[-1], to_come, drawn * share_errors ** (share[-1] != 1)


def _trusted(level: Floats, unpulled: Floats, recency: Floats, rng: Generator) -> Floats:
    """Today's levels, by draw. Where the reports are further from the trend than they have ever
    been, the record cannot say which is right, and most draws follow the reports."""
    gap = np.log((unpulled.clip(min=0) + 1) / (level.clip(min=0) + 1))
    usual = np.sqrt(
        (recency * gap**2)[:-1].sum(axis=0) / (recency[:-1].sum() + 1e-9)
        + 1 / (level[-1].clip(min=0) + 1)
    )
    doubt = 1 - 1 / (1 + (gap[-1] / usual / _SURPRISE) ** 4)
    return np.where(rng.random((DRAWS, 1)) < 0.75 * doubt, unpulled[-1], level[-1])


def _releases_tried(triangle: Triangle) -> Ints:
    days, today = triangle.days, len(triangle.ends) - 1
    earliest = max(triangle.first + _FIRST_TRIED[days], today - _RELEASES_TRIED[days])
    earlier = np.arange(earliest, today)
    return np.r_[earlier[~triangle.skipped[earlier]], today]


def _as_released(triangle: Triangle, releases: Ints) -> Floats:
    """By release: its unfinished periods' counts, oldest first, after their history."""
    ages = np.arange(triangle.ages + HISTORY[triangle.days])[::-1]
    period = releases[:, None] - ages
    row = period.clip(min=0)
    so_far = triangle.added.cumsum(axis=1)[row, np.minimum(ages, triangle.ages - 1)]
    known = triangle.given[row] & (period >= 0) & (ages >= triangle.published[row])
    return np.where(known, so_far, np.nan)


def _levels(released: Floats, shares: Floats, days: int, pull: Pull) -> Floats:
    """Of the unfinished periods alone."""
    history = np.ones((*shares.shape[:-1], HISTORY[days]))
    level = levels(released, np.concatenate([history, shares], axis=-1), days, pull)
    return np.nan_to_num(level[..., HISTORY[days] :])


def _falls_to_come(triangle: Triangle) -> Floats:
    """By age, the downward revisions after it, as a share of the count."""
    falls = (-triangle.added.clip(max=0) * triangle.telling).sum(axis=0)
    shares = falls / triangle.tallies()[1].clip(min=1)
    return shares[::-1].cumsum()[::-1] - shares
