"""The sheets of `bayes-rt fit --workbook`."""

from collections.abc import Iterable

import pandas as pd

from bayes_rt import __version__
from bayes_rt.cli.fit_tables import basis_of, latest_rows
from bayes_rt.inference.parallel.batch import Batch

_LATEST = ["region", "start", "end", "count", "median", "lower", "upper", "p_growing", "trend"]
_LATEST += ["doubling_days", "converged", "note"]
_FORECAST = ["region", "end", "count_median", "count_lower", "count_upper"]
_FORECAST += ["R_median", "R_lower", "R_upper", "converged"]


def sheets_of(
    batch: Batch, signal: str | None, ahead: pd.DataFrame | None, notes: Iterable[str]
) -> dict[str, pd.DataFrame]:
    """The first five are always there, so that a colleague's formulas can refer to them."""
    settings, summary = batch.settings, batch.summary(signal)
    about = [
        basis_of(settings),
        f"The counts are {signal or settings.count_name}. R is in the column median, and lower and "
        f"upper are the ends of its {settings.level * 100:g}% interval.",
        "p_growing is the probability that R is above 1. The trend is growing if that is over 90%, "
        "and likely growing over 75%, and likewise for declines. Not changing means that the "
        "counts cannot tell which way it is going.",
        "A negative doubling time is a halving time. An empty cell is unknown, and not 0.",
        *["There is no forecast: ask for one with --project."] * (ahead is None),
        *[f"{name} is the sum of other regions." for name in sorted(batch.totals)],
    ]
    sheets = {
        "Latest R": latest_rows(summary)[_LATEST],
        "All periods": summary,
        "Forecast": pd.DataFrame(ahead, columns=_FORECAST),
        "Failures": pd.DataFrame(batch.failures().items(), columns=["region", "reason"]),
        "Notes": pd.DataFrame({"note": [*about, *notes, f"Made with bayes-rt {__version__}."]}),
    }
    further = {"Effects": batch.effects(), "Shared R": batch.shared(), "Signals": batch.signals()}
    return sheets | {name: table for name, table in further.items() if len(table)}
