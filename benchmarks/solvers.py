"""The interior-point solver beside Clarabel and Chambolle–Pock, and the estimators on whole files.

Times are CPU seconds. Ours run from the arrays to the solution; Clarabel's are its own solve time,
without CVXPY's work in stating the problem.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

import bayes_rt as rt
from bayes_rt.estimators.penalized import build_problem, connected_groups
from bayes_rt.estimators.regions import prepare
from bayes_rt.estimators.settings import Estimator
from bayes_rt.estimators.solvers import Problem, chambolle_pock, interior_point
from bayes_rt.geography import match_regions, read_map, touching
from bayes_rt.intervals import COVID_19
from benchmarks.common import parser, print_markdown, public

ILE_DE_FRANCE = ["75", "77", "78", "91", "92", "93", "94", "95"]
BUSY_WEEK = 1000
CLOSE = 0.1


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the median CPU time."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        seconds.append(time.process_time() - started)
    return result, float(np.median(seconds))


def raw_problem(counts: rt.Counts, method: str, start: str, end: str) -> Problem:
    """The papers' problem at the default penalties, on the largest connected group of regions."""
    settings = Estimator.of(method, raw=True)
    own = counts.by_region().values()
    regions = [prepare(region, start, end, COVID_19.daily, settings) for region in own]
    pairs = (
        touching(match_regions(counts.regions, read_map(public("france-map"))).shapes)
        if len(own) > 1
        else []
    )
    group, edges = max(connected_groups(regions, pairs), key=lambda found: len(found[0]))
    return build_problem(group, edges, settings)


def clarabel(problem: Problem, repeats: int) -> tuple[float, float, int, str]:
    """The objective at Clarabel's R, its seconds, its iterations and its status."""
    seen = problem.observed.ravel()
    count, pressure = (
        (problem.weight * x).ravel()[seen] for x in (problem.count, problem.infectiousness)
    )
    rows, rates = problem.penalties
    entries = (
        (rates[:, None] * rows.values).ravel(),
        (np.arange(len(rates)).repeat(3), rows.columns.ravel()),
    )
    differences = sparse.csr_array(entries, shape=(len(rates), len(seen)))
    reproduction, outlier = cp.Variable(len(seen), nonneg=True), cp.Variable(len(count))
    intensity = cp.multiply(pressure, reproduction[seen]) + outlier
    # A cone for each zero count would be degenerate, and would slow Clarabel down.
    misfit = cp.sum(intensity) - count[count > 0] @ cp.log(intensity[count > 0])
    penalty = cp.norm1(differences @ reproduction) + problem.lambda_outlier * cp.norm1(outlier)
    stated = cp.Problem(cp.Minimize(misfit + penalty), [intensity[count == 0] >= 0])
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        _, busy = timed(lambda: stated.solve(cp.CLARABEL, warm_start=False, max_threads=1))
        # Clarabel reads the wall clock, which runs on while other programs have the processor.
        seconds.append(stated.solver_stats.solve_time * busy / (time.perf_counter() - started))
    objective = problem.solution(reproduction.value, 0, True).objective
    return objective, float(np.median(seconds)), stated.solver_stats.num_iters, stated.status


def race(name: str, problem: Problem, repeats: int) -> list[dict[str, object]]:
    results = {}
    solvers = {"interior point": interior_point, "Chambolle–Pock": chambolle_pock}
    for solver, solve in solvers.items():
        if solve is chambolle_pock and problem.count.size > 2000:
            continue  # it would take minutes
        solve(Problem(*np.ones((3, 3)), 1.0, 1.0))  # loads the compiled code
        # A copy, so that nothing is kept from the run before.
        solution, seconds = timed(lambda solve=solve: solve(replace(problem)), min(repeats, 7))
        status = "converged" if solution.converged else "not converged"
        results[solver] = solution.objective, seconds, solution.iterations, status
    results["Clarabel"] = clarabel(problem, repeats)
    least = min(result[0] for result in results.values())
    return [
        {
            "Problem": name,
            "Solver": solver,
            "ms": 1000 * seconds,
            "Times the interior point's": seconds / results["interior point"][1],
            "Iterations": f"{iterations:,}",
            "Above the least objective": f"{objective / least - 1:.0e}",
            "Status": status,
        }
        for solver, (objective, seconds, iterations, status) in results.items()
    ]


def whole_run(name: str, counts: rt.Counts, **options: Any) -> dict[str, object]:
    result, seconds = timed(lambda: rt.estimate(counts, **options))
    tracemalloc.start()
    rt.estimate(counts, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    days = result.summary()["date"].nunique()
    return {
        "Run": name,
        "Days": days,
        "Converged": f"{result.diagnostics()['converged'].sum()}/{len(counts.regions)}",
        "Most iterations": result.iterations,
        "Seconds": seconds,
        "ms a day and iteration": 1000 * seconds / days / result.iterations,
        "Peak MB": peak / 1e6,
    }


def weekly_gaps(counts: rt.Counts, **window: str) -> pd.DataFrame:
    """For each busy week, how far the weekly means of joint and of Z/Φ lie from latent's R."""
    reports = counts.reports.set_index("end")["count"]
    if not reports.rolling(7).sum()[window.get("start") : window.get("end")].max() >= BUSY_WEEK:
        return pd.DataFrame()
    try:
        # Short chains are enough: where we checked, their means were within 0.01 of long ones.
        (fit,) = rt.fit_regions(counts, chains=1, tune=200, draws=150, seed=1, **window).values()
    except ValueError:  # it could not be fitted
        return pd.DataFrame()
    latent = fit.summary().set_index("end").query("count >= @BUSY_WEEK")["mean"].dropna()
    gaps = {}
    for method in ("joint", "ml"):
        daily = rt.estimate(counts, method, end=window.get("end")).summary().set_index("date")["R"]
        # A week with no estimate counts as a miss.
        gaps[method] = (daily.rolling(7).mean()[latent.index] - latent).abs().fillna(np.inf)
    return pd.DataFrame(gaps).assign(region=fit.region)


def agreement(name: str, gaps: pd.DataFrame) -> dict[str, object]:
    medians = gaps.groupby("region").median()
    close = medians <= CLOSE
    return {
        "Weeks": name,
        "Countries": len(medians),
        "Within 0.1, %": 100 * close["joint"].mean(),
        "Median gap": medians["joint"].median(),
        "Countries where latent is within 0.1 of Z/Φ": int(close["ml"].sum()),
        "Of those, within 0.1, %": 100 * close["joint"][close["ml"]].mean(),
    }


def agreements(cases: rt.Counts) -> pd.DataFrame:
    countries = cases.by_region().values()
    whole = pd.concat(weekly_gaps(counts) for counts in countries)
    late = pd.concat(weekly_gaps(own, start="2022-07-01", end="2022-12-29") for own in countries)
    return pd.DataFrame(
        [
            agreement("All", whole),
            agreement("September to December 2022", whole.sort_index()["2022-09":"2022-12"]),
            agreement("The same, latent fitted from July 2022", late.sort_index()["2022-09":]),
        ]
    )


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    warnings.simplefilter("ignore")
    cases = rt.read_counts(public("jhu-cases"), region="France" if quick else None)
    hospital = rt.read_counts(
        public("france-hospital"),
        count_column="incid_hosp",
        region=ILE_DE_FRANCE if quick else None,
    )

    print("## Solvers, on the papers' problem\n")
    france = raw_problem(cases["France"], "joint", "2021-11-01", "2022-08-03")
    graph = raw_problem(hospital, "spatial", "2020-09-01", "2020-10-01" if quick else "2020-12-29")
    days, regions = graph.count.shape
    rows = race("joint, France, 276 days", france, 3 if quick else 21)
    rows += race(f"spatial, {regions} departments, {days} days", graph, 1)
    print_markdown(pd.DataFrame(rows))

    print("## Whole files, with the defaults: from counts to table\n")
    rows = [whole_run(f"joint, countries: {len(cases.regions)}", cases)]
    for days in (120,) if quick else (120, 240, 480):
        end = pd.Timestamp("2020-09-01") + pd.Timedelta(days=days - 1)
        options = {
            "method": "spatial",
            "geojson": public("france-map"),
            "start": "2020-09-01",
            "end": end,
        }
        rows.append(
            whole_run(f"spatial, departments: {len(hospital.regions)}", hospital, **options)
        )
    print_markdown(pd.DataFrame(rows))

    march = rt.estimate(cases["France"]).summary().set_index("date").loc["2020-03-15", "R"]
    print(
        f"## joint beside latent\n\nFrance reads {march:.2f} on 2020-03-15. Below, each country's "
        f"median gap between weekly means, over its weeks of {BUSY_WEEK:,} cases or more.\n"
    )
    print_markdown(agreements(cases))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
