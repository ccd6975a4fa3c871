"""The probability of the pairs, given a delay's distribution F.

    P(pair) = ∫ π(p) [F(S₂ − p) − F(S₁ − p)] dp / ∫ π(p) F(T − p) dp

The first event p has density π on its window, the second lies in [S₁, S₂), and observation stopped
at T. Each integral is ∫ K dF, where K(x) is the chance that a delay of x lands in the second
window. K is linear between a few knots, so the integral is a sum over F's masses at those knots:
exact if π is uniform, and with no subtraction to lose a tail.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.counts import limits
from bayes_rt.intervals.families import Family
from bayes_rt.reading.pairs.events import Pairs

_MOMENT = 1 / 8  # days: an exact time is taken as a window this wide
_CURVE_STEP = 1 / 2  # days between the further knots that follow K's curve under growth
_FAR_STEP = 0.1  # of the logarithm of a far cutoff's distance
_MOST_CHANCES = 30_000_000


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`chances` holds K at the `knots`, a column for each distinct integral.

    `powers` is how often each integral multiplies the likelihood; it is negative for a divisor.
    """

    knots: Floats
    chances: Floats
    powers: Floats

    @classmethod
    def of(cls, pairs: Pairs, growth_rate: float) -> "Likelihood":
        first, second = _widened(pairs.first), _widened(pairs.second)
        width, (opens, closes) = first[:, 1] - first[:, 0], (second - first[:, :1]).T
        terms = [_tally(pairs.count, width, opens, closes)]
        longest = max(closes.max(), 1)
        if np.isfinite(pairs.cutoff):
            horizon = _coarse_beyond(np.maximum(pairs.cutoff - first[:, 0], closes), 2 * longest)
            terms.append(_tally(-pairs.count, width, np.full(len(width), -np.inf), horizon))
        width, opens, closes, powers = np.vstack(terms).T

        knots = np.r_[opens - width, opens, closes - width, closes]
        knots = np.unique(knots[np.isfinite(knots)])
        if growth_rate:
            knots = np.union1d(knots, np.arange(knots[0], longest, _CURVE_STEP))
        way_out = "Round the windows to whole days, or fit a sample of the pairs."
        limits.check(len(knots) * len(powers), _MOST_CHANCES, "windows times lags", way_out)
        late, early = (_share(end - knots[:, None], width, growth_rate) for end in (closes, opens))
        return cls(knots, late - early, powers)

    def log(self, family: Family, mean: Floats, sd: Floats) -> Floats:
        """The log-likelihood at each mean and sd."""
        integrals = family.masses(self.knots, mean, sd) @ self.chances
        # Where both integrals underflow, the pair must come out unlikely, not certain.
        return (
            np.log(np.maximum(integrals, np.where(self.powers > 0, 1e-300, 1e-150))) @ self.powers
        )


def _widened(windows: Floats) -> Floats:
    windows = np.round(windows / _MOMENT) * _MOMENT
    exact = windows[:, :1] == windows[:, 1:]
    return windows + exact * np.array([-_MOMENT, _MOMENT]) / 2


def _coarse_beyond(horizon: Floats, far: float) -> Floats:
    """Far beyond every pair F is flat, so years of first days can share a few divisors."""
    steps = np.round(np.log(np.maximum(horizon, far) / far) / _FAR_STEP)
    return np.where(horizon > far, np.round(far * np.exp(steps * _FAR_STEP)), horizon)


def _tally(counts: Floats, *keys: Floats) -> Floats:
    """A row for each distinct set of keys, ending in its total count."""
    return pd.Series(counts).groupby(list(keys)).sum().reset_index(name="total").to_numpy()


def _share(time: Floats, width: Floats, rate: float) -> Floats:
    """The chance that the first event comes within `time` of its window's start."""
    time = np.clip(time, 0, width)
    if rate > 0:  # Seen from the window's end, which cannot overflow.
        return 1 - _share(width - time, width, -rate)
    return time * special.exprel(rate * time) / (width * special.exprel(rate * width))
