"""PyMC distributions, for the models here and for users' own."""

from bayes_rt.distributions.direct import LaplaceAR2, ScaledPoisson

__all__ = ["LaplaceAR2", "ScaledPoisson"]
