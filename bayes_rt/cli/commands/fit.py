"""`bayes-rt fit`."""

from dataclasses import asdict
from typing import Annotated

from bayes_rt.cli.effect_options import Effects
from bayes_rt.cli.fit_options import Fitting, Jobs, Output
from bayes_rt.cli.forecast_options import Forecasting
from bayes_rt.cli.late_options import Late
from bayes_rt.cli.options import Interval, Window, option
from bayes_rt.cli.outbreak_options import Outbreak
from bayes_rt.cli.pool_options import Pooling
from bayes_rt.cli.signal_options import Signals
from bayes_rt.cli.source import Source
from bayes_rt.cli.status import exit_if_failed
from bayes_rt.writing.files import WriteError, refuse_to_replace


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
    output: Output,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, option("Sampling", "Fit on this Dask cluster.", metavar="ADDRESS")
    ] = None,
) -> None:
    """Estimate R with its intervals, for one region or many."""
    from bayes_rt.cli.fit_report import FitReport
    from bayes_rt.inference.api import settings_from
    from bayes_rt.inference.parallel.batch import Batch

    options = asdict(window) | fitting.options(interval, source.as_of) | late.options()
    options |= effects.options() | outbreak.options() | pooling.options() | forecasting.options()
    settings = settings_from(**options)
    if output.workbook is not None:
        read = source.file, forecasting.population, effects.covariates, *signals.files
        refuse_to_replace(output.workbook, read, "--workbook")
    counts, settings = signals.joined(source, source.read(), settings, interval.disease)
    batch = Batch(counts, settings, output.out)
    report = FitReport(batch, output, forecasting)
    report.announce(counts)
    try:
        for fit, new in batch.run(jobs, scheduler=scheduler):
            report.add(fit, new)
    except WriteError:
        if not batch.summary().empty:
            report.print_results()  # a full disk must not lose what has been fitted
        raise
    report.print_results()
    report.write_files()
    exit_if_failed([*batch.failures(), *report.without_forecast])
