"""Any combination of parts and priors is one model to the kernel and to PyMC."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytensor
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_rt as rt
from bayes_rt.models.latent import assembly
from bayes_rt.models.latent.pymc_graph import graph
from bayes_rt.samplers.latent import LatentChain
from tests.helpers import prepared

FEATURES = (
    *("days", "delay", "late reports", "imports", "few cases", "a catch-up", "a restart"),
    *("first cases", "a later start", "breakpoints", "covariates", "other priors"),
    *("holidays", "suppressed", "dispersion", "a daily signal", "a weekly signal", "tests"),
)


def inputs_with(features, rng):
    days = pd.date_range("2024-01-01", periods=182 if "a restart" in features else 77)
    level = 0.8 if "few cases" in features else 60
    cases = rng.poisson(level * np.exp(np.sin(np.arange(len(days)) / 12))).astype(float)
    if "a catch-up" in features:
        cases[28:35], cases[35] = 0, cases[28:36].sum()
    if "a restart" in features:
        cases[63:140] = np.nan
    table, reading = pd.DataFrame({"date": days, "count": cases}), {}
    if "suppressed" in features:
        table["count"] = table["count"].astype(object)
        table.loc[14:20, "count"], table.loc[50, "count"] = f"<{3 * level:.0f}", "20-29"
    if "imports" in features:
        table["imported"] = rng.poisson(1, len(days))
        reading = {"imported_column": "imported", "includes_imported": False}
    options = {
        "days": {"period": "day"},
        "delay": {"delay": rt.Delay.gamma(6, 3)},
        "late reports": {"reporting_delay": rt.Delay.gamma(3, 2)},
        "holidays": {"holidays": "US"},
        "dispersion": {"dispersion": 0.3},
        "first cases": {"first_cases": True},
        "a later start": {"start": "2024-01-15"},
        "breakpoints": {"breakpoints": days[[rng.integers(24, 35), rng.integers(42, 55)]]},
        "covariates": {
            "covariates": pd.DataFrame(rng.normal(5, 9, (len(days), 2)), days, ["a", "b"])
        },
    }
    chosen = {name: value for each in features for name, value in options.get(each, {}).items()}
    further = pd.Series(rng.poisson(level / 3, len(days)), days)
    further = further.where(np.isfinite(cases))
    signals = {
        "a daily signal": rt.Signal(further[9:], rt.Delay.gamma(5, 3), incomplete=2),
        "a weekly signal": rt.Signal((2 * further).resample("W-THU").sum(min_count=7)[1:-1]),
    }
    chosen["signals"] = {name: own for name, own in signals.items() if name in features}
    chosen["tests"] = 9 * level + 20 * further if "tests" in features else None
    inputs = prepared(rt.read_counts(table, cumulative=False, **reading), **chosen).middle
    if "other priors" not in features:
        return inputs
    parts = ("trend", "effects", "renewal", "observation", "holidays", "signals")
    return replace(
        inputs, **{name: with_other_priors(getattr(inputs, name), rng) for name in parts}
    )


def with_other_priors(part, rng):
    """Every number that is not in an array."""
    changes = {}
    for name in sorted(
        part.__dataclass_fields__.keys() - {"names", "kinds", "days_early", "further"}
    ):
        if isinstance(value := getattr(part, name), float | tuple):
            other = np.multiply(value, rng.uniform(0.7, 1.3, np.shape(value))).tolist()
            changes[name] = tuple(other) if isinstance(value, tuple) else other
    return replace(part, **changes)


def gap_in_density(inputs, rng):
    """How far the difference between the two is from a constant, over scattered points."""
    model = graph(inputs, transformed=False)
    logp = model.compile_fn(model.logp(), mode=pytensor.Mode("py", None))
    gaps = []
    for point in assembly.starts(inputs, 4, rng):
        for name in ("turn_scale", "outlier_scale"):
            point[name] = rng.lognormal(0, 1, len(inputs.ends))
        for name in point.keys() & {"share", "signal_outlier_scale"}:
            point[name] = point[name] * rng.lognormal(0, 0.01, point[name].shape)
        assert set(point) == {variable.name for variable in model.free_RVs}
        gaps.append(logp(point) - assembly.chain(inputs, "gibbs", point, rng).log_density())
    return np.ptp(gaps)


@settings(max_examples=25)
@given(st.lists(st.booleans(), min_size=len(FEATURES), max_size=len(FEATURES)), st.integers(0, 999))
def test_the_kernels_density_is_pymcs(chosen, seed):
    features = [name for name, wanted in zip(FEATURES, chosen, strict=True) if wanted]
    rng = np.random.default_rng(seed)
    assert gap_in_density(inputs_with(features, rng), rng) < 1e-4


def test_all_parts_at_once_agree_and_compile_nothing_new():
    rng = np.random.default_rng(0)
    inputs_with([], rng)
    compiled = len(LatentChain.entry_point.signatures)
    for features in ([name] for name in FEATURES):
        inputs = inputs_with(features, rng)
        assembly.chain(inputs, "gibbs", assembly.starts(inputs, 1, rng)[0], rng).advance(1, 1)
    inputs = inputs_with(FEATURES, rng)
    assert (inputs.restarts.sum(), len(inputs.effects.names)) == (2, 4)
    assert gap_in_density(inputs, rng) < 1e-4
    assert len(LatentChain.entry_point.signatures) == compiled == 1
