"""`bayes-rt backtest`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from bayes_rt.cli.effect_options import Effects
from bayes_rt.cli.fit_options import Fitting, Jobs
from bayes_rt.cli.forecast_options import Forecasting
from bayes_rt.cli.late_options import Late
from bayes_rt.cli.options import Format, Interval, Plot, Window, folder_option, option
from bayes_rt.cli.outbreak_options import Outbreak
from bayes_rt.cli.output import print_result, print_table, ranges, tell
from bayes_rt.cli.pool_options import Pooling
from bayes_rt.cli.signal_options import Signals
from bayes_rt.cli.source import Source
from bayes_rt.cli.status import exit_if_failed
from bayes_rt.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def command(
    source: Source,
    window: Window,
    interval: Interval,
    fitting: Fitting,
    late: Late,
    effects: Effects,
    outbreak: Outbreak,
    signals: Signals,
    pooling: Pooling,
    forecasting: Forecasting,
    periods: Annotated[
        int | None, option("Window", "How many of the last to fit. Default: 10.", metavar="N")
    ] = None,
    jobs: Jobs = None,
    style: Format = "table",
    plot: Plot = None,
    out: Annotated[Path | None, folder_option("A folder for summary.csv and plots.")] = None,
) -> None:
    """Show what each of the last periods would have said, beside hindsight."""
    from bayes_rt.backtesting.api import backtest

    options = asdict(window) | fitting.options(interval, source.as_of) | late.options()
    options |= effects.options() | outbreak.options() | pooling.options() | forecasting.options()
    counts = source.read()
    if plot is not None and len(counts.regions) > 1:
        raise InputError("--plot shows one region's backtest. Pick it with --region, or use --out.")
    options |= signals.options(source, counts, interval.disease, late.incomplete)
    options |= {"project": forecasting.project, "signal": forecasting.forecast_signal}
    result = backtest(counts, periods, jobs=jobs, **options)
    for note in result.notes:
        tell(note)
    if style == "table":
        _print_for_people(result.summary(), fitting.level)
        print(f"\n{result.headline()}")
    else:
        print_result(result.summary(), style)
        for line in result.headline().splitlines():
            tell(line)
    for region, reason in result.failures.items():
        tell(f"{region} failed: {reason}")
    if plot is not None:
        from bayes_rt.plots.style import save_plot

        save_plot(result.plot()[0], plot)
    if out is not None:
        from bayes_rt.cli.folder import write_results

        write_results(
            out, {"summary": result.summary()}, result.regions, lambda r: result.plot(r)[0]
        )
    exit_if_failed(result.failures)


def _print_for_people(rows: "pd.DataFrame", level: float) -> None:
    interval = f"{level * 100:g}% interval"
    counts = {"projected": "count_median", "came": "next_count", "last week": "baseline"}
    columns = {
        **({"region": rows["region"]} if rows["region"].nunique() > 1 else {}),
        "fitted to": rows["fitted_to"],
        **({"R of": rows["end"]} if (rows["end"] < rows["fitted_to"]).any() else {}),
        "R then": rows["median"],
        interval: ranges(rows["lower"], rows["upper"], ".2f"),
        "trend then": rows["trend"],
        "R now": rows["hindsight_median"],
        **({"ahead": rows["horizon"]} if rows["horizon"].nunique() > 1 else {}),
        **{heading: rows[name] for heading, name in counts.items()},
        "note": rows["note"].mask(rows["converged"].eq(False), "NOT CONVERGED"),
    }
    formats = dict.fromkeys(("R then", "R now"), ".2f") | dict.fromkeys(counts, ",.0f")
    print_table(rows[[]].assign(**columns), formats)
