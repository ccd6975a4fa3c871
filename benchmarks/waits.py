"""Wall time and peak memory with default settings, beside another version. The cores must be idle.

`--peer` is a checkout of the other. The two take turns, each in a new process, with its kernels
already compiled.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_rt as rt
from benchmarks.common import parser, print_markdown, public
from benchmarks.fits import REGIONS
from benchmarks.regions import WINDOW, run_fit

HERE = Path(__file__).resolve().parents[1]
# They use only the public surface, so that any version can run them.
START = """
import resource, sys, time, warnings
import bayes_rt as rt
warnings.simplefilter("ignore")
path, seed, *regions = sys.argv[1:]
options = {"seed": int(seed), "progress": False}
"""
FIRST_FIT = """
counts = rt.read_counts(path, region=regions[0])
began = time.perf_counter()
rt.fit(counts, start="2021-11-04", end="2022-04-28", **options)
"""
DAYS = """
counts = rt.read_counts(path, region=regions)
options |= {"period": "day", "start": "2021-10-31", "end": "2022-04-28"}
rt.fit(counts[regions[0]], draws=10, tune=0, **options)
began = time.perf_counter()
for region in regions:
    rt.fit(counts[region], **options)
"""
END = """
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print((time.perf_counter() - began) / len(regions), peak)
"""


def in_python(script, regions):
    def run(checkout, seed):
        done = subprocess.run(
            [sys.executable, "-c", START + script + END, public("jhu-cases"), str(seed), *regions],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            stdout=subprocess.PIPE,
            check=True,
        )
        return list(map(float, done.stdout.split()))

    return run


def on_the_command_line(regions):
    def run(checkout, _):
        costs = run_fit(regions, 2, *WINDOW, checkout=checkout)[0]
        return costs["seconds"], costs["largest process, MB"]

    return run


def compared(name, run, repeats, peer):
    costs = np.array([[run(own, seed) for own in (HERE, peer)] for seed in range(1, repeats + 1)])
    (ours, theirs), memory = costs[..., 0].mean(axis=0), costs[..., 1].max(axis=0)
    return name, ours, theirs, ours / theirs, *memory


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--peer", type=Path, default=HERE)
    arguments.add_argument("--only", choices=["first", "days", "world"])
    asked = arguments.parse_args()
    peer, world = asked.peer.resolve(), list(rt.read_counts(public("jhu-cases")))
    first = in_python(FIRST_FIT, ["France"])
    waits = {
        "first": ("The first rt.fit", first, 1 if asked.quick else 7),
        "days": ("180 days", in_python(DAYS, REGIONS), 1),
        "world": (f"{len(world)} countries", on_the_command_line(world), 1),
    }
    for checkout in {HERE, peer}:
        first(checkout, 0)  # it compiles
    chosen = ["first"] if asked.quick else [asked.only] if asked.only else waits
    columns = ["Wait", "Seconds", "The peer's", "Ratio", "Peak MB", "The peer's, MB"]
    print_markdown(pd.DataFrame([compared(*waits[name], peer) for name in chosen], columns=columns))


if __name__ == "__main__":
    main()
