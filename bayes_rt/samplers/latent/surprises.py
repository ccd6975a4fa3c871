"""Proposals for the scale of a row that fits badly: half from its prior, and half to fit the row.

The two halves are accepted as one mixture. Taken apart, each would almost never return to where
only the other leads, and a report that may or may not be an outlier would stay one for long.
"""

import math

from bayes_rt.compiling import inlined

SURPRISE = 4.0  # a squared misfit of this many variances calls for a proposal that fits it


@inlined
def log_fitting(size: float, scale: float) -> float:
    """The density of `size` over a standard exponential, in the logarithm of the scale."""
    return math.log(size / scale) - size / scale


@inlined
def mixture_gain(before: float, after: float) -> float:
    """The prior's and proposal's part of the log ratio, given ln(fitting / prior) at each end."""
    return _log_one_plus(before) - _log_one_plus(after)


@inlined
def _log_one_plus(logarithm: float) -> float:
    return max(logarithm, 0.0) + math.log1p(math.exp(-abs(logarithm)))
