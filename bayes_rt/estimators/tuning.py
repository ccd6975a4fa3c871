"""Choosing the penalties from the data, by cross-validation on whole weeks.

Reporting errors follow the weekday, and a mended report is shared among neighbouring days. A single
held-out day is therefore best predicted by an R that chases those errors; a held-out week is not.
"""

from dataclasses import replace

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.estimators.series import DailySeries
from bayes_rt.estimators.settings import DEFAULTS, Penalty
from bayes_rt.estimators.solvers import Problem, interior_point

_FOLDS = 5
FEWEST_DAYS = 7 * _FOLDS
_OUTLIER_PRICES = (0.001, 0.01, 0.05, 0.25, 1.0)


def can_tune(series: DailySeries) -> bool:
    return bool(series.problem(0).informative.sum() >= FEWEST_DAYS)


def tune(
    series: DailySeries, lambda_time: Penalty = "auto", lambda_outlier: Penalty | None = "auto"
) -> Problem:
    """The problem with each "auto" replaced by a number.

    Of the candidates that predict within one standard error of the best, this is the smoothest.
    """
    candidates = _candidates(series, lambda_time, lambda_outlier)
    share = series.share[series.problem(0).informative]
    if np.median(share) < 1:
        # A spread week leans on its neighbours, so its errors can be "predicted" by a rough R.
        candidates = [pair for pair in candidates if _as_smooth_as_default(pair[1])] or candidates
    errors = share * np.array([_held_out_errors(problem) for _, problem in candidates])
    excess = errors - errors[errors.mean(axis=1).argmin()]
    loss, noise = excess.mean(axis=1), excess.std(axis=1) / np.sqrt(excess.shape[1])
    chosen = max(np.flatnonzero(loss <= noise), key=lambda i: (candidates[i][0], -loss[i]))
    return candidates[chosen][1]


def _as_smooth_as_default(problem: Problem) -> bool:
    default = DEFAULTS["penalized" if problem.lambda_outlier is None else "joint"]
    ratio = problem.lambda_time / (problem.lambda_outlier or 1)
    return bool(ratio >= default["lambda_time"] / default.get("lambda_outlier", 1))


def _candidates(
    series: DailySeries, lambda_time: Penalty, lambda_outlier: Penalty | None
) -> list[tuple[float, Problem]]:
    """Problems, each with its smoothness: λ_time over the most that a typical day can pull on R."""
    if lambda_time != "auto":
        prices = np.geomspace(1e-4, 1, 25).tolist()
        return [(1 / price, series.problem(lambda_time, price)) for price in prices]
    pull = float((series.weight * series.infectiousness)[series.problem(0).informative].mean())
    outlier_prices: tuple[float | None, ...]
    if lambda_outlier == "auto":
        # Under 8, R is free to follow the weekdays.
        smoothness, outlier_prices = np.geomspace(8, 1024, 15), _OUTLIER_PRICES
    else:
        smoothness, outlier_prices = np.geomspace(2**-8, 1024, 37), (lambda_outlier,)
    return [
        (smooth, series.problem(smooth * pull * min(price or 1, 1), price))
        for smooth in smoothness.tolist()
        for price in outlier_prices
    ]


def _held_out_errors(problem: Problem) -> Floats:
    """Each day's absolute error when its week is left out, on the root scale that evens noise."""
    seen = problem.informative
    days = np.flatnonzero(seen)
    fold = np.full(len(seen), -1)
    fold[days] = np.arange(len(days))[::-1] // 7 % _FOLDS
    predicted = np.zeros(len(seen))
    for held_out in (fold == number for number in range(_FOLDS)):
        # The days that remain weigh more, so that the penalty is no stronger than in the full fit.
        weight = np.where(held_out, 0, problem.weight * _FOLDS / (_FOLDS - 1))
        reproduction = interior_point(replace(problem, weight=weight)).reproduction
        predicted[held_out] = (reproduction * problem.infectiousness)[held_out]
    return np.abs(np.sqrt(predicted[seen]) - np.sqrt(problem.count[seen]))
