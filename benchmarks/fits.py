"""The cost of one fit: warm default fits, memory, a sweep by length, and the paper's long run."""

import itertools
import resource
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.inference.api import settings_from
from bayes_rt.inference.pipeline import periods_of
from bayes_rt.inference.runs import KernelRun
from bayes_rt.inference.threads import Threads
from bayes_rt.inference.warming import warm_up
from bayes_rt.models import MODELS
from bayes_rt.posterior.diagnostics import least_ess
from benchmarks.common import WINDOWS, parser, print_markdown, public

REGIONS = [*WINDOWS, "Italy", "India"]
WINDOWS_OF = {
    "26 weeks": {"start": "2021-11-04", "end": "2022-04-28"},
    "150 weeks": {"start": "2020-04-30", "end": "2023-03-09"},
    "180 days": {"period": "day", "start": "2021-10-31", "end": "2022-04-28"},
}
FITS = {"hebdo, 26 weeks": {"model": "hebdo", **WINDOWS_OF["26 weeks"]}} | {
    f"{model}, {span}": {"model": model, **window}
    for span, window in WINDOWS_OF.items()
    for model in ("robust", "latent")
}


def timed(function, *arguments, **options):
    began = time.process_time()
    return function(*arguments, **options), time.process_time() - began


def default_fits(jhu, regions, kinds, seeds):
    """With several seeds, since chance decides how often a run is doubled."""
    for kind in kinds:
        rt.fit(jhu["US"], draws=10, tune=0, **FITS[kind])
        seconds, converged = [], 0
        for region, seed in itertools.product(regions, seeds):
            fit, taken = timed(rt.fit, jhu[region], seed=seed, progress=False, **FITS[kind])
            seconds.append(taken)
            converged += fit.converged
        yield {
            "default fit": kind,
            "median, s": np.median(seconds),
            "mean, s": np.mean(seconds),
            "longest, s": max(seconds),
            "converged": f"{converged} of {len(seconds)}",
            "peak memory so far, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        }


def sweep_costs(model, weeks, draws):
    """Microseconds for a sweep, and the peak of memory in kB, from the counts to the draws."""
    rng = np.random.default_rng(1)
    level = 5000 * np.exp(np.sin(np.arange(weeks + 6) / 3))
    dates = pd.date_range("2000-01-02", periods=weeks + 6, freq="7D")
    counts = rt.read_counts(pd.DataFrame({"date": dates, "new cases": rng.poisson(level)}))
    settings = settings_from(model=model, start=dates[6])
    model, periods = MODELS[model], periods_of(counts, settings)
    warm_up(model.name)
    tracemalloc.start()
    inputs = model.prepare(periods, settings.request, [settings.serial_interval]).middle
    run = KernelRun(model, inputs, "gibbs", model.starts(inputs, 1, rng), rng)
    run.sample(50, 1, run.sweeps, lambda share: None, Threads())
    seconds = timed(run.sample, 0, draws, run.sweeps, lambda share: None, Threads())[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / (draws * run.sweeps) * 1e6, peak / 1000


def main():
    quick = parser(__doc__).parse_args().quick
    warnings.simplefilter("ignore")
    jhu = rt.read_counts(public("jhu-cases"), region=REGIONS)
    regions, kinds = (REGIONS[:1], list(FITS)[:3]) if quick else (REGIONS, FITS)
    print_markdown(pd.DataFrame(default_fits(jhu, regions, kinds, [1] if quick else [1, 2])))

    rows = []
    for model in MODELS:
        short, long = (sweep_costs(model, weeks, 50 if quick else 3000) for weeks in (26, 260))
        rows.append([model, short[0], long[0], *np.divide(long, short)])
    columns = ["one sweep", "26 weeks, µs", "260 weeks, µs", "ratio", "ratio of peak memory"]
    print_markdown(pd.DataFrame(rows, columns=columns))

    tune, draws = (30, 20) if quick else (30_000, 20_000)
    start, end = WINDOWS["United Kingdom"]
    options = {"sampler": "pgdual", "chains": 1, "tune": tune, "draws": draws, "seed": 1}
    fit, seconds = timed(
        rt.fit, jhu["United Kingdom"], model="hebdo", start=start, end=end, **options
    )
    least = least_ess(fit.diagnostics())
    print(
        f"pgdual: {(tune + draws) * 1000:,} iterations in {seconds:.0f} s; least ESS {least:.0f}."
    )


if __name__ == "__main__":
    main()
