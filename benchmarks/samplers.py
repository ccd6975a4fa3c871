"""Least ESS per second of each sampler, on Pascal and Abry's five windows.

Times are of the processor, on one core, after a first fit has compiled everything. Ours are those
of the whole `rt.fit` call, with set-up, tuning and diagnostics; nutpie's is its sampling alone.
"""

import time
import warnings
from functools import partial

import numpy as np
import nutpie
import pandas as pd
import pymc as pm

import bayes_rt as rt
from bayes_rt.models import MODELS
from bayes_rt.posterior.diagnostics import least_ess, measure_mixing
from benchmarks.common import WINDOWS, parser, print_markdown, public

DRAWS = {
    "hebdo": {"gibbs": 25_000, "pgdual": 2_000, "nuts": 500, "nutpie": 5_000},
    "robust": {"gibbs": 10_000, "nutpie": 2_500},
    "latent": {"gibbs": 10_000, "nutpie": 500},
}


def ours(counts, options, sampler, draws, tune):
    began = time.process_time()
    fit = rt.fit(counts, sampler=sampler, draws=draws, tune=tune, seed=1, progress=False, **options)
    seconds = time.process_time() - began
    return least_ess(fit.diagnostics()) / seconds


def peer(counts, options, draws, tune):
    compiled = nutpie.compile_pymc_model(rt.build_model(counts, **options))
    began = time.process_time()
    trace = nutpie.sample(
        compiled, draws=draws, tune=tune, chains=4, cores=1, seed=1, progress_bar=False
    )
    seconds = time.process_time() - began
    names = trace.posterior.keys() & MODELS[options["model"]].variables
    kept = {name: trace.posterior[name].to_numpy() for name in names}
    return least_ess(measure_mixing(kept)) / seconds


def compare(jhu, model, regions, samplers, quick):
    rows = {}
    for region in regions:
        options = {"model": model, "start": WINDOWS[region][0], "end": WINDOWS[region][1]}
        rows[region] = {}
        for sampler in samplers:
            draws, tune = (20, 20) if quick else (DRAWS[model][sampler], None)
            if sampler == "nutpie":
                rows[region][sampler] = peer(jhu[region], options, draws, tune)
            else:
                ours(jhu[region], options, sampler, 10, 0)
                rows[region][sampler] = ours(jhu[region], options, sampler, draws, tune)
    table = pd.DataFrame(rows).T
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    table["gibbs / nutpie"] = table["gibbs"] / table["nutpie"]
    return table.rename_axis(model).reset_index()


def own_model(counts, quick):
    """With a user's offset and a prior of another family. Times are of the sampling alone."""
    window = dict(zip(("start", "end"), WINDOWS[counts.regions[0]], strict=True))
    with pm.Model() as model:
        offset = pm.StudentT("beta", 4, sigma=0.2) * (np.arange(26) >= 13)
        rt.build_model(counts, offset=offset, priors={"noise": pm.HalfNormal.dist(0.01)}, **window)
        step = rt.BlockGibbs()
    compiled, draws = nutpie.compile_pymc_model(model), 20 if quick else 1000
    same = {"draws": draws, "tune": draws // 2, "chains": 4, "cores": 1}
    unchecked = {"progressbar": False, "compute_convergence_checks": False}  # as nutpie is
    runs = {
        "gibbs": partial(pm.sample, step=step, model=model, random_seed=1, **unchecked),
        "nutpie": partial(nutpie.sample, compiled, seed=1, progress_bar=False),
    }
    runs["gibbs"](**same | {"draws": 5, "tune": 5})  # PyMC compiles what records the draws
    rates, means, errors = {}, [], []
    for name, run in runs.items():
        began = time.process_time()
        posterior = run(**same).posterior
        seconds = time.process_time() - began
        kept = {rv.name: posterior[rv.name].to_numpy() for rv in model.free_RVs}
        rates[name] = least_ess(mixing := measure_mixing(kept)) / seconds
        shown = np.dstack([kept["R"], kept["beta"], kept["noise"]])
        ess = mixing["ess_bulk"].loc[["R", "beta", "noise"]].to_numpy()
        means.append(shown.mean(axis=(0, 1)))
        errors.append(shown.std(axis=(0, 1)) / np.sqrt(ess))
    gap = (abs(np.subtract(*means)) / np.hypot(*errors)).max()
    ratio = rates["gibbs"] / rates["nutpie"]
    return {"own model": counts.regions[0], **rates, "ratio": ratio, "largest gap, errors": gap}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--model", choices=DRAWS, action="append")
    arguments.add_argument("--skip", choices=["pgdual", "nuts"], action="append", default=[])
    arguments.add_argument("--own", action="store_true", help="a user's extension of latent")
    asked = arguments.parse_args()
    warnings.simplefilter("ignore")
    jhu = rt.read_counts(public("jhu-cases"))
    if asked.own:
        print_markdown(pd.DataFrame(own_model(jhu[name], asked.quick) for name in ("France", "US")))
        return
    for model in asked.model or (["hebdo"] if asked.quick else DRAWS):
        samplers = [sampler for sampler in DRAWS[model] if sampler not in asked.skip]
        print_markdown(
            compare(jhu, model, ["US"] if asked.quick else WINDOWS, samplers, asked.quick)
        )


if __name__ == "__main__":
    main()
