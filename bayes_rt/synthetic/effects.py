"""Epidemics in which something multiplies R by a known ratio, for the benchmarks and tests."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.intervals import COVID_19, Delay
from bayes_rt.synthetic.epidemic import FIRST_DAY, draw_cases
from bayes_rt.synthetic.lateness import counted_later
from bayes_rt.synthetic.paths import draw_path

RATIOS = {
    "a fall in mid-week": 0.7,
    "a halving in mid-week": 0.5,
    "a rise in mid-week": 1.3,
    "a step that is not there": 1.0,
    "a weekly covariate": 0.85,
    "a smooth covariate": 0.85,
}
_DAYS = pd.date_range(FIRST_DAY, periods=7 * 20)


class Experiment(NamedTuple):
    counts: pd.Series  # by day
    options: dict[str, Any]  # of `fit`: the breakpoint or the covariate, and any delay


def experiment(kind: str, seed: int, delay: Delay | None = None) -> Experiment:
    """Twenty weeks about 150, 1,000 or 10,000 cases a week, with no or 10% noise on each week.

    Beside the effect, R is flat, or follows a wave or a line with kinks.
    """
    rng = np.random.default_rng(seed)
    values, options = _covariate(kind, rng) if "covariate" in kind else _step(rng)
    effect = np.log(RATIOS[kind]) * (values - values.mean())
    course = draw_path(("flat", "wave", "kinks")[seed // 6 % 3], len(_DAYS), COVID_19.mean, rng)
    R = course * np.exp(effect)
    level = (150, 1000, 10_000)[seed % 3] / 7
    first = level / np.exp(np.cumsum(np.log(R)).mean() / COVID_19.mean)
    cases, _ = draw_cases(R, COVID_19.daily, np.full(len(COVID_19.daily), first), rng)
    if delay:
        cases = counted_later(cases, first, delay.daily, rng)
    noise = rng.lognormal(0, (0, 0.1)[seed % 2], len(_DAYS) // 7).repeat(7)
    return Experiment(pd.Series(np.round(cases * noise), _DAYS), options | {"delay": delay})


def _step(rng: np.random.Generator) -> tuple[Floats, dict[str, Any]]:
    """From a Wednesday, Thursday or Friday."""
    day = _DAYS[7 * rng.integers(8, 13) + rng.integers(2, 5)]
    return np.array(day <= _DAYS, float), {"breakpoints": [day]}


def _covariate(kind: str, rng: np.random.Generator) -> tuple[Floats, dict[str, Any]]:
    if kind == "a weekly covariate":
        values = rng.standard_normal(len(_DAYS) // 7).repeat(7)
    else:
        length, phase = rng.uniform([70, 0], [130, 1])
        values = np.sin(2 * np.pi * (np.arange(len(_DAYS)) / length + phase))
    return values, {"covariates": pd.DataFrame({"x": values}, _DAYS)}
