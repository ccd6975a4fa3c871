"""The pool's kernel samples the pool's model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from pymc.step_methods.hmc.quadpotential import QuadPotentialFull
from scipy import stats

import bayes_rt as rt
from bayes_rt.models.pool import assembly
from bayes_rt.samplers.transforms import Coordinates
from tests.helpers import ERRORS, errors_between
from tests.inference.pools import COUNTS, inputs_of, over_christmas, pooled, simulated
from tests.samplers.peers import BY_NUMBA, sample_by

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
AWKWARD = over_christmas(COUNTS[["A", "B", "C"]].iloc[:8]).copy()
AWKWARD.iloc[:2, 0] = AWKWARD.iloc[4, 1] = np.nan  # one starts late, and one has a gap
EVERY_PART = {"disease": "influenza", "breakpoints": "2024-12-19"}


def with_weekend_sums():
    counts = simulated((700, 1400), weeks=3, days=1).counts.astype(float)
    for sunday in (7, 14):
        counts.iloc[sunday + 1, 0] += counts.iloc[sunday - 1 : sunday + 1, 0].sum()
        counts.iloc[sunday - 1 : sunday + 1, 0] = 0
    return counts


CASES = {
    "every part": (AWKWARD, EVERY_PART),
    "a delay": (COUNTS.iloc[:8, 1:], {"delay": rt.Delay.gamma(6, 3)}),
    "days, with a delay": (
        simulated((700, 1400), weeks=3, days=1).counts,
        {"period": "day", "delay": rt.Delay.gamma(6, 3)},
    ),
    "days, with sums": (with_weekend_sums(), {"period": "day", "holidays": "none"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_kernels_density_is_the_models_but_for_a_constant(case):
    counts, options = CASES[case]
    pool, rng = inputs_of(counts, **options), np.random.default_rng(0)
    model = assembly.graph(pool, transformed=False)
    logp = model.compile_fn(model.logp(sum=False), mode=pytensor.Mode("py", None))
    gaps = []
    for start in assembly.starts(pool, 3, rng):
        chain = assembly.chain(pool, "gibbs", start, rng)
        height = chain.advance(1, 3, tune=True).statistics[0, 0]
        terms = logp({name: view.copy() for name, view in chain.variables.items()})
        gaps.append(sum(map(np.sum, terms)) - height)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.pymc
@pytest.mark.slow
def test_the_step_samples_the_joint_model():
    model = pooled().model
    idata = sample_by(rt.BlockGibbs(model=model), 150, tune=50, model=model, random_seed=1)
    for ours, theirs in ((pooled()["D"], "R"), (pooled()["A"], "shared_R")):
        name = "D::R" if theirs == "R" else theirs
        assert (
            errors_between(idata.posterior[name].values, ours.idata.posterior[theirs].values)
            < ERRORS
        )


def tamed(pool):
    """With priors whose draws are epidemics of about these sizes."""
    shared = next(iter(pool.values())).shared
    trend = replace(shared.trend, smoothing_prior=(8.0, 0.08), first_sd=0.1, turn_prior=(4.0, 4.0))
    tails = {"outlier_prior": (3.0, 3.0), "dump_prior": (3.0, 30.0), "dump_share": 0.1}
    shared = replace(shared, trend=trend, noise_prior=(-5.0, 0.7), **tails)
    shared = replace(shared, deviation_prior=(5.5, 0.7), smoothest=500.0)
    return {
        name: replace(
            inputs,
            shared=shared,
            trend=replace(inputs.trend, turn_prior=(4.0, 4.0), first_sd=0.05),
            effects=replace(inputs.effects, prior_sd=inputs.effects.prior_sd / 15),
            renewal=replace(inputs.renewal, clustering_prior=(-0.5, 0.5)),
            observation=replace(inputs.observation, noise_prior=(-6.0, 0.7), **tails),
        )
        for name, inputs in pool.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_ranks_are_uniform(case):
    """PyMC draws the truth and the counts. The shared variables are checked, and each last R."""
    counts, options = CASES[case]
    pool, rng, replicas, draws = (
        tamed(inputs_of(counts, **options)),
        np.random.default_rng(5),
        500,
        9,
    )
    model = assembly.graph(pool, transformed=False)
    variables = model.free_RVs + model.observed_RVs
    drawn = pm.draw(variables, replicas, random_seed=rng, mode="FAST_COMPILE")
    ranks = []
    for values in zip(*drawn, strict=True):
        truth, own = dict(zip((rv.name for rv in variables), values, strict=True)), {}
        for name, inputs in pool.items():
            count = inputs.observation.count.copy()
            count[inputs.observed] = truth.pop(f"{name}::cases")
            own[name] = replace(inputs, observation=replace(inputs.observation, count=count))
        chain = assembly.chain(own, "gibbs", truth, rng)
        chain.advance(1, 30, tune=True)
        sample = chain.named(chain.advance(draws, 36).values)  # ranks need independent draws
        below = [sample[name] < value for name, value in truth.items() if "::" not in name]
        below += [(sample[f"{name}::R"] < truth[f"{name}::R"])[:, -1] for name in pool]
        below += [sample[name] < truth[name] for name in truth if name.endswith("coefficient")]
        ranks.append(np.column_stack(below).sum(axis=0))
    histograms = [np.bincount(column, minlength=draws + 1) for column in np.array(ranks).T]
    least_p = min(stats.chisquare(histogram).pvalue for histogram in histograms)
    assert least_p * len(histograms) > 1e-3


@pytest.mark.slow
def test_the_step_agrees_with_nuts_on_a_pool_of_four():
    """NUTS has a dense metric from our draws. It is exact under any, so no fault can pass to it."""
    pool, rng = inputs_of(COUNTS.iloc[:6] * 3), np.random.default_rng(2)
    chains = [assembly.chain(pool, "gibbs", start, rng) for start in assembly.starts(pool, 2, rng)]
    for chain in chains:
        chain.advance(100, 2, tune=True)
    ours = chains[0].named(np.stack([chain.advance(3000, 3).values for chain in chains]))
    model = assembly.graph(pool)
    coordinates = Coordinates(model, {rv.name: rv for rv in model.free_RVs})
    points = pd.DataFrame(
        coordinates.to_model({name: values[0, draw] for name, values in ours.items()})
        for draw in range(3000)
    )
    free = np.column_stack([np.stack(points[value.name]) for value in model.continuous_value_vars])
    metric = QuadPotentialFull(np.cov(free.T))
    step = pm.NUTS(
        model=model, potential=metric, max_treedepth=7, early_max_treedepth=7, **BY_NUMBA
    )
    starts = [{name: values[chain, -1] for name, values in ours.items()} for chain in range(2)]
    theirs = sample_by(step, 700, tune=60, model=model, initvals=starts, random_seed=2).posterior
    for name in ours:
        low, middle, high = np.quantile(ours[name], [0.25, 0.5, 0.75], axis=(0, 1))
        # Bounded, as NUTS reaches the far tails too seldom to know its own error there.
        bounded = (
            np.arctan((each - middle) / (high - low)) for each in (ours[name], theirs[name].values)
        )
        assert errors_between(*bounded) < ERRORS, name


def test_a_chain_that_is_restored_goes_on_as_it_would_have():
    pool = inputs_of(AWKWARD, **EVERY_PART)
    (start,) = assembly.starts(pool, 1, np.random.default_rng(0))
    one, other = (assembly.chain(pool, "gibbs", start, np.random.default_rng(n)) for n in (1, 2))
    one.advance(10, 2, tune=True)
    other.restore(one.snapshot())
    np.testing.assert_allclose(
        one.advance(3, 2).values, other.advance(3, 2).values, rtol=1e-7, atol=1e-9
    )
