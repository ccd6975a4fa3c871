"""One R from several signals, beside fits of each alone. Intervals are 95%.

Simulated epidemics run for 26 weeks, with 2,000 cases a week at first, a tenth as many admissions
and 3% as many deaths. Each week of each series has its own noise of 5%.
"""

import time
import warnings

import joblib
import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.backtesting.baseline import PROBABILITIES, score
from bayes_rt.intervals import COVID_19
from bayes_rt.synthetic import coverage, interval_score
from bayes_rt.synthetic.paths import draw_path
from bayes_rt.synthetic.signals import DELAYS, signals
from benchmarks.common import parser, print_markdown, public

DAYS, CASES = np.arange(182), 2000
FURTHER = tuple(DELAYS)


def fitted(counts, main="cases", further=(), tests=False, **options):
    given = {name: rt.Signal(counts[name], DELAYS.get(name)) for name in further}
    options |= {"signals": given, "tests": counts["tests"] if tests else None}
    with warnings.catch_warnings(action="ignore"):
        return rt.fit(
            counts[main], delay=DELAYS.get(main), seed=1, jobs=1, progress=False, **options
        )


def rows_of(fit, truth):
    return fit.summary().set_index("end").reindex(truth.index).assign(truth=truth)


def testing_doubles(seed, draws):
    """Over weeks 15 and 16, while R stays at 1. The elasticity is 1 or 0.6."""
    testing = 2 ** np.clip((DAYS - 98) / 14, 0, 1)
    rng = np.random.default_rng(seed)
    counts, truth = signals(np.ones(len(DAYS)), CASES, rng, testing, (1.0, 0.6)[seed % 2])
    ways = {
        "cases alone": {},
        "with tests": {"tests": True},
        "with tests and admissions": {"tests": True, "further": ["admissions"]},
        "with admissions": {"further": ["admissions"]},
        "with admissions and deaths": {"further": FURTHER},
    }
    for name, way in ways.items():
        rows = rows_of(fitted(counts, draws=draws, **way), truth).iloc[14:17]
        yield {
            "Fit": name,
            "Covers 1, %": 100 * coverage(rows["truth"], rows["lower"], rows["upper"]),
            "Mean upper end": rows["upper"].mean(),
            "Upper end under 1.2, %": 100 * (rows["upper"] < 1.2).mean(),
        }


def a_real_rise(seed, draws):
    """R steps from 0.95 to 1.3. Each fit sees only the weeks so far."""
    R = np.where(DAYS < 126, 0.95, 1.3)
    counts, truth = signals(R, 2 * CASES, np.random.default_rng(seed))
    ways = {
        "cases alone": {},
        "with tests and admissions": {"tests": True, "further": ["admissions"]},
        "with admissions and deaths": {"further": FURTHER},
    }
    for name, way in ways.items():
        trends = (
            fitted(counts[:end], draws=draws, **way).summary()["trend"].iloc[-1]
            for end in truth.index[18:]
        )
        weeks = next((week for week, trend in enumerate(trends, 1) if trend == "growing"), np.nan)
        yield {"Fit": name, "Weeks until it reads growing": weeks}


def signals_agree(seed, draws, **simulated):
    """Without the first three weeks. The useless signal is Poisson, with a weekly noise of 30%."""
    rng = np.random.default_rng(seed)
    R = draw_path(("wave", "kinks", "steps")[seed % 3], len(DAYS), COVID_19.mean, rng)
    counts, truth = signals(R, CASES, rng, **simulated)
    counts["noise"] = rng.poisson(30 * rng.lognormal(0, 0.3, len(truth)).repeat(7))
    ways = {f"{name} alone": {"main": name} for name in ("cases", *FURTHER)}
    ways |= {
        "all three": {"further": FURTHER},
        "and a useless one": {"further": (*FURTHER, "noise")},
    }
    for name, way in ways.items():
        rows = rows_of(fitted(counts, draws=draws, **way), truth)[3:].dropna(subset="median")
        ends = rows["truth"], rows["lower"], rows["upper"]
        yield {
            "Fit": name,
            "Covers, %": 100 * coverage(*ends),
            "Interval score": interval_score(*ends),
        }


def noisy_signals_agree(seed, draws):
    """The same with a weekly noise of 20%, and with three signals of like size."""
    return signals_agree(
        seed, draws, noise=0.2, shares={"cases": 0.2, "admissions": 0.1, "deaths": 0.05}
    )


def cost(seed, draws):
    """Until converged, whatever --draws."""
    rng = np.random.default_rng(seed)
    counts, _ = signals(draw_path("wave", len(DAYS), COVID_19.mean, rng), CASES, rng)
    fitted(counts, further=FURTHER, draws=10)  # it loads the kernel
    for name, further in {"cases alone": (), "all three": FURTHER}.items():
        began = time.process_time()
        fit = fitted(counts, further=further)
        yield {
            "Fit": name,
            "Seconds": time.process_time() - began,
            "Converged, %": 100 * fit.converged,
        }


def deaths_ahead(counts, end, draws):
    """Of the week that ends a fortnight later, from the 26 weeks so far. On ln(count + 1)."""
    came = max(counts["deaths"][end + pd.Timedelta(days=8) : end + pd.Timedelta(days=14)].sum(), 0)
    options = {"start": end - pd.Timedelta(weeks=26), "end": end, "draws": draws, "chains": 2}
    options |= {"seed": 1, "jobs": 1, "progress": False}
    deaths, rows = rt.Signal(counts["deaths"], rt.Delay.gamma(15, 8)), []
    ways = {
        "deaths alone": (counts["deaths"], None, None),
        "with cases": (counts["cases"], {"deaths": deaths}, "deaths"),
    }
    with warnings.catch_warnings(action="ignore"):
        for name, (main, given, signal) in ways.items():
            try:
                table = rt.fit(main, signals=given, **options).quantiles(
                    PROBABILITIES, 2, signal=signal
                )
            except rt.InputError:
                return []
            quantiles = table.query("quantity == 'count' and horizon == 2")["value"].to_numpy()
            rows.append(
                {
                    "Fit": name,
                    "Covers, %": 100 * (quantiles[0] <= came <= quantiles[-1]),
                    "Weighted interval score": score(came, quantiles),
                    "Absolute error": abs(np.log1p(came) - np.log1p(np.median(quantiles))),
                }
            )
    return rows


def countries(asked):
    """The 30 with most deaths, from September 2020 to November 2021."""
    files = {name: rt.read_counts(public(f"jhu-{name}")).to_frame() for name in ("cases", "deaths")}
    chosen = files["deaths"].sum().nlargest(1 if asked.quick else 30).index
    ends = pd.date_range("2020-09-03", "2021-11-30", freq="W-THU")
    for turn, country in enumerate(chosen):
        counts = pd.DataFrame({name: table[country] for name, table in files.items()})
        # Staggered, so that the countries together meet every week.
        yield from (
            (counts, end) for end in ends[(turn + asked.first_seed) % asked.every :: asked.every]
        )


MEASURES = {
    "testing": testing_doubles,
    "rise": a_real_rise,
    "agreement": signals_agree,
    "noisy": noisy_signals_agree,
    "cost": cost,
    "deaths": deaths_ahead,
}


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    arguments.add_argument("--series", type=int, default=24)
    arguments.add_argument("--first-seed", type=int, default=0)
    arguments.add_argument("--every", type=int, default=4, help="of the countries' weeks")
    arguments.add_argument("--draws", type=int, default=300, help="in each chain")
    arguments.add_argument("--jobs", type=int, default=1)
    asked = arguments.parse_args()
    if asked.quick:
        asked.series, asked.every, asked.draws = 1, 100, 20
    for name in asked.only:
        measure, seeds = MEASURES[name], range(asked.first_seed, asked.first_seed + asked.series)
        cases = countries(asked) if name == "deaths" else zip(seeds)
        listed = joblib.delayed(lambda *case, measure=measure: list(measure(*case, asked.draws)))
        found = joblib.Parallel(asked.jobs)(listed(*case) for case in cases)
        groups = pd.DataFrame([row for rows in found for row in rows]).groupby("Fit", sort=False)
        print(f"{name}: {measure.__doc__}\n")
        print_markdown(groups.mean().assign(Fits=groups.size()).reset_index())


if __name__ == "__main__":
    main()
