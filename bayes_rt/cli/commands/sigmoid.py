"""`bayes-rt sigmoid`."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from bayes_rt.cli.options import Format, Plot, Window, folder_option, option
from bayes_rt.cli.output import print_result, print_table, tell
from bayes_rt.cli.source import Source

if TYPE_CHECKING:
    from bayes_rt.counts import Counts
    from bayes_rt.estimators.logistic import Sigmoid

_FORMATS = {
    "a": ".6f",
    "b": ".6f",
    "c": ",.0f",
    "inflection_day": ".1f",
    "initial_growth": ".1%",
    "current_growth": ".1%",
}
_RECENT_PREDICTIONS = 7


def command(
    source: Source,
    window: Window,
    population: Annotated[float, option("Model", "The most that the total could reach.")],
    earlier_cases: Annotated[
        float | None,
        option("Model", "Cases to add to every total. Default: a cumulative file's first total."),
    ] = None,
    style: Format = "table",
    plot: Plot = None,
    out: Annotated[
        Path | None, folder_option("A folder for summary.csv, backtest.csv and sigmoid.png.")
    ] = None,
) -> None:
    """Fit a logistic curve to the cumulative cases of one wave."""
    from bayes_rt.estimators import sigmoid

    counts = source.read()
    if earlier_cases is None:
        earlier_cases = _first_total(source, counts)
    fit = sigmoid(counts, population, **asdict(window), earlier_cases=earlier_cases)
    for note in fit.notes:
        tell(note)
    if style == "json":
        print(json.dumps(_document(fit), indent=1))
    elif style == "csv":
        print_result(fit.summary(), style)
    else:
        print_table(fit.summary(), _FORMATS)
        print("\nBacktest: the latest totals, as the fit before each predicted them")
        recent = fit.backtest().tail(_RECENT_PREDICTIONS)
        whole = dict.fromkeys(("predicted", "c", "c_optimistic", "c_pessimistic"), ",.0f")
        print_table(recent, {**whole, "error": "+.1%"})
    if plot is not None:
        from bayes_rt.plots.style import save_plot

        save_plot(fit.plot()[0], plot)
    if out is not None:
        _write(fit, out)


def _first_total(source: Source, counts: "Counts") -> float | None:
    """Differencing running totals loses the first, so read it as it stands, if the file keeps."""
    from bayes_rt.reading import read_counts

    if not (math.isnan(counts.reports["count"].iloc[0]) and Path(source.file).is_file()):
        return None
    options = {**asdict(source), "cumulative": False}
    first = read_counts(options.pop("file"), **options).reports.iloc[0]
    same_day = first["end"] == counts.reports["end"].iloc[0]
    return float(first["count"]) if same_day and first["count"] >= 0 else None


def _document(fit: "Sigmoid") -> dict[str, Any]:
    from bayes_rt.writing.tables import to_records

    return {
        "region": fit.region,
        "start": fit.start.isoformat(),
        "end": fit.cumulative.index[-1].date().isoformat(),
        "population": fit.population,
        "slowdown": fit.slowdown,
        **{row.pop("fit"): row for row in to_records(fit.summary())},
        "notes": fit.notes,
        "backtest": to_records(fit.backtest()),
    }


def _write(fit: "Sigmoid", folder: Path) -> None:
    from bayes_rt.plots.style import save_plot
    from bayes_rt.writing.tables import write_table

    for name, table in {"summary": fit.summary(), "backtest": fit.backtest()}.items():
        write_table(table, folder / f"{name}.csv")
    save_plot(fit.plot()[0], folder / "sigmoid.png")
