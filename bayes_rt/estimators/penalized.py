"""Solving the penalised methods: each region alone, or each connected group together."""

import numpy as np
import pandas as pd
import scipy

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.errors import InputError
from bayes_rt.estimators.regions import Region
from bayes_rt.estimators.settings import DEFAULTS, Estimator
from bayes_rt.estimators.solvers import SOLVERS, Problem
from bayes_rt.estimators.tuning import can_tune, tune

_MOST_BYTES = 4e9


def solve_regions(
    regions: list[Region], pairs: list[tuple[str, str]], estimator: Estimator
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Each region's rows, and the table of `Estimate.diagnostics`."""
    rows, records = {}, []
    for group, edges in connected_groups(regions, pairs if estimator.lambda_space else []):
        problem = build_problem(group, edges, estimator)
        solution = SOLVERS[estimator.solver](problem)
        for column, region in enumerate(group):
            cells = np.s_[-len(region.dates) :, column]
            outlier = None if estimator.method == "penalized" else solution.outlier[cells]
            rows[region.name] = region.fitted_rows(solution.reproduction[cells], outlier)
            records.append(
                {
                    "region": region.name,
                    "group": group[0].name,
                    "objective": solution.objective,
                    "iterations": solution.iterations,
                    "converged": solution.converged,
                    "lambda_time": problem.lambda_time,
                    "lambda_outlier": problem.lambda_outlier or np.nan,
                }
            )
    return rows, pd.DataFrame(records)


def connected_groups(
    regions: list[Region], pairs: list[tuple[str, str]]
) -> list[tuple[list[Region], Ints]]:
    """The groups that edges hold together, each with its edges numbered within it."""
    number = {region.name: index for index, region in enumerate(regions)}
    edges = np.array([[number[a], number[b]] for a, b in pairs], np.int64).reshape(-1, 2)
    graph = scipy.sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(regions),) * 2)
    size, label = scipy.sparse.csgraph.connected_components(graph, directed=False)
    groups = []
    for group in range(size):
        members = np.flatnonzero(label == group)
        inside = edges[label[edges[:, 0]] == group]
        groups.append(([regions[index] for index in members], np.searchsorted(members, inside)))
    return groups


def build_problem(group: list[Region], edges: Ints, estimator: Estimator) -> Problem:
    days = max(len(region.dates) for region in group)
    needed = 16 * days * len(group) ** 2
    if estimator.solver == "interior-point" and needed > _MOST_BYTES:
        raise InputError(
            f"{len(group)} connected regions over {days} days would take {needed / 1e9:.0f} GB. "
            "Choose fewer regions, a later --start, or --solver chambolle-pock."
        )

    def side_by_side(name: str) -> Floats:
        """All regions end on one day; one that starts later has a weight of 0 until then."""
        columns = [getattr(region.series, name) for region in group]
        return np.column_stack([np.pad(column, (days - len(column), 0)) for column in columns])

    data = side_by_side("count"), side_by_side("infectiousness"), side_by_side("weight")
    return Problem(
        *data,
        *_penalties(group[0], estimator),
        estimator.lambda_space,
        edges,
        share=side_by_side("share"),
    )


def _penalties(region: Region, estimator: Estimator) -> tuple[float, float | None]:
    """λ_time and λ_outlier. In a region with too few days to choose from, "auto" is the default."""
    lambda_time, lambda_outlier = estimator.lambda_time, estimator.lambda_outlier
    if estimator.tuned and can_tune(region.series):
        chosen = tune(region.series, lambda_time, lambda_outlier)
        return chosen.lambda_time, chosen.lambda_outlier
    defaults = DEFAULTS[estimator.method]
    return (
        defaults["lambda_time"] if lambda_time == "auto" else lambda_time,
        defaults["lambda_outlier"] if lambda_outlier == "auto" else lambda_outlier,
    )
