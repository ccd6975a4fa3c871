"""Scores of an estimate against the truth.

Values are paired by position. A NaN anywhere makes the score NaN: drop the periods that have no
estimate yourself, and report how many there were.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import checked_level
from bayes_rt.errors import InputError


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """The signal-to-noise ratio, 10 log₁₀(‖R‖²/‖R̂ − R‖²), in dB. Higher is better.

    Parameters
    ----------
    truth, estimate : array_like
        R for each day, paired by position.

    Returns
    -------
    float

    References
    ----------
    Eq. (9) of Du, Pascal and Abry, "Performances comparées d'estimateurs du coefficient de
    reproduction de la Covid19 à l'aide de données synthétiques réalistes".

    Examples
    --------
    >>> import bayes_rt as rt
    >>> round(rt.synthetic.snr([1, 1], [1.1, 0.9]))
    20
    """
    true, estimated = _paired(truth, estimate)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(np.sum(true**2) / np.sum((estimated - true) ** 2)))


def jaccard(truth: ArrayLike, estimate: ArrayLike, threshold: float | None = 1e-4) -> float:
    """How well the kinks of two daily curves agree, from 0 to 1.

    A day is a kink when |R_t − 2R_{t−1} + R_{t−2}|/4 exceeds `threshold`. Both curves' kinks are
    smoothed by a Gaussian window of sd 1 day into X and Y, so that a near miss counts in part.
    The index is Σ√(XY)/Σ(X + Y − √(XY)), and 1 if neither curve has a kink.

    With a `threshold` of None, every day counts by the size of its kink. That form is the one that
    agrees with the figures of Du, Pascal and Abry.

    Parameters
    ----------
    truth, estimate : array_like
        R for each day, paired by position.
    threshold : float or None
        The least bend that is a kink.

    Returns
    -------
    float

    Examples
    --------
    >>> import bayes_rt as rt
    >>> bent = [1, 1, 1, 1.1, 1.2, 1.3]
    >>> round(rt.synthetic.jaccard(bent, bent), 6)
    1.0
    """
    curves = np.array(_paired(truth, estimate))
    if curves.ndim != 2 or curves.shape[1] < 3:
        raise InputError("The Jaccard index compares two curves of three days or more.")
    if np.isnan(curves).any():
        return math.nan
    sizes = np.abs(np.diff(curves, 2)) / 4
    # Rounding leaves a straight line with kinks of about 1e-16.
    kinks = np.where(sizes > 1e-12, sizes, 0) if threshold is None else sizes > threshold
    if not kinks.any():
        return 1.0
    x, y = ndimage.gaussian_filter1d(kinks.astype(float), sigma=1, mode="constant")
    shared = np.sqrt(x * y).sum()
    return float(shared / (x.sum() + y.sum() - shared))


def coverage(truth: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> float:
    """The share of intervals that hold the truth, ends included.

    Parameters
    ----------
    truth : array_like
        The true values.
    lower, upper : array_like
        The intervals' ends, paired with them by position.

    Returns
    -------
    float

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.synthetic.coverage([1.0, 1.5], lower=[0.9, 0.9], upper=[1.1, 1.1])
    0.5
    """
    _, miss = _width_and_miss(truth, lower, upper)
    return float(1 - np.sign(miss).mean())


def interval_score(
    truth: ArrayLike, lower: ArrayLike, upper: ArrayLike, level: float = 0.95
) -> float:
    """The mean of an interval's width plus 2/(1 − `level`) times any miss. Lower is better.

    Parameters
    ----------
    truth : array_like
        The true values.
    lower, upper : array_like
        The intervals' ends, paired with them by position.
    level : float
        Of the intervals.

    Returns
    -------
    float

    References
    ----------
    Gneiting and Raftery (2007), section 6.2, doi:10.1198/016214506000001437.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.synthetic.interval_score([1.0], lower=[0.75], upper=[1.25])
    0.5
    """
    width, miss = _width_and_miss(truth, lower, upper)
    return float(np.mean(width + 2 / (1 - checked_level(level)) * miss))


def weighted_interval_score(
    truth: ArrayLike, quantiles: ArrayLike, probabilities: ArrayLike
) -> float:
    """The mean weighted interval score of forecasts given as quantiles. Lower is better.

    It is twice the mean pinball loss. For a median and K central intervals of levels 1 − α, that
    equals (½|error| + Σ (α/2) interval score)/(K + ½). For a median alone it is the absolute error.

    Parameters
    ----------
    truth : array, shape (forecasts,), or a number
    quantiles : array, shape (forecasts, probabilities), or one forecast's
    probabilities : array
        What each column of `quantiles` is the quantile of, such as [0.025, 0.5, 0.975].

    Returns
    -------
    float

    References
    ----------
    Bracher and others (2021), doi:10.1371/journal.pcbi.1008618.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.synthetic.weighted_interval_score(10, [12], [0.5])
    2.0
    """
    true, forecast, levels = (np.asarray(x, dtype=float) for x in (truth, quantiles, probabilities))
    if levels.ndim != 1 or not ((levels > 0) & (levels < 1)).all():
        raise InputError("The probabilities must be a list of numbers between 0 and 1.")
    if forecast.shape != true.shape + levels.shape or not forecast.size:
        raise InputError(
            "The quantiles need a row for each true value and a column for each probability, "
            f"shape {true.shape + levels.shape}, and at least one of each; got {forecast.shape}."
        )
    error = true[..., None] - forecast
    return float(2 * np.maximum(levels * error, (levels - 1) * error).mean())


def _width_and_miss(truth: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    true, low, high = _paired(truth, lower, upper)
    if (low > high).any():
        raise InputError(
            "An interval's lower end is above its upper end. Give truth, lower, upper."
        )
    return high - low, np.maximum(low - true, 0) + np.maximum(true - high, 0)


def _paired(*values: ArrayLike) -> tuple[Floats, ...]:
    """Arrays of one shape. Only a lone number is repeated: a column beside a row is a mistake."""
    arrays = [np.asarray(value, dtype=float) for value in values]
    shapes = [array.shape for array in arrays]
    if len(set(shapes) - {()}) > 1 or not all(array.size for array in arrays):
        raise InputError(f"A score needs one estimate for each true value; got shapes {shapes}.")
    return np.broadcast_arrays(*arrays)
