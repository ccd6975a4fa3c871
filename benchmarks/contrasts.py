"""`Fit.compare` on simulated epidemics of 20 weeks.

Weeks 9 to 12 are compared with the four that begin a week later, and with the four straight after.
R stays as it was, steps overnight after the twelfth week, or takes a course of `scenario`.
Epidemics that die out by then are left out.
"""

import itertools
import warnings

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.synthetic.studies import CHANGES, WEEKS_BEFORE_CHANGE, changing_epidemic
from benchmarks.common import parser, print_markdown


def contrasts(change, seed):
    counts, R = changing_epidemic(change, seed)
    with warnings.catch_warnings(action="ignore"):
        options = {"chains": 2, "draws": 400, "seed": 1, "jobs": 1, "cumulative": False}
        (fit,) = rt.fit_regions(counts, **options).values()
        if fit.summary()["median"][WEEKS_BEFORE_CHANGE - 4 : WEEKS_BEFORE_CHANGE + 5].isna().any():
            return
        for gap in (1, 0):
            before, after = (
                np.arange(WEEKS_BEFORE_CHANGE - 4, WEEKS_BEFORE_CHANGE),
                np.arange(WEEKS_BEFORE_CHANGE, WEEKS_BEFORE_CHANGE + 4) + gap,
            )
            found = fit.compare(*(tuple(counts.index[span[[0, -1]]]) for span in (before, after)))
            truth = R[after].mean() / R[before].mean()
            yield {
                "Change": change,
                "Weeks left out": gap,
                "Covers, %": 100 * (found["lower"] <= truth <= found["upper"]),
                "Claims a change, %": 100 * (not found["lower"] <= 1 <= found["upper"]),
            }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--series", type=int, default=120)
    asked = arguments.parse_args()
    runs = itertools.product(CHANGES, range(1 if asked.quick else asked.series))
    table = pd.DataFrame([row for run in runs for row in contrasts(*run)])
    groups = table.groupby(["Weeks left out", "Change"], sort=False)
    print_markdown(groups.mean().assign(Series=groups.size()).reset_index())


if __name__ == "__main__":
    main()
