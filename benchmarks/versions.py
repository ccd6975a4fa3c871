"""This version beside another: the posterior, the least ESS a second, and the time to compile.

`--peer` is a checkout of the other, such as `git worktree add ../released 4b5b12b` makes. Each fit
is four chains in a process of its own, and the two versions take turns. The gap between two
posteriors is the root mean square over every variable's quartiles, in the chains' Monte Carlo
errors. The shift is the largest in a median of R, over its interval's width.

The pilot runs have a Monte Carlo error too. To show its size, the peer is also set beside itself,
with the serial interval changed in its fourteenth digit.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import bayes_rt as rt
from bayes_rt.synthetic.studies import late_outbreak
from benchmarks.common import parser, print_markdown

HERE = Path(__file__).resolve().parents[1]
DELAY = {"delay": (8, 4)}
# It uses only the public surface, so that any version can run it.
FIT = """
import pickle, sys, time, warnings
import bayes_rt as rt
warnings.simplefilter("ignore")
source, reading, options = pickle.load(sys.stdin.buffer)
if "delay" in options:
    options["delay"] = rt.Delay.gamma(*options["delay"])
options["serial_interval"] = rt.SerialInterval.gamma(options.pop("mean", 6.6), 3.5)
counts, seconds = rt.read_counts(source, **reading), []
for draws in (10, options.pop("draws")):
    start = time.process_time()
    (fit,) = rt.fit_regions(counts, draws=draws, jobs=1, progress=False, **options).values()
    seconds.append(time.process_time() - start)
ess = fit.diagnostics()[["ess_bulk", "ess_tail"]].min(axis=None)
draws = {name: values.to_numpy() for name, values in fit.idata.posterior.items()}
pickle.dump((seconds, ess, draws), sys.stdout.buffer)
"""


def cases():
    def series(path, cases, **options):
        return rt.synthetic.scenario(path, cases=cases, seed=3, **options)[["count"]].reset_index()

    weekly = series("steps", 2000, noise="reporting")
    days = {"period": "day", "weeks": 12}
    delayed = series("wave", 300, delay=rt.Delay.gamma(*DELAY["delay"]), **days)
    imported = series("kinks", 60).assign(imported=np.random.default_rng(0).poisson(8, 30))
    yield "weekly", weekly, {}, {}
    yield "weekly, few cases", series("wave", 8), {}, {}
    yield "daily", series("steps", 300, noise="weekday", **days), {}, {"period": "day"}
    yield "weekly, delayed", delayed, {}, DELAY
    yield "daily, delayed", delayed, {}, {"period": "day", **DELAY}
    yield "imported", imported, {"imported_column": "imported", "includes_imported": False}, {}
    yield "revised", late_outbreak(0.03, 1)[0][["date", "report_date", "count"]], {}, {}
    yield "robust", weekly, {}, {"model": "robust"}
    yield "hebdo", weekly, {}, {"model": "hebdo"}


def fitted(checkout, task, **variables):
    done = subprocess.run(
        [sys.executable, "-c", FIT],
        input=pickle.dumps(task),
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)} | variables,
        capture_output=True,
        check=True,
    )
    return pickle.loads(done.stdout)


def gap(ours, theirs):
    scores = []
    # `earlier_scale` multiplies the pilot's guess, so it means something else in each model.
    for name in theirs.keys() - {"earlier_scale"}:
        for edge in np.quantile(np.r_[ours[name], theirs[name]], [0.25, 0.5, 0.75], axis=(0, 1)):
            below = [np.atleast_3d(draws[name] < edge) * 1.0 for draws in (ours, theirs)]
            errors = (array_stats.mcse(each, chain_axis=0, draw_axis=1) for each in below)
            scores += list(np.subtract(*np.mean(below, axis=(1, 2))) / np.hypot(*errors))
    return np.sqrt(np.mean(np.square(scores)))


def shift(ours, theirs):
    lower, median, upper = np.quantile(theirs["R"], [0.025, 0.5, 0.975], axis=(0, 1))
    return 100 * np.max(abs(np.median(ours["R"], axis=(0, 1)) - median) / (upper - lower))


def compared(peer, name, source, reading, options, draws, repeats):
    sides = (HERE, 0), (peer, 0), (peer, 1e-13)
    rates, runs = np.zeros((3, repeats)), [{}, {}, {}]
    for seed in range(repeats):
        for side, (checkout, nudge) in enumerate(sides):
            asked = {"draws": draws, "seed": seed + repeats * bool(nudge), "mean": 6.6 + nudge}
            (_, seconds), ess, runs[side][seed] = fitted(
                checkout, (source, reading, options | asked)
            )
            rates[side, seed] = ess / seconds
    ours, theirs, nudged = (
        {name: np.concatenate([run[name] for run in side.values()]) for name in side[0]}
        for side in runs
    )
    return {
        "Counts": name,
        "Same draws": all(np.array_equal(ours[name], theirs[name]) for name in theirs),
        "Gap": gap(ours, theirs),
        "The peer's own": gap(nudged, theirs),
        "Shift in R, %": shift(ours, theirs),
        "The peer's own, %": shift(nudged, theirs),
        "Least ESS a second": rates[0].mean(),
        "Over the peer's": rates[0].mean() / rates[1:].mean(),
    }


def compile_seconds(checkout):
    _, source, reading, _ = next(cases())
    with tempfile.TemporaryDirectory() as empty:
        return fitted(checkout, (source, reading, {"draws": 10}), NUMBA_CACHE_DIR=empty)[0][0]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--peer", type=Path, default=HERE)
    asked = arguments.parse_args()
    peer = asked.peer.resolve()
    chosen, size = (list(cases())[:1], (100, 1)) if asked.quick else (cases(), (2000, 5))
    print_markdown(pd.DataFrame([compared(peer, *case, *size) for case in chosen]))
    if not asked.quick:
        ours, theirs = np.mean([list(map(compile_seconds, (HERE, peer))) for _ in range(3)], axis=0)
        print(f"A first fit takes {ours:.1f} s, which is {ours / theirs:.2f} times the peer's.")


if __name__ == "__main__":
    main()
