"""Delays from pairs: published fits, coverage under truncation, R's coverage, and speed.

In a simulated outbreak, first events grow by 0.14 a day for 40 days, and a pair is seen if its
second event comes by then. Delays have a mean of 6.6 days and an sd of 3.5. For R, 15 complete
pairs are drawn from the interval that drives 8 weeks of counts, in which R is 1.4 or 0.7; the
fifth week is scored.
"""

import tempfile
import timeit
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.serial_interval import interval_of
from bayes_rt.synthetic import coverage
from bayes_rt.synthetic.epidemic import draw_cases
from benchmarks.common import local, parser, print_markdown

MEAN, SD, GROWTH, DAYS = 6.6, 3.5, 0.14, 40
TRUNCATED = {"as_of": DAYS - 1, "growth_rate": GROWTH}
EBOLA = "ebola_onset_to_test.csv"
PUBLISHED = [
    ("pairs_nishiura.csv", {"family": "lognormal"}),
    ("pairs_nishiura.csv", {"family": "lognormal", "as_of": "2020-02-12", "growth_rate": 0.14}),
    ("pairs_du.csv", {"family": "normal"}),
    (EBOLA, {"family": "lognormal", "as_of": "2015-02-01"}),
]


def outbreak(size, family, rng, cutoff=DAYS):
    first = np.log1p(rng.random(5 * size + 50) * np.expm1(GROWTH * DAYS)) / GROWTH
    second = first + FAMILIES[family].quantile(rng.random(len(first)), MEAN, SD)
    pairs = pd.DataFrame({"infector_day": first, "infectee_day": second})
    return pairs[second < cutoff].head(size).astype(int)


def published(_):
    folder = local("delays")
    for name, options in PUBLISHED if folder else []:
        found = rt.fit_delay(folder / name, **options)
        figures = {
            row.quantity: f"{row.median:.2f} ({row.lower:.2f}–{row.upper:.2f})"
            for row in found.summary().itertuples()
        }
        yield {"fit": found.provenance, **figures}


def truncation(asked):
    rng = np.random.default_rng(1)
    for truth, size in [("gamma", 30), ("lognormal", 100), ("gamma", 1000)]:
        rows = {"the true family": [], "the best family": [], "truncation ignored": []}
        for _ in range(1 if asked.quick else asked.outbreaks):
            pairs = outbreak(size, truth, rng)
            days = (pairs["infectee_day"] - pairs["infector_day"]).rename("days")
            means = rt.fit_delay(pairs, **TRUNCATED).summary().query("quantity == 'mean'")
            rows["the true family"].append(means[means["family"] == truth].iloc[0])
            rows["the best family"].append(means.iloc[0])
            rows["truncation ignored"].append(rt.fit_delay(days, family=truth).summary().iloc[0])
        for name, fits in rows.items():
            fits = pd.DataFrame(fits)
            yield {
                "truth": truth,
                "pairs": size,
                "fit": name,
                "outbreaks": len(fits),
                "median estimate of the mean": fits["median"].median(),
                "95% interval covers, %": 100 * covered(MEAN, fits),
            }


def reproduction(asked):
    rng = np.random.default_rng(2)
    weights = interval_of("gamma", MEAN, SD).daily
    options = {"draws": 20, "tune": 20, "chains": 2} if asked.quick else {"draws": 250, "tune": 250}
    rows = {"uncertain": [], "taken as known": []}
    truths = np.resize([1.4, 0.7], 1 if asked.quick else asked.series)
    for truth in truths:
        history = np.full(len(weights), 50 if truth > 1 else 2000)
        daily, _ = draw_cases(np.full(56, truth), weights, history, rng)
        weeks = pd.date_range("2024-01-07", periods=8, freq="7D")
        counts = pd.Series(daily.reshape(-1, 7).sum(axis=1), weeks)
        fitted = rt.fit_delay(outbreak(15, "gamma", rng, cutoff=np.inf)).serial_interval
        known = rt.SerialInterval.from_weights(fitted.weights, first_lag=1)
        for name, interval in zip(rows, (fitted, known), strict=True):
            fit = rt.fit(counts, serial_interval=interval, seed=rng, progress=False, **options)
            rows[name].append(fit.summary().set_index("end").loc[weeks[4]])
    for name, fits in rows.items():
        fits = pd.DataFrame(fits)
        yield {
            "interval from 15 pairs": name,
            "series": len(fits),
            "median width of R's interval": (fits["upper"] - fits["lower"]).median(),
            "95% interval covers, %": 100 * covered(truths, fits),
        }


def speed(asked):
    size = 10_000 if asked.quick else 1_000_000
    pairs = outbreak(size, "gamma", np.random.default_rng(3))
    dates = pairs.apply(lambda days: pd.to_datetime(days, unit="D", origin="2024-01-01"))
    with tempfile.TemporaryDirectory() as folder:
        many = Path(folder) / "simulated.csv"
        dates.to_csv(many, index=False)
        for path, options in [
            (local(f"delays/{EBOLA}"), {"as_of": "2015-02-01"}),
            (many, {"as_of": dates.max().max(), "growth_rate": GROWTH}),
        ]:
            if not path:
                continue

            def work(path=path, options=options):
                return rt.fit_delay(path, **options).summary()

            seconds = min(timeit.repeat(work, number=1, repeat=1 if asked.quick else 3))
            yield {"four families, from a file": path.name, "seconds": seconds}


def covered(truth, fits):
    return coverage(np.broadcast_to(truth, len(fits)), fits["lower"], fits["upper"])


def main():
    parts = {part.__name__: part for part in (published, truncation, reproduction, speed)}
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=parts)
    arguments.add_argument("--outbreaks", type=int, default=1000)
    arguments.add_argument("--series", type=int, default=100)
    asked = arguments.parse_args()
    warnings.simplefilter("ignore", rt.ConvergenceWarning)
    for name, part in parts.items():
        if asked.only in (None, name):
            print_markdown(pd.DataFrame(part(asked)))


if __name__ == "__main__":
    main()
