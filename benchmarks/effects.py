"""`Fit.effects` on simulated epidemics: how often its 95% interval covers, and its bias.

Each is a default fit, given the true date or covariate. The bias is the mean log of the estimated
ratio over the true one.
"""

import itertools
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.synthetic.effects import RATIOS, experiment
from benchmarks.common import parser, print_markdown

DELAY = rt.Delay.gamma(8, 4)
FITS = {
    "weeks": ("week", None),
    "weeks, with a delay": ("week", DELAY),
    "days": ("day", None),
    "days, with a delay": ("day", DELAY),
}


def measured(name, kind, seed, draws):
    period, delay = FITS[name]
    counts, options = experiment(kind, seed, delay)
    with warnings.catch_warnings(action="ignore"):
        fit = rt.fit(counts, period=period, draws=draws, seed=1, progress=False, **options)
        effect = fit.effects().iloc[0]
    return {
        "Fitted by": name,
        "Effect": kind,
        "Covers, %": 100 * (effect["lower"] <= RATIOS[kind] <= effect["upper"]),
        "Bias, %": 100 * np.log(effect["ratio"] / RATIOS[kind]),
        "Upper over lower": effect["upper"] / effect["lower"],
        "Converged, %": 100 * fit.converged,
    }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--weekly", type=int, default=180, help="series of each kind")
    arguments.add_argument("--daily", type=int, default=18)
    arguments.add_argument("--first-seed", type=int, default=0)
    arguments.add_argument("--draws", type=int, help="default: until converged, which takes hours")
    arguments.add_argument("--jobs", type=int, default=1)
    asked = arguments.parse_args()
    sizes = {"week": 1, "day": 0} if asked.quick else {"week": asked.weekly, "day": asked.daily}
    cases = [
        (name, kind, asked.first_seed + seed, asked.draws)
        for name, kind in itertools.product(FITS, RATIOS)
        for seed in range(sizes[FITS[name][0]])
    ]
    rows = joblib.Parallel(asked.jobs)(joblib.delayed(measured)(*case) for case in cases)
    groups = pd.DataFrame(rows).groupby(["Fitted by", "Effect"], sort=False)
    table = groups.mean().assign(Series=groups.size())
    table.insert(2, "Its error", groups["Bias, %"].std() / np.sqrt(groups.size()))
    print_markdown(table.reset_index())


if __name__ == "__main__":
    main()
