"""Daily R by infection, beside another version and beside EpiNow2.

Each simulated series has 70 days of some hundreds of cases, counted after a delay, with a weekday
pattern and 20% noise. Days 15 to 70 are scored. `--peer` is a checkout of the other version.
"""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.synthetic import coverage, interval_score
from benchmarks.common import local, parser, print_markdown

HERE = Path(__file__).resolve().parents[1]
KINDS = ("flat", "wave", "walk", "step")
DAYS, LEAD, FIRST_SCORED, LAST = pd.date_range("2024-01-01", periods=70), 25, 14, 14
WEEKDAYS = np.array([1.2, 1.1, 1.05, 1.05, 1.05, 0.8, 0.75])
LAGS = rt.SerialInterval.gamma(6.5, 3.5).daily, rt.Delay.gamma(6, 3).daily
# It uses only the public surface, so that any version can run it.
FITS = """
import pickle, sys, warnings
import bayes_rt as rt
warnings.simplefilter("ignore")
series, (interval, delay), options = pickle.load(sys.stdin.buffer)
options |= {"serial_interval": rt.SerialInterval.from_weights(interval), "period": "day", "seed": 1}
options |= {"delay": rt.Delay.from_weights(delay), "jobs": 1, "progress": False}
fits = (rt.fit_regions(counts, **options).summary().set_index("end") for counts in series)
pickle.dump([fit[["lower", "upper"]] for fit in fits], sys.stdout.buffer)
"""


def true_R(kind, rng):
    day = np.arange(-LEAD, len(DAYS))
    if kind == "flat":
        return np.full(len(day), rng.uniform(0.95, 1.08))
    if kind == "wave":
        return np.exp(0.3 * np.sin(2 * np.pi * (day / rng.uniform(60, 90) + rng.random())))
    if kind == "walk":
        return np.exp((rng.normal(0, 0.03, len(day)) * (day >= 0)).cumsum())
    before, after = rng.permutation([1.35, 0.8])
    return np.where(day < rng.integers(25, 45), before, after)


def simulated(kind, rng):
    (interval, delay), R = LAGS, true_R(kind, rng)
    cases = np.r_[np.full(len(interval), 200 / R[0] ** (LEAD / 6)), np.zeros(len(R))]
    for day, own in enumerate(R):
        cases[len(interval) + day] = rng.poisson(
            own * cases[day : len(interval) + day] @ interval[::-1]
        )
    counted = np.convolve(cases, delay)[len(cases) - len(DAYS) : len(cases)]
    mean = counted * WEEKDAYS[DAYS.day_of_week] * rng.gamma(25, 1 / 25, len(DAYS))
    return pd.DataFrame({"kind": kind, "count": rng.poisson(mean), "true_R": R[LEAD:]}, DAYS)


def fitted(checkout, series, lags, options):
    """Each series with the ends of its intervals, on the days that are scored."""
    done = subprocess.run(
        [sys.executable, "-c", FITS],
        input=pickle.dumps(([own["count"] for own in series], lags, options)),
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdout=subprocess.PIPE,
        check=True,
    )
    ends = pickle.loads(done.stdout)
    return [own.join(found)[FIRST_SCORED:] for own, found in zip(series, ends, strict=True)]


def scores(name, series):
    groups = {kind: [own for own in series if own["kind"].iloc[0] == kind] for kind in KINDS}
    groups[f"last {LAST} days"] = [own.tail(LAST) for own in series]
    row = {"Method": name}
    for label, own in groups.items():
        ends = pd.concat(own)[["true_R", "lower", "upper"]].dropna().to_numpy().T
        row[label] = f"{interval_score(*ends):.3f} ({coverage(*ends):.0%})"
    return row


def beside_epinow2(checkouts, options):
    if not (path := local("../reference/epinow2.csv")):
        return
    table = pd.read_csv(path, parse_dates=["date"], index_col="date")
    weights = pd.read_csv(path.with_name("epinow2_weights.csv"))
    series = [rows for _, rows in table.groupby("series")]
    lags = weights["generation"].to_numpy()[1:], weights["delay"].to_numpy()
    rows = [scores(name, fitted(own, series, lags, options)) for name, own in checkouts.items()]
    for setting in ("default", "wider"):
        names = {f"{setting}_{end}": end for end in ("lower", "upper")}
        theirs = [own.rename(columns=names)[FIRST_SCORED:] for own in series]
        rows.append(scores(f"EpiNow2, {setting}", theirs))
    print_markdown(pd.DataFrame(rows))


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--peer", type=Path)
    arguments.add_argument("--each", type=int, default=20, help="series of each kind")
    arguments.add_argument("--seed", type=int, default=1)
    asked = arguments.parse_args()
    checkouts = {"bayes-rt": HERE} | ({"The peer": asked.peer.resolve()} if asked.peer else {})
    rng, each = np.random.default_rng(asked.seed), 1 if asked.quick else asked.each
    series = [simulated(kind, rng) for kind in KINDS * each]
    options = {"chains": 2, "draws": 10, "tune": 10} if asked.quick else {"chains": 2, "draws": 250}
    with ThreadPoolExecutor() as threads:
        found = threads.map(lambda own: fitted(own, series, LAGS, options), checkouts.values())
        print_markdown(pd.DataFrame(map(scores, checkouts, found)))
    if not asked.quick:
        beside_epinow2(checkouts, {})


if __name__ == "__main__":
    main()
