"""`bayes-rt fit` on all 201 Johns Hopkins countries: time, memory, scaling and convergence.

The window is the 26 weeks to 2022-04-28. Scaling is measured on runs of fixed length, as one
slow country would decide the time of twenty.
With --whole-history, every country is instead fitted from its first day, on a short fixed run.
"""

import io
import sys
import tempfile
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil

import bayes_rt as rt
from benchmarks.common import parser, print_markdown, public

WINDOW = ["--start", "2021-11-04", "--end", "2022-04-28"]
FIXED = ["--draws", "500"]


def run_fit(regions, jobs, *options, checkout=None):
    """A row of costs, the summary, and the lines that name a failure."""
    command = [sys.executable, "-m", "bayes_rt", "fit", str(public("jhu-cases")), *options]
    command += ["--seed", "1", "--format", "csv", "--jobs", str(jobs)]
    command += [f"--region={region}" for region in regions]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=out, stderr=err, cwd=checkout)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.25)
        seconds = time.perf_counter() - began
        out.seek(0), err.seek(0)
        summary, messages = out.read(), err.read()
    if process.returncode not in (0, 1) or not summary:
        raise RuntimeError(messages)
    costs = {
        "regions": len(regions),
        "jobs": jobs,
        "options": " ".join(options[len(WINDOW) :]),
        "seconds": seconds,
        "largest process, MB": peak / 2**20,
    }
    failures = [line for line in messages.splitlines() if " failed: " in line]
    return costs, pd.read_csv(io.StringIO(summary)), failures


def describe(summary, failures):
    estimated = summary.dropna(subset="median")
    unexplained = summary["median"].isna() & summary["note"].isna()
    ends = estimated[["lower", "median", "upper"]].to_numpy()
    ordered = (np.diff(ends, prepend=0) > 0).all(axis=1) & np.isfinite(ends[:, -1])
    print(f"{summary['region'].nunique()} regions fitted; {len(estimated):,} estimates.")
    print(
        f"{(~ordered).sum()} intervals are malformed; {unexplained.sum()} empty rows lack a note."
    )
    print("Highest lower ends:")
    print_markdown(estimated.nlargest(5, "lower")[["region", "end", "count", "lower", "upper"]])
    print(*failures, sep="\n")


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--whole-history", action="store_true")
    asked = arguments.parse_args()
    totals = rt.read_counts(public("jhu-cases")).to_frame()["2021-10-29":"2022-04-28"].sum()
    regions = list(totals.index[: 2 if asked.quick else None])
    if asked.whole_history:
        describe(*run_fit(regions, 2, "--draws", "100", "--tune", "50")[1:])
        return

    run_fit(regions[:1], 1, *WINDOW)  # it compiles
    costs, summary, failures = run_fit(regions, 2, *WINDOW)
    rows = [costs]
    if not asked.quick:
        rows += [run_fit(regions[1::4], jobs, *WINDOW, *FIXED)[0] for jobs in (1, 2)]
    print_markdown(pd.DataFrame(rows))
    converged = summary.groupby("region")["converged"].all().reindex(regions, fill_value=False)
    busy = converged[totals[regions] >= 100]
    print(f"{busy.sum()} of the {len(busy)} with 100 cases or more converged.")
    print(f"These did not: {list(busy.index[~busy])}.")
    describe(summary, failures)


if __name__ == "__main__":
    main()
