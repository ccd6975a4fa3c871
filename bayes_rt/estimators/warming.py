"""Compiling the solvers ahead of their first use."""

import warnings

import numpy as np
import pandas as pd

from bayes_rt.estimators.api import estimate


def warm_up() -> None:
    """Solve a few made-up days in each way, which leaves all the compiled code in the cache."""
    days = pd.date_range("2000-01-01", periods=40)
    counts = pd.DataFrame({name: 100.0 + np.arange(40) % 3 for name in "AB"}, days)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for solver in ("interior-point", "chambolle-pock"):
            estimate(counts["A"], "penalized", solver=solver)
            estimate(counts["A"], "joint", solver=solver)
            estimate(counts, "spatial", solver=solver, neighbours=[("A", "B")])
