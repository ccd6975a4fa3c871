"""What the posterior says of single reports, in a model with outliers and sharp turns."""

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.flags import Flag
from bayes_rt.models.inputs import Inputs
from bayes_rt.models.model import Draws

# Under robust's priors, ω is above the first with chance 0.02, and ψ below the second with 0.09.
_BAD_REPORT, _SHARP_TURN = 10.0, 0.25


def outliers(scale: Floats, reported: Bools) -> Ints:
    """Flags, from ω by draw and period."""
    return np.where(((scale > _BAD_REPORT).mean(axis=0) > 0.5) & reported, Flag.OUTLIER, 0)


def verdicts(inputs: Inputs, draws: Draws) -> Ints:
    bad = draws["outlier_scale"] > _BAD_REPORT
    flags = outliers(draws["outlier_scale"], inputs.weight > 0)
    # Only later counts can tell a sharp turn in the latest period from a bad report.
    latest = inputs.observed[-1]
    if (bad[:, latest] | (draws["turn_scale"][:, latest] < _SHARP_TURN)).mean() > 0.5:
        flags[latest] = Flag.DOUBTFUL
    return flags
