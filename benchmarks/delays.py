"""Fits of counts that are reported late, and of counts that come days after their infections.

Intervals are 95%, from two chains of 400 draws, but for the timings, which are of default fits.
"""

import itertools
import time
import warnings

import joblib
import numpy as np
import pandas as pd
from scipy import stats

import bayes_rt as rt
from bayes_rt.nowcasting.cut_short import periods_cut_short
from bayes_rt.synthetic import coverage, interval_score, scenario
from bayes_rt.synthetic.studies import LATE, late_outbreak
from benchmarks.common import local, parser, print_markdown, public

DELAY = rt.Delay.gamma(8, 4)
GROWTH = {"growing": 0.03, "flat": 0.0, "falling": -0.03}  # a day
WEEKDAYS = np.array([0.9, 1.2, 1.15, 1.1, 1.1, 0.85, 0.7])


def summary(counts, **options):
    options = {"chains": 2, "draws": 400, "seed": 1, "jobs": 1} | options
    with warnings.catch_warnings(action="ignore"):
        (fit,) = rt.fit_regions(counts, **options).values()
    return fit.summary().set_index("end")


def last_R(course, period, told, seed):
    table, R = late_outbreak(GROWTH[course], seed)
    counts, options = table.groupby("date")["count"].sum(), {"period": period}
    if told == "revisions":
        counts = rt.read_counts(table[["date", "report_date", "count"]])
    elif told == "the delay":
        options["reporting_delay"] = LATE
    rows = summary(counts, **options)
    last = rows.dropna(subset="median").iloc[-1]
    return {
        "Told": told,
        "Period": period,
        "Outbreak": course,
        "Covers, %": 100 * (last["lower"] <= R <= last["upper"]),
        "Width": last["upper"] - last["lower"],
        "Declining, %": 100 * ("declining" in last["trend"]),
        "Warned, %": 100 * ("cut short" in rows["note"].iloc[-1]),
    }


def late_reports(run, repeats):
    cases = itertools.chain(
        itertools.product(GROWTH, ("week", "day"), ("revisions", "the delay"), range(repeats)),
        itertools.product(["growing"], ["week"], ["nothing"], range(repeats)),
    )
    rows = pd.DataFrame(run(joblib.delayed(last_R)(*case) for case in cases))
    print_markdown(rows.groupby(["Told", "Period", "Outbreak"]).mean().reset_index())


def false_warnings():
    """On real counts that were complete, to every 30th day on which a country had 200 a week."""
    daily = rt.read_counts(public("jhu-cases")).to_frame()
    warned = [
        periods_cut_short(counts[:stop], 1) > 0
        for counts in daily.to_numpy().T
        for stop in range(150, len(counts), 30)
        if counts[stop - 14 : stop].sum() >= 400
    ]
    print(f"Of {len(warned):,} real series, {np.mean(warned):.1%} look cut short.\n")


def delayed_series(seed):
    """16 weeks from 30, 300 or 3,000 cases a day, with weekday effects and 10% noise."""
    path, cases = ("wave", "steps", "walk", "kinks")[seed % 4], (30, 300, 3000)[seed % 3]
    series = scenario(path, cases=cases, period="day", weeks=16, delay=DELAY, seed=seed)
    noise = np.random.default_rng(seed).lognormal(-0.005, 0.1, len(series))
    return series.assign(count=np.rint(series["count"] * np.resize(WEEKDAYS, len(series)) * noise))


def by_infection(seed):
    """Both on the days that both give, but for those that are marked."""
    series = delayed_series(seed)
    own = summary(series["count"], period="day", delay=DELAY).query("share_counted >= 0.5")
    shifted = summary(series["count"], period="day", model="robust").shift(-round(DELAY.mean))
    both = own["median"].dropna().index.intersection(shifted["median"].dropna().index)
    fits = {"latent, with the delay": own, "robust, shifted": shifted}
    tables = {name: rows.loc[both, ["lower", "median", "upper"]] for name, rows in fits.items()}
    return pd.concat(tables, names=["Model"]).join(series["true_R"].rename_axis("end"))


def infection_dates(run, repeats):
    rows = pd.concat(
        run(joblib.delayed(by_infection)(seed) for seed in range(2000, 2000 + repeats))
    )
    table = [
        {
            "Model": model,
            "Days": len(own),
            "Coverage, %": 100 * coverage(own["true_R"], own["lower"], own["upper"]),
            "Absolute error": (own["median"] - own["true_R"]).abs().mean(),
            "Interval score": interval_score(own["true_R"], own["lower"], own["upper"]),
        }
        for model, own in rows.groupby("Model")
    ]
    print_markdown(pd.DataFrame(table))


def beside_epinow2(folder):
    """With its generation time and delays, taken as known; 90% intervals."""
    counts = rt.read_counts(folder / "epinow2_counts.csv")
    theirs = pd.read_csv(folder / "epinow2_R.csv", index_col="date", parse_dates=True)
    generation = np.diff(stats.gamma.cdf(np.arange(15) + 0.5, 1.40, scale=1 / 0.384))
    incubation = stats.lognorm(0.418, scale=np.exp(1.621))
    ours = summary(
        counts,
        period="day",
        serial_interval=rt.SerialInterval.from_weights(generation),
        delay=rt.Delay.lognormal(incubation.mean(), incubation.std()) + rt.Delay.lognormal(2, 1),
        level=0.9,
    )
    both = ours.join(theirs.rename(columns={"median": "median_theirs"}).filter(regex="_theirs|_90"))

    def text(median, lower, upper):
        return both.apply(lambda r: f"{r[median]:.2f} ({r[lower]:.2f} to {r[upper]:.2f})", axis=1)

    table = {
        "Infected on": both.index.date,
        "bayes-rt": text("median", "lower", "upper"),
        "EpiNow2": text("median_theirs", "lower_90", "upper_90"),
    }
    print_markdown(pd.DataFrame(table)[::7])
    gap = (both["median"] - both["median_theirs"]).abs()
    meet = (both["lower"] <= both["upper_90"]) & (both["lower_90"] <= both["upper"])
    print(
        f"The medians are {gap.median():.3f} apart; {meet.sum()} of {len(both)} intervals meet.\n"
    )


def seconds(counts, **options):
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        rt.fit(counts, seed=1, **options)
    return time.perf_counter() - start


def timings(repeats):
    """The median, over series, of the time beside a plain fit's of the same counts."""
    uncertain = rt.SerialInterval.gamma(6.6, 3.5, mean_se=0.5, sd_se=0.5)
    rows = []
    for period, seed in itertools.product(("week", "day"), range(repeats)):
        weeks = 30 if period == "week" else 12
        table = scenario(period=period, weeks=weeks, delay=DELAY, reporting_delay=LATE, seed=seed)
        final = table.groupby("date")["true_final"].first()
        revised = rt.read_counts(
            table.reset_index()[["date", "report_date", "count"]],
            date_is="end" if period == "week" else None,
        )
        asked = {"period": period}
        seconds(final, **asked | {"draws": 10})
        plain = seconds(final, **asked)
        ratios = {
            "With revisions": seconds(revised, **asked),
            "With a delay": seconds(final, delay=DELAY, **asked),
            "With an uncertain interval": seconds(final, serial_interval=uncertain, **asked),
        }
        rows.append(
            {"Period": period, "Plain, s": plain} | {k: v / plain for k, v in ratios.items()}
        )
    print_markdown(pd.DataFrame(rows).groupby("Period").median().reset_index())


def main():
    parts = ("late", "warnings", "infection", "epinow2", "time")
    arguments = parser(__doc__)
    arguments.add_argument("--jobs", type=int, default=1)
    arguments.add_argument("--only", choices=parts, nargs="+", default=parts)
    asked = arguments.parse_args()
    with joblib.Parallel(asked.jobs) as run:
        if "late" in asked.only:
            late_reports(run, 1 if asked.quick else 45)
        if "warnings" in asked.only and not asked.quick:
            false_warnings()
        if "infection" in asked.only:
            infection_dates(run, 1 if asked.quick else 48)
    if "epinow2" in asked.only and (folder := local("delays")):
        beside_epinow2(folder)
    if "time" in asked.only and not asked.quick:
        timings(5)


if __name__ == "__main__":
    main()
