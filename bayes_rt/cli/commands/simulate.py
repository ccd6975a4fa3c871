"""`bayes-rt simulate`."""

import secrets
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from bayes_rt.cli.options import Format, Interval, Seed, delay_from, option
from bayes_rt.cli.output import print_result, tell
from bayes_rt.cli.source import Source
from bayes_rt.errors import InputError

if TYPE_CHECKING:
    from bayes_rt.intervals import SerialInterval
    from bayes_rt.synthetic import Truth


@dataclass(frozen=True)
class OptionalSource(Source):
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="Real daily counts to imitate.", show_default=False),
    ] = ""


@dataclass(frozen=True)
class Scenario:
    path: Annotated[
        Literal["wave", "flat", "steps", "kinks", "walk"] | None,
        option("Scenario", "The course of R. Default: wave."),
    ] = None
    cases: Annotated[
        float | None, option("Scenario", "Cases in a period at the outset. Default: 1000.")
    ] = None
    noise: Annotated[
        Literal["poisson", "clusters", "reporting", "backlog", "weekday"] | None,
        option("Scenario", "What blurs the counts. Default: poisson."),
    ] = None
    period: Annotated[
        Literal["week", "day"] | None, option("Scenario", "What a row covers. Default: week.")
    ] = None
    weeks: Annotated[int | None, option("Scenario", "The length, in weeks. Default: 30.")] = None
    delay: Annotated[
        list[str] | None,
        option("Scenario", "From infection to being counted, as gamma:8,4.", metavar="DELAY"),
    ] = None
    reporting_delay: Annotated[
        list[str] | None,
        option(
            "Scenario", "From then to the report. Gives a row for each release.", metavar="DELAY"
        ),
    ] = None


@dataclass(frozen=True)
class Imitation:
    start: Annotated[
        str | None, option("Realistic truth", "First date of the real counts.", metavar="DATE")
    ] = None
    end: Annotated[str | None, option("Realistic truth", "Their last date.", metavar="DATE")] = None
    lambda_time: Annotated[
        float | None, option("Realistic truth", "More gives fewer kinks. Default: 3.5.")
    ] = None
    lambda_outlier: Annotated[
        float | None, option("Realistic truth", "More gives fewer outliers. Default: 0.03.")
    ] = None


def command(
    source: OptionalSource,
    scenario: Scenario,
    imitation: Imitation,
    interval: Interval,
    configuration: Annotated[
        str | None,
        option(
            "Realistic truth", "I, II, III or IV of Du, Pascal and Abry; by default from France."
        ),
    ] = None,
    truth: Annotated[
        Path | None, option("Realistic truth", "A table with each day's R, and optionally O.")
    ] = None,
    first_count: Annotated[
        float | None,
        option("Realistic truth", "Cases on day 0. Default: the real count, or 2000 with --truth."),
    ] = None,
    seed: Seed = None,
    style: Format = "csv",
) -> None:
    """Simulate counts, and print them beside their true R.

    With no options: 30 weeks of waves, ready for `bayes-rt simulate | bayes-rt fit -`. With FILE,
    `--configuration` or `--truth`: daily counts with realistic reporting errors.
    """
    import pandas as pd

    from bayes_rt import synthetic

    serial_interval = interval.build()
    seed = secrets.randbelow(10**9) if seed is None else seed
    if not source.file:
        _refuse(_given(source), "needs a FILE of real counts")
    if source.file or configuration is not None or truth is not None:
        _refuse(_given(scenario), "is for scenarios, not for FILE, --configuration or --truth")
        chosen = _truth(source, _given(imitation), configuration, truth, serial_interval)
        if first_count is not None:
            chosen = replace(chosen, first_count=first_count)
        series = synthetic.simulate(chosen, seed)
    else:
        _refuse(_given(imitation), "needs a FILE of real counts")
        if first_count is not None:
            raise InputError("--first-count is not for scenarios. Set their level with --cases.")
        given = _given(scenario)
        for name in given.keys() & {"delay", "reporting_delay"}:
            given[name] = delay_from(given[name], interval.disease)
        series = synthetic.scenario(**given, serial_interval=serial_interval, seed=seed)

    table = series.reset_index()
    if series.index.unique().diff()[-1].days == 7:
        # Both ends of a week, so that no reader has to guess which one a date is.
        table = table.rename(columns={"date": "end"})
        table.insert(0, "start", table["end"] - pd.Timedelta(days=6))
    tell(f"Simulated with --seed {seed}. Serial interval: {serial_interval}.")
    if not series["count"][series.index > series.index[-1] - pd.Timedelta(days=28)].any():
        tell("The epidemic died out: its last four weeks have no case.")
    print_result(table, style)


def _truth(
    source: Source,
    settings: dict[str, Any],
    configuration: str | None,
    path: Path | None,
    interval: "SerialInterval",
) -> "Truth":
    from bayes_rt import synthetic

    if path is not None:
        if source.file:
            raise InputError("Give either a FILE of real counts or --truth, not both.")
        _refuse(settings, "is for real counts, not for --truth")
        return replace(synthetic.read_truth(path, configuration), serial_interval=interval)
    if configuration is None:
        return synthetic.truth_from(source.read(), **settings, serial_interval=interval)
    penalties = {name: value for name, value in settings.items() if name.startswith("lambda")}
    _refuse(penalties, "cannot go with --configuration, which sets it")
    counts = source.read() if source.file else None
    return synthetic.configuration(configuration, counts, **settings, serial_interval=interval)


def _given(group: Any) -> dict[str, Any]:
    """The options of a group that the user set."""
    defaults = asdict(type(group)())
    return {name: value for name, value in asdict(group).items() if value != defaults[name]}


def _refuse(options: dict[str, Any], reason: str) -> None:
    """An option that would have no effect is an error: the series would not be the one meant."""
    if options:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} {reason}.")
