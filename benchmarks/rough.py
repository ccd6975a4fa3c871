"""`latent` beside `robust` where reports and the epidemic part ways, and where counts are few.

Intervals are 95%, from two chains of 400 draws. Both models are scored on the periods that both
estimate, but for the outbreaks, where what each leaves out is the point.
"""

import itertools
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.synthetic import coverage, interval_score, scenario
from bayes_rt.synthetic.studies import rough_series, small_outbreaks
from benchmarks.common import parser, print_markdown, public

MODELS = ("latent", "robust")
WEEKLY_PATHS, DAILY_PATHS = ("wave", "steps", "kinks", "flat"), ("wave", "steps", "walk")


def intervals(counts, model, **options):
    """By date; NaN where there is none."""
    options = {"model": model, "chains": 2, "draws": 400, "seed": 1, "jobs": 1} | options
    with warnings.catch_warnings(action="ignore"):
        fits = list(rt.fit_regions(counts, **options).values())
    table = fits[0].summary().set_index("end") if fits else pd.DataFrame()
    return table.reindex(index=counts.index, columns=["lower", "upper"]).astype(float)


def simulated(period, cases, repeats, weeks, size=None):
    """With a `size`, each report is negative binomial about the day's cases. None dies out."""
    paths = itertools.cycle(WEEKLY_PATHS if period == "week" else DAILY_PATHS)
    for seed, path in zip(range(1000, 1000 + repeats), paths, strict=False):
        series = scenario(path, cases=cases, period=period, weeks=weeks, seed=seed)
        if series["count"].rolling("21D").sum().iloc[-1] > 0:
            if size:
                chance = size / (size + series["count"])
                series["count"] = np.random.default_rng(seed).negative_binomial(size, chance)
            yield series


def rises(weeks):
    """Each lasting rise's 30 weeks, and the dates within which some interval must lie above 1.

    In it, each of four weeks has over three times any of four earlier ones, which are three weeks
    apart from them and each have 20 cases or more. One country's rises are 17 weeks apart.
    """
    for _, counts in weeks.items():
        before, after = counts.rolling(4), counts.rolling(4).min().shift(-7)
        rising, last = (after > 3 * before.max()) & (before.min() >= 20), 0
        for week in np.flatnonzero(rising[:-12]):
            if week >= last + 17:
                yield counts.iloc[week - 17 : week + 13], *counts.index[[week, week + 4]]
                last = week


def weekly_totals(counts):
    return counts.to_frame().resample("W-THU").sum().clip(lower=0)


def is_missed(rise, model):
    counts, first, last = rise
    return not (intervals(counts, model)["lower"][first:last] > 1).any()


def fitted(series, model, period, history_weeks):
    options = {"period": period}
    if "disease" in series:
        options["serial_interval"] = rt.SerialInterval.of_disease(series["disease"].iloc[0])
        options |= {"first_cases": True} if model == "latent" else {}
    rows = series[["true_R"]].join(intervals(series["count"], model, **options))
    return rows[rows.index >= rows.index[0] + pd.Timedelta(weeks=history_weeks)]


def scores(rows):
    given = rows.dropna()
    ends = given["true_R"], given["lower"], given["upper"]
    if given.empty:
        return {}
    return {"Coverage, %": 100 * coverage(*ends), "Interval score": interval_score(*ends)}


def gap_error(tables, both):
    """The standard error of the difference between the two models, from their series."""
    one, other = (
        table[both].groupby(level=0).apply(lambda rows: scores(rows)["Interval score"])
        for table in tables.values()
    )
    return (one - other).sem()


def compare(run, name, series, period, history_weeks):
    series, tables = list(series), {}
    for model in MODELS:
        parts = run(joblib.delayed(fitted)(each, model, period, history_weeks) for each in series)
        tables[model] = pd.concat(parts, keys=range(len(series)))
    both = np.logical_and(*(table["lower"].notna() for table in tables.values()))
    for model, table in tables.items():
        last = table.groupby(level=0).tail(1)
        yield {
            "Series": f"{len(series)} {name}",
            "Model": model,
            **scores(table[both] if history_weeks else table),
            "Last R given, %": 100 * last["lower"].notna().mean(),
            "It covers, %": scores(last).get("Coverage, %", np.nan),
            "Error of the gap in score": gap_error(tables, both) if history_weeks else np.nan,
        }


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--jobs", type=int, default=1)
    asked = arguments.parse_args()
    step = 120 if asked.quick else 1

    def some(series):
        return itertools.islice(series, 3 if asked.quick else None)

    sets = [
        ("rough", rough_series(step), "week", 6),
        ("of 10 cases a week", some(simulated("week", 10, 240, 30)), "week", 6),
        ("of 3 cases a day", some(simulated("day", 3, 45, 16)), "day", 4),
        ("negative binomial, by day", some(simulated("day", 100, 30, 16, size=10)), "day", 4),
        ("outbreaks, by week", some(small_outbreaks(150, "week")), "week", 0),
        ("outbreaks, by day", some(small_outbreaks(90, "day")), "day", 0),
    ]
    with joblib.Parallel(asked.jobs) as run:
        print_markdown(pd.DataFrame([row for each in sets for row in compare(run, *each)]))
        real = list(rises(weekly_totals(rt.read_counts(public("jhu-cases")))))[::step]
        for model in MODELS:
            missed = sum(run(joblib.delayed(is_missed)(rise, model) for rise in real))
            print(f"{model} misses {missed} of {len(real)} real rises.")


if __name__ == "__main__":
    main()
