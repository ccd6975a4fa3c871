"""`Counts`, their periods, the flags on each, and the mending of odd reports."""

from bayes_rt.counts.names import fold
from bayes_rt.counts.reports import Counts

__all__ = ["Counts", "fold"]
