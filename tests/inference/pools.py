"""Small pools."""

from functools import cache

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.posterior.result import posterior_of
from bayes_rt.synthetic.regions import courses, regions

QUICK = {"seed": 1, "chains": 2, "draws": 40, "tune": 30, "jobs": 1}
ENOUGH = QUICK | {"draws": 250, "tune": 100}


def simulated(sizes=(20, 60, 200, 600), weeks=12, seed=0, days=7, shared=True):
    rng = np.random.default_rng(seed)
    return regions(courses(len(sizes), 7 * weeks, shared, rng), sizes, rng, found=0.5, days=days)


COUNTS = simulated().counts.astype(float).set_axis(list("ABCD"), axis=1)


@cache
def pooled():
    return rt.fit_regions(COUNTS, pool=True, **QUICK)


def inputs_of(counts, **options):
    """By region, what the pool's chains rest on."""
    fits = rt.fit_regions(counts, pool=True, **QUICK | {"draws": 10, "tune": 0} | options)
    assert not fits.failures
    return {name: posterior_of(fit).ensemble.middle for name, fit in fits.items()}


def over_christmas(counts):
    return counts.set_axis(pd.date_range(end="2025-01-12", periods=len(counts), freq="7D"))


def long_table(counts=COUNTS, states="NNSS"):
    table = counts.rename_axis(index="week_end", columns="county").stack().rename("cases")
    table = table.reset_index()
    return table.assign(state=table["county"].map(dict(zip(counts, states, strict=True))))


def same(one, other):
    pd.testing.assert_frame_equal(one.summary(), other.summary(), check_exact=True)


def strata():
    parts = {("N", "0-59"): "A", ("N", "60+"): "B", ("S", "0-59"): "C", ("S", "60+"): "D"}
    table = pd.DataFrame({key: COUNTS[name] for key, name in parts.items()})
    for age in ("0-59", "60+"):
        table["Land", age] = table["N", age] + table["S", age]
    for state in ("N", "S", "Land"):
        table[state, "0+"] = table[state, "0-59"] + table[state, "60+"]
    table = table.rename_axis(index="week_end", columns=["state", "age"])
    return table.stack([0, 1], future_stack=True).rename("cases").reset_index()
