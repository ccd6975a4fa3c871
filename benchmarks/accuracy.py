"""Accuracy and calibration of the three models, `cori`, `nash` and EpiEstim on the same series.

Every method has its defaults and the true serial interval. The first 6 of 30 weeks are history.

Weekly series. `nash`, `cori` and EpiEstim estimate R over the 7 days that end on each day. A week
gets the estimate of its last day, whose window is exactly that week, and whose target is exactly
the truth: the week's mean R, weighted by infectiousness. `cori` and EpiEstim need daily counts, so
each week's are spread evenly; `nash` is EpiEstim's own answer to that. `hebdo` rounds lags up to
weeks, so its R is a somewhat different quantity, and that counts against it here.

Daily series. A day gets the window that is centred on it, and the last three days get the last
window. One more row scores `cori` against what it sets out to estimate, its window's mean R.

Scores cover the periods that every method estimated; `Estimated` shows what each left out. Fits
that did not converge are scored like the rest. Only `latent` and `robust` are built for skipped
reports, and the backlog series dominate the others' scores: read the table by noise too.
"""

import itertools
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.models import MODELS
from bayes_rt.renewal import infectiousness
from bayes_rt.synthetic import coverage, interval_score, scenario
from benchmarks.common import parser, print_markdown

HISTORY_WEEKS = 6
METHODS = {
    "week": ["latent", "robust", "hebdo", "cori", "nash"],
    "day": ["latent", "robust", "cori"],
}
WEEKLY_GRID = {
    "path": ["wave", "flat", "steps", "kinks"],
    "level": [40, 1000, 100_000],
    "noise": ["poisson", "clusters", "reporting", "backlog"],
}
DAILY_GRID = {"path": ["wave", "steps", "walk"], "level": [100], "noise": ["poisson"]}
ESTIMATE = ["R", "lower", "upper"]
OWN_TARGET = "cori, against its window's mean R"


def simulated(period: str, grid: dict[str, list], repeats: int) -> pd.DataFrame:
    """A row for each series and period. Series that die out are left out."""
    tables = []
    for seed, (_, path, level, noise) in enumerate(
        itertools.product(range(repeats), *grid.values())
    ):
        series = scenario(path, cases=level, noise=noise, period=period, seed=seed)
        if series["count"].rolling("21D").sum().iloc[-1] > 0:
            tables.append(
                series.reset_index().assign(series=seed, path=path, level=level, noise=noise)
            )
    return pd.concat(tables, ignore_index=True)


def read_scenarios(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).rename(columns={"R": "true_R"})
    return table.assign(date=pd.Timestamp("2023-12-31") + pd.to_timedelta(7 * table["week"], "D"))


def first_scored(dates: pd.Index | pd.Series) -> pd.Timestamp:
    return dates.min() + pd.Timedelta(weeks=HISTORY_WEEKS)


def as_days(counts: pd.Series, period: str) -> pd.Series:
    if period == "day":
        return counts
    days = pd.date_range(end=counts.index[-1], periods=7 * len(counts))
    return pd.Series(np.repeat(counts.to_numpy() / 7, 7), days)


def centred(windows: pd.DataFrame) -> pd.DataFrame:
    """Move each 7-day window's estimate from its last day to its middle one."""
    return windows.iloc[np.minimum(np.arange(len(windows)) + 3, len(windows) - 1)].set_axis(
        windows.index
    )


def estimates(
    method: str, counts: pd.Series, period: str, seed: int, draws: int | None
) -> pd.DataFrame:
    """R's mean and its 95% interval, by date."""
    if method in MODELS:
        start = first_scored(counts.index)
        fit = rt.fit(
            counts, model=method, period=period, start=start, seed=seed, draws=draws, progress=False
        )
        rows = fit.summary().rename(columns={"end": "date", "mean": "R"}).set_index("date")
        return rows[ESTIMATE].assign(converged=fit.converged)
    given = counts if method == "nash" else as_days(counts, period)
    windows = rt.estimate(given, method).summary().set_index("date")[ESTIMATE]
    return centred(windows) if period == "day" else windows


def run_ours(method: str, rows: pd.DataFrame, period: str, draws: int | None) -> pd.DataFrame:
    counts, seed = rows.set_index("date")["count"], int(rows["series"].iloc[0])
    started = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            found = estimates(method, counts, period, seed, draws)
    except rt.InputError:  # A refusal shows as periods with no estimate.
        return rows.assign(method=method, **dict.fromkeys([*ESTIMATE, "seconds"], np.nan))
    return rows.join(found, on="date").assign(method=method, seconds=time.process_time() - started)


def run_epiestim(table: pd.DataFrame, period: str) -> pd.DataFrame | None:
    """The real EpiEstim, in one R process; None where there is none. R's start is not timed."""
    has_package = "quit(status = !nzchar(system.file(package = 'EpiEstim')))"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", has_package]).returncode:
        print("EpiEstim is skipped: it needs Rscript and R's EpiEstim (r-cran-epiestim).\n")
        return None
    groups = dict(iter(table.groupby("series")))
    days = {key: as_days(rows.set_index("date")["count"], period) for key, rows in groups.items()}
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "counts.csv"), Path(folder, "estimates.csv")
        pd.concat(days, names=["series", "date"]).rename("count").to_csv(given)
        script = Path(__file__).with_name("epiestim.R")
        command = ["Rscript", script, given, written, str(COVID_19.mean), str(COVID_19.sd)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"EpiEstim failed:\n{done.stderr}")
        answers = pd.read_csv(written)
    results = []
    for key, answer in answers.groupby("series"):
        windows = answer[[*ESTIMATE, "seconds"]].set_axis(days[key].index[answer["day"] - 1])
        results.append(
            groups[key].join(centred(windows) if period == "day" else windows, on="date")
        )
    return pd.concat(results).assign(method=f"EpiEstim {done.stdout.strip()}")


def against_own_target(rows: pd.DataFrame) -> pd.DataFrame:
    """A daily series' rows, with the truth averaged over each window as `cori` weighs it."""
    weight = infectiousness(rows["count"].to_numpy(float), COVID_19.daily)
    sums = pd.DataFrame({"cases": rows["true_R"] * weight, "weight": weight}).rolling(7).sum()
    windows = centred(sums)
    return rows.assign(true_R=windows["cases"] / windows["weight"], method=OWN_TARGET)


def run_all(table: pd.DataFrame, period: str, jobs: int, draws: int | None) -> pd.DataFrame:
    """A row for each method, series and scored period."""
    series = [rows for _, rows in table.groupby("series")]
    tasks = itertools.product(METHODS[period], series)
    results = joblib.Parallel(jobs)(
        joblib.delayed(run_ours)(*task, period, draws) for task in tasks
    )
    if period == "day":
        results += [
            against_own_target(rows) for rows in results if rows["method"].iloc[0] == "cori"
        ]
    every = pd.concat([*results, run_epiestim(table, period)], ignore_index=True)
    every = every[every["date"] >= first_scored(table["date"])]
    estimated = every[ESTIMATE].notna().all(axis=1)
    return every.assign(
        estimated=estimated,
        common=estimated.groupby([every["series"], every["date"]]).transform("all"),
        last_week=every["date"] > every["date"].max() - pd.Timedelta(weeks=1),
    )


def scores(rows: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    rows = rows[rows["common"]]
    if rows.empty:
        return {}
    intervals = rows["true_R"], rows["lower"], rows["upper"]
    figures = {
        "coverage, %": 100 * coverage(*intervals),
        "interval score": interval_score(*intervals),
        "absolute error": (rows["R"] - rows["true_R"]).abs().mean(),
    }
    return {(prefix + name).capitalize(): value for name, value in figures.items()}


def figures(rows: pd.DataFrame) -> dict[str, object]:
    each = rows.groupby("series")[["converged", "seconds"]].first()
    return {
        "Method": rows["method"].iloc[0],
        **scores(rows),
        **scores(rows[rows["last_week"]], "last week's "),
        "Estimated, %": 100 * rows["estimated"].mean(),
        "Converged, %": 100 * each["converged"].astype(float).mean(),
        "Median CPU ms": 1000 * each["seconds"].median(),
    }


def report(results: pd.DataFrame, factors: list[str]) -> None:
    periods = results.drop_duplicates(["series", "date"])
    print(
        f"{periods['series'].nunique()} series; {periods['common'].sum():,} of {len(periods):,} "
        "periods were estimated by every method, and are scored. Intervals are 95%.\n"
    )
    print_markdown(pd.DataFrame(figures(rows) for _, rows in results.groupby("method", sort=False)))
    for factor in factors:
        print(f"By {factor}:\n")
        table = pd.DataFrame(
            {factor.capitalize(): value, **figures(rows)}
            for value, alike in results.groupby(factor)
            for _, rows in alike.groupby("method", sort=False)
        )
        print_markdown(table)
    answers = results.pivot(index=["series", "date"], columns="method", values=ESTIMATE).swaplevel(
        axis=1
    )
    for peer in results["method"][results["method"].str.startswith("EpiEstim")].unique():
        gap = (answers["cori"] / answers[peer] - 1).abs().max(axis=None)
        print(f"cori and {peer} differ by at most {gap:.1e}, relatively, in mean or interval.\n")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--jobs", type=int, default=1, help="processes; times are best with 1")
    arguments.add_argument(
        "--scenarios",
        type=Path,
        help="weekly series: series,path,level,noise,week,count,R. By default they are simulated",
    )
    arguments.add_argument("--draws", type=int, help="a chain; by default, until converged")
    arguments.add_argument("--only", choices=["week", "day"], help="run one of the two parts")
    options = arguments.parse_args()

    if options.only != "day":
        path = options.scenarios
        table = read_scenarios(path) if path else simulated("week", WEEKLY_GRID, 8)
        if options.quick:
            table = table[table["series"].isin(table["series"].unique()[[0, -1]])]
        print(f"## Weekly series, {f'from {path.name}' if path else 'simulated'}\n")
        report(run_all(table, "week", options.jobs, options.draws), list(WEEKLY_GRID))
    if options.only != "week":
        table = simulated("day", DAILY_GRID, 20)
        if options.quick:
            table = table[table["series"] == 0].head(7 * (HISTORY_WEEKS + 3))
        print("## Daily series, at about 100 cases a day\n")
        report(run_all(table, "day", options.jobs, options.draws), ["path"])


if __name__ == "__main__":
    main()
