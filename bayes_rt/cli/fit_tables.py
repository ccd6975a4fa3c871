"""The tables of `bayes-rt fit`, as people read them."""

import math

import numpy as np
import pandas as pd

from bayes_rt.cli.output import print_table, ranges
from bayes_rt.posterior.settings import Settings
from bayes_rt.posterior.summary import supported
from bayes_rt.writing.text import printable

_HEADINGS = ("region", "day", "week to", "R", "trend", "note")
_FORMATS = {"R": ".2f", "P(R>1)": ".2f", "P(fall)": ".2f"}


def basis_of(settings: Settings) -> str:
    return f"Model {settings.model}; {settings.basis}."


def print_for_people(
    settings: Settings,
    signal: str | None,
    one_region: bool,
    summary: pd.DataFrame,
    effects: pd.DataFrame,
    shared: pd.DataFrame,
    ahead: pd.DataFrame | None,
) -> None:
    level = settings.level
    date = "week to" if settings.period == "week" else "day"
    interval = f"{level * 100:g}% interval"
    name = signal or settings.count_name
    # A trailing space keeps the user's word apart from our own headings.
    cases = printable(name) + " " * (name in _HEADINGS)
    true_cases = "infections" if settings.delay and name != "infections" else f"true {cases}"
    true_cases = f"fitted {cases}" if signal else true_cases
    formats = _FORMATS | dict.fromkeys((cases, true_cases), ",.0f")
    rows = summary if one_region else latest_rows(summary)
    table = pd.DataFrame(
        {
            "region": rows["region"],
            date: rows["end"],
            cases: rows["count"],
            **({true_cases: rows["true_median"]} if "true_median" in rows else {}),
            "R": rows["median"],
            interval: ranges(rows["lower"], rows["upper"], ".2f"),
            "P(R>1)": rows["p_growing"],
            "trend": rows["trend"],
            "note": rows["note"],
        }
    )
    hidden = ["region"] * one_region
    where = f"Region: {summary['region'].iloc[0]}. " if one_region else ""
    print(printable(where + basis_of(settings)), end="\n\n")
    print_table(table.drop(columns=hidden), formats)
    if not (shared.empty or one_region):
        print("\nThe R that the regions share:\n")
        print_table(_shared_for_people(shared, date, interval), formats)
    if not effects.empty:
        print("\nWhat multiplies R: a step on a date, or one more unit of a covariate:\n")
        print_table(_effects_for_people(effects, interval).drop(columns=hidden), formats)
    if ahead is not None:
        scenario = ", with the covariates' later or last values" * bool(settings.covariates)
        print(f"\nProjection{scenario}:\n")
        table = pd.DataFrame(
            {
                "region": ahead["region"],
                date: ahead["end"],
                "R": ahead["R_median"],
                interval: ranges(ahead["R_lower"], ahead["R_upper"], ".2f"),
                cases: ahead["count_median"],
                f"{interval} ": ranges(ahead["count_lower"], ahead["count_upper"], ",.0f"),
            }
        )
        print_table(table.drop(columns=hidden), formats)


def _shared_for_people(shared: pd.DataFrame, date: str, interval: str) -> pd.DataFrame:
    rows = shared.drop_duplicates("pool", keep="last")
    columns = {
        "pool": rows["pool"],
        date: rows["end"],
        "R": rows["median"],
        interval: ranges(rows["lower"], rows["upper"], ".2f"),
        "P(R>1)": rows["p_growing"],
        "note": np.where(rows["converged"], "", "NOT CONVERGED"),
    }
    return pd.DataFrame(columns)


def _effects_for_people(effects: pd.DataFrame, interval: str) -> pd.DataFrame:
    rows = []
    for row in effects.itertuples():
        # One unit of a covariate may do very little, and its interval must still show.
        width = np.clip(np.nan_to_num(row.upper - row.lower, nan=1), 1e-12, 0.1)
        spec = f".{1 + math.ceil(-math.log10(width))}{'f' if row.upper < 1e6 else 'e'}"
        ends = f"{row.lower:{spec}} to {row.upper:{spec}}"
        rows.append((row.region, row.effect, f"{row.ratio:{spec}}", ends, row.p_fall))
    return pd.DataFrame(rows, columns=["region", "effect", "ratio", interval, "P(fall)"])


def latest_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """Each region's last row that has an estimate, with what a reader must know of it."""
    rows = supported(summary).drop_duplicates("region", keep="last")
    last = summary.drop_duplicates("region", keep="last").set_index("region")
    notes = [
        "; ".join(
            ["NOT CONVERGED"] * (not row.converged)
            + [row.note] * bool(row.note)
            + [f"later: {last['note'][row.region]}"] * (last["end"][row.region] != row.end)
        )
        for row in rows.itertuples()
    ]
    return rows.assign(note=notes)
