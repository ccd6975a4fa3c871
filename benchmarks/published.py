"""Table 1 and the comparison of iterations of Du, Pascal and Abry, ours beside the published.

The truths are the authors' own where du2023_truths.csv is in the data folder, and are otherwise
rebuilt from the Johns Hopkins cases. The estimators are the papers' (`--raw`).

The paper leaves two things unsaid that move its figures, so each is run both ways:

- Whether the estimators see Z₀. Given it, they have the very Φ that made the counts, and `joint` is
  over 3 dB under the published SNR on configuration IV, with most of its error in the first 65
  days. The paper's Algorithm 1 returns no Z₀, and the authors' toolbox (bpascal-fr/Covid-Estim-R)
  takes a series' first day as history. Run that way, the gap closes.
- The Jaccard index's threshold. Any threshold that keeps the true kinks marks nearly every day of
  `ml`, and scores it several times the published figure. Weighing kinks by size comes close.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import bayes_rt as rt
from bayes_rt.estimators import raw
from bayes_rt.estimators.solvers import Solution
from bayes_rt.intervals import COVID_19
from bayes_rt.synthetic import Truth, jaccard, snr
from benchmarks.common import local, parser, print_markdown, public

WEIGHTS = COVID_19.daily
# The paper gives no Z₀. This is France's count on the first day of its window, 2021-11-01.
FIRST_COUNT = 1883
# For each configuration and estimator, the SNR in dB and the Jaccard index in %.
PUBLISHED = {
    "I": {"ml": (0.90, 0.79), "two-step": (20.65, 57.63), "joint": (35.68, 84.28)},
    "II": {"ml": (-2.31, 0.57), "two-step": (26.55, 47.71), "joint": (48.56, 96.46)},
    "III": {"ml": (19.14, 2.28), "two-step": (29.79, 73.76), "joint": (56.34, 98.03)},
    "IV": {"ml": (-2.32, 0.67), "two-step": (18.79, 13.58), "joint": (31.06, 76.79)},
}
PUBLISHED_ITERATION_RATIO = 20
# Nor does it give its grids. Each method's: λ_time's range, then α's or λ_outlier's.
RANGES = {"two-step": ((1e-1, 1e3), (1e-1, 30)), "joint": ((1e-3, 1e2), (1e-4, 1))}
ESTIMATORS: dict[str, Callable[..., Solution]] = {"two-step": raw.two_step, "joint": raw.joint}


def load_truths() -> tuple[dict[str, Truth], str]:
    if not (authors := local("du2023_truths.csv")):
        france = rt.read_counts(public("jhu-cases"), region="France")
        return {name: rt.synthetic.configuration(name, france) for name in PUBLISHED}, "rebuilt"
    truths = {name: rt.synthetic.read_truth(authors, name) for name in PUBLISHED}
    started = {name: replace(truth, first_count=FIRST_COUNT) for name, truth in truths.items()}
    return started, "the authors' own"


def draw_counts(truth: Truth, draws: int) -> Iterator[np.ndarray]:
    """Z₀ and the simulated days."""
    for seed in range(draws):
        yield np.r_[truth.first_count, rt.synthetic.simulate(truth, seed)["count"]]


def scores(true_r: np.ndarray, estimate: np.ndarray) -> dict[str, float]:
    return {
        "snr": snr(true_r, estimate),
        "by size": 100 * jaccard(true_r, estimate, threshold=None),
        "by threshold": 100 * jaccard(true_r, estimate),
    }


def best_of_grid(
    method: str, true_r: np.ndarray, counts: np.ndarray, size: int
) -> dict[str, float]:
    """The scores and the settings at the grid's point of best SNR."""
    axes = [np.geomspace(*span, size) for span in RANGES[method]]
    solutions = {
        point: ESTIMATORS[method](counts, WEIGHTS, *point, history=1)
        for point in itertools.product(*axes)
    }
    best = max(solutions, key=lambda point: snr(true_r, solutions[point].reproduction))
    return {
        **scores(true_r, solutions[best].reproduction),
        "lambda_time": best[0],
        "second": best[1],
        "unconverged": sum(not solution.converged for solution in solutions.values()),
    }


def run_grids(truths: dict[str, Truth], draws: int, size: int, withheld: int) -> pd.DataFrame:
    """Of the counts after those `withheld`, the first is history and the rest are scored."""
    rows = []
    for name, truth in truths.items():
        for series in draw_counts(truth, draws):
            counts, true_r = series[withheld:], np.asarray(truth.R)[withheld:]
            results = {"ml": scores(true_r, raw.ml(counts, WEIGHTS, history=1))}
            results |= {method: best_of_grid(method, true_r, counts, size) for method in RANGES}
            rows += [{"name": name, "method": method, **row} for method, row in results.items()]
    return pd.DataFrame(rows)


def with_interval(values: pd.Series, spec: str = ".2f") -> str:
    """The mean, with its Gaussian 95% confidence interval."""
    return f"{values.mean():{spec}} ± {1.96 * values.sem():{spec}}"


def table_one(results: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (name, method), draws in results.groupby(["name", "method"], sort=False):
        published_snr, published_jaccard = PUBLISHED[name][method]
        rows.append(
            {
                "Configuration": name,
                "Method": method,
                "SNR, dB": with_interval(draws["snr"]),
                "Published SNR": f"{published_snr:.2f}",
                "Difference": f"{draws['snr'].mean() - published_snr:+.2f}",
                "Jaccard by size, %": with_interval(draws["by size"]),
                "Published Jaccard": f"{published_jaccard:.2f}",
                "Jaccard over 1e-4, %": with_interval(draws["by threshold"]),
                "Best λ_time": draws["lambda_time"].quantile(interpolation="lower"),
                "Best α or λ_outlier": draws["second"].quantile(interpolation="lower"),
            }
        )
    return pd.DataFrame(rows)


def iterations(truth: Truth, draws: int) -> pd.DataFrame:
    """Each solver's work on the two methods, given the same λ_time."""
    rows = []
    for solver, lambda_time in itertools.product(["chambolle-pock", "interior-point"], [3.5, 50]):
        row, means = {"Solver": solver, "λ_time": float(lambda_time)}, {}
        for method, second in {"two-step": 2.5, "joint": 0.05}.items():
            runs = timed_runs(method, solver, (lambda_time, second), truth, draws)
            means[method] = runs["iterations"].mean()
            row[f"{method}: iterations"] = with_interval(runs["iterations"], ",.0f")
            row[f"{method}: converged"] = f"{runs['converged'].sum()}/{draws}"
            row[f"{method}: CPU ms"] = 1000 * runs["seconds"].median()
        rows.append({**row, "joint / two-step": means["joint"] / means["two-step"]})
    return pd.DataFrame(rows)


def timed_runs(
    method: str, solver: str, point: tuple[float, float], truth: Truth, draws: int
) -> pd.DataFrame:
    runs = []
    for counts in draw_counts(truth, draws):
        started = time.process_time()
        solution = ESTIMATORS[method](counts, WEIGHTS, *point, history=1, solver=solver)
        runs.append((solution.iterations, solution.converged, time.process_time() - started))
    return pd.DataFrame(runs, columns=["iterations", "converged", "seconds"])


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--draws", type=int, default=20, help="draws of each configuration")
    asked = arguments.parse_args()
    draws, size = (2, 4) if asked.quick else (asked.draws, 20)
    truths, origin = load_truths()
    print(
        f"## Table 1\n\nTruths: {origin}. Means of {draws} draws with 95% confidence intervals, "
        f"each draw at its best SNR on a {size} × {size} grid; the best settings are medians.\n"
    )
    for withheld, title in enumerate(["The estimators see Z₀", "Z₀ is withheld; day 1 is history"]):
        results = run_grids(truths, draws, size, withheld)
        print(f"### {title}\n\nSolves that did not converge: {results['unconverged'].sum():.0f}.\n")
        print_markdown(table_one(results))
    print(
        f"## Iterations\n\nConfiguration I, {draws} draws, α = 2.5 and λ_outlier = 0.05. The paper "
        f"finds that joint takes {PUBLISHED_ITERATION_RATIO} times the iterations of two-step, "
        "by Chambolle–Pock.\n"
    )
    print_markdown(iterations(truths["I"], draws))


if __name__ == "__main__":
    main()
