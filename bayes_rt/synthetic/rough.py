"""Weekly series whose reports part ways with the epidemic. It serves the benchmarks and tests."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.intervals import COVID_19
from bayes_rt.synthetic.epidemic import FIRST_DAY, draw_cases
from bayes_rt.synthetic.scenarios import period_means, scenario

FAULTS = ("25% noise", "heavy tails", "dumps", "holidays")
_WEEKS, _FIRST_FAULT = 30, 6


def rough_scenario(path: str, cases: float, fault: str, rng: np.random.Generator) -> pd.DataFrame:
    """As from `scenario`, with one more `path`: "surge"."""
    series = _surge(cases, rng) if path == "surge" else scenario(path, cases=cases, seed=rng)
    return series.assign(count=np.rint(_misreported(series["count"].to_numpy(float), fault, rng)))


def _surge(cases: float, rng: np.random.Generator) -> pd.DataFrame:
    """R leaves 1 for 1.8 to 2.6, and after two or three weeks falls to 0.7 for twice as long."""
    onset, length = rng.integers(60, 150), rng.integers(14, 22)
    days = onset + np.array([0, 5, length, length + 10, 3 * length + 10, 3 * length + 20])
    peak = rng.uniform(1.8, 2.6)
    R = np.interp(np.arange(7 * _WEEKS), days, [1, peak, peak, 0.7, 0.7, 1])
    history = np.full(len(COVID_19.weights), cases / 7)
    daily, infectiousness = draw_cases(R, COVID_19.daily, history, rng)
    return pd.DataFrame(
        {"count": daily.reshape(-1, 7).sum(axis=1), "true_R": period_means(R, infectiousness, 7)},
        pd.date_range(FIRST_DAY + pd.Timedelta(days=6), periods=_WEEKS, freq="7D", name="date"),
    )


def _misreported(counts: Floats, fault: str, rng: np.random.Generator) -> Floats:
    if fault == "25% noise":
        return counts * rng.lognormal(0, 0.25, _WEEKS)
    if fault == "heavy tails":
        return counts * np.exp(0.1 * rng.standard_t(3, _WEEKS))
    weeks = rng.choice(np.arange(_FIRST_FAULT, _WEEKS - 1), 2, replace=False)
    reports = counts * rng.lognormal(0, 0.03, _WEEKS)
    if fault == "dumps":
        reports[weeks] *= rng.uniform(2, 5, 2)
    else:  # much of a holiday's cases are missed, and half of those come a week late
        missed = reports[weeks] * rng.uniform(0.3, 0.6, 2)
        reports[weeks] -= missed
        reports[weeks + 1] += missed / 2
    return reports
