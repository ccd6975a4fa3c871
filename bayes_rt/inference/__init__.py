"""From counts to a `Fit`: the model's inputs, the MAP start, the sampler and the diagnostics."""

from bayes_rt.inference.api import fit
from bayes_rt.inference.building import build_model
from bayes_rt.inference.parallel.fits import Fits
from bayes_rt.inference.parallel.regions import fit_regions

__all__ = ["Fits", "build_model", "fit", "fit_regions"]
