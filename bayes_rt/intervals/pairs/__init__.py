"""A delay's distribution from pairs of events, each known to within a window."""

from bayes_rt.intervals.pairs.api import fit_delay

__all__ = ["fit_delay"]
