"""The options of `fit`, most of which `backtest` shares."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from bayes_rt.cli.late_options import InfectionDelay
from bayes_rt.cli.options import (
    CountName,
    Interval,
    Plot,
    Seed,
    WeekEnds,
    delay_from,
    folder_option,
    option,
)
from bayes_rt.errors import InputError

Jobs = Annotated[int | None, option("Sampling", "Cores to use. Default: all.")]


@dataclass(frozen=True)
class Fitting:
    period: Annotated[Literal["week", "day"], option("Window", "One R for each.")] = "week"
    week_ends: WeekEnds = None
    first_cases: Annotated[
        bool | None,
        option("Window", "The outbreak starts with these counts. Default: if it is a line list."),
    ] = None
    si_mean_se: Annotated[float, option("Serial interval", "Standard error of its mean.")] = 0.0
    si_sd_se: Annotated[float, option("Serial interval", "Standard error of its sd.")] = 0.0
    delay: InfectionDelay = None
    model: Annotated[
        str | None,
        option(
            "Sampling",
            "latent (default) has true counts behind the reports; robust and hebdo do not.",
        ),
    ] = None
    sampler: Annotated[
        Literal["gibbs", "pgdual", "nuts"], option("Sampling", "pgdual is the paper's, for hebdo.")
    ] = "gibbs"
    chains: Annotated[int, option("Sampling", "Independent chains.")] = 4
    draws: Annotated[
        int | None, option("Sampling", "Kept draws a chain. Default: go on until converged.")
    ] = None
    tune: Annotated[int | None, option("Sampling", "Draws a chain to tune on, and drop.")] = None
    target_accept: Annotated[
        float | None, option("Sampling", "For nuts: nearer 1 takes smaller steps.")
    ] = None
    seed: Seed = None
    level: Annotated[float, option("Sampling", "Of the intervals.")] = 0.95
    count_name: CountName = "cases"

    def options(self, interval: Interval, as_of: str | None) -> dict[str, Any]:
        """As the Python functions take them."""
        options = asdict(self)
        errors = options.pop("si_mean_se"), options.pop("si_sd_se")
        delay = delay_from(self.delay or [], interval.disease)
        return options | {"delay": delay, "serial_interval": interval.build(*errors, as_of)}


@dataclass(frozen=True)
class Output:
    style: Annotated[
        Literal["table", "csv", "json", "hubverse"],
        option(
            "Output", "table is for people; hubverse has a forecast hub's quantiles.", "--format"
        ),
    ] = "table"
    target: Annotated[
        str | None,
        option("Output", "hubverse: only the projected counts, under this name.", metavar="NAME"),
    ] = None
    reference_date: Annotated[
        str | None,
        option("Output", "hubverse: the date of horizon 0. Default: the last.", metavar="DATE"),
    ] = None
    samples: Annotated[
        int, option("Output", "hubverse: add so many trajectories.", metavar="N", min=0)
    ] = 0
    total: Annotated[
        str | None,
        option("Output", "Add the sum of the regions' forecasts, under this name.", metavar="NAME"),
    ] = None
    plot: Plot = None
    workbook: Annotated[
        Path | None,
        option(
            "Output", "Save the latest R, all periods, the forecast and notes.", metavar="FILE.xlsx"
        ),
    ] = None
    out: Annotated[
        Path | None, folder_option("Save summary.csv, plots and posteriors; keep current ones.")
    ] = None

    def __post_init__(self) -> None:
        if self.workbook is not None and self.workbook.suffix.lower() != ".xlsx":
            raise InputError(f"--workbook takes a file that ends in .xlsx, not {self.workbook}.")
        if self.style != "hubverse" and (
            self.samples or (self.target, self.reference_date) != (None, None)
        ):
            raise InputError("--target, --reference-date and --samples go with --format hubverse.")
