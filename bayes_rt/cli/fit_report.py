"""What `bayes-rt fit` prints and draws."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from bayes_rt.cli.fit_options import Output
from bayes_rt.cli.fit_tables import basis_of, print_for_people
from bayes_rt.cli.fit_workbook import sheets_of
from bayes_rt.cli.forecast_options import Forecasting
from bayes_rt.cli.output import print_result, tell
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import DAYS_IN
from bayes_rt.counts.periods import last_period_end
from bayes_rt.errors import InputError
from bayes_rt.inference.parallel.batch import Batch
from bayes_rt.inference.parallel.folder import saved_path
from bayes_rt.inference.parallel.forecasts import Forecasts
from bayes_rt.nowcasting.notes import said_once
from bayes_rt.posterior import Fit
from bayes_rt.posterior.hubverse import Submission
from bayes_rt.posterior.paths import Paths
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.signals import number_of, signals_of
from bayes_rt.posterior.summary import COLUMNS
from bayes_rt.writing.tables import write_table
from bayes_rt.writing.text import printable
from bayes_rt.writing.workbooks import write_workbook

if TYPE_CHECKING:
    from bayes_rt.plots.sheet import Sheet

_BASIS = ["model", "si_mean", "si_sd"]


class FitReport:
    """Takes what it needs from each fit as it arrives, so that the draws need not be kept."""

    def __init__(self, batch: Batch, output: Output, forecasting: Forecasting) -> None:
        self._batch, self._settings, self._output = batch, batch.settings, output
        self._folder, self._one_region = output.out, len(batch.regions) == 1
        self._periods = periods = forecasting.project
        self._forecasts = Forecasts(
            batch, periods, output.total, signal=forecasting.forecast_signal
        )
        self._signal = self._forecasts.signal
        joint = self._settings.pool or self._one_region or output.total is not None
        self._submission = Submission(
            periods, output.target, output.reference_date, output.samples, joint, self._signal
        )
        self._for_hub: dict[str, pd.DataFrame] = {}
        self._only: Fit | None = None
        self._total: Fit | None = None  # its plot waits for the sum
        self._fans: dict[str, pd.DataFrame] = {}
        self._notes: dict[str, tuple[str, ...]] = {}
        self._sheet: Sheet | None = None
        self._remarks: list[str] = []
        self._reused = 0

    @property
    def without_forecast(self) -> list[str]:
        return list(self._forecasts.missing)

    def announce(self, counts: Counts) -> None:
        settings = self._settings
        self._remarks += counts.notes
        last = last_period_end(counts, settings.period, settings.end, settings.week_ends)
        if self._signal is None:  # a signal's weeks may end on another day
            self._submission.reference(last, DAYS_IN[settings.period])  # before the long wait
        if settings.period == "week" and counts.period == "day":
            tell(f"Days are summed into weeks that end on {last.day_name()}s.")
        if settings.end and pd.Timestamp(settings.end) > counts.last_day:
            tell(f"The counts stop on {counts.last_day.date()}, before --end.")
        if self._output.style != "table":
            tell(basis_of(settings))

    def add(self, fit: Fit, new: bool) -> None:
        self._reused += not new
        if self._one_region:
            self._only = fit
        self._notes[fit.region] = fit.notes
        for paths in self._forecasts.of(posterior_of(fit)):
            self._keep(paths)
        if fit.region == self._forecasts.total:
            self._total = fit
        else:
            self._draw(fit)

    def print_results(self) -> None:
        batch, style = self._batch, self._output.style
        summary, failures = batch.summary(self._signal), batch.failures()
        if self._one_region and failures:
            raise InputError(*failures.values())
        for paths in self._forecasts.rest():
            self._keep(paths)
        notes = {name: self._notes[name] for name in batch.regions if name in self._notes}
        remarks = [*said_once(notes), *(f"Warning: {doubt}" for doubt in self._forecasts.doubts())]
        self._remarks += remarks
        for remark in remarks:
            tell(remark)
        ahead = self._ahead()
        if style == "hubverse":
            if not any(map(len, self._for_hub.values())):
                raise InputError("No region has quantiles for the hub.")
            print_result(self._forecasts.joined(self._for_hub), "csv")
        elif style != "table":
            print_result(summary if ahead is None else _with_projection(summary, ahead), style)
        elif not summary.empty:
            tables = summary, batch.effects(), batch.shared(), ahead
            print_for_people(self._settings, self._signal, self._one_region, *tables)
            if self._only:
                print(f"\n{printable(self._only.headline())}")
        if style != "table" and self._settings.effects and self._folder is None:
            tell("The effects are left out of this format. --out DIR saves them as effects.csv.")
        for region, reason in failures.items():
            tell(f"{region} failed: {reason}")

    def write_files(self) -> None:
        if self._batch.summary().empty:
            return
        if self._output.workbook is not None:
            sheets = sheets_of(self._batch, self._signal, self._ahead(), self._remarks)
            write_workbook(sheets, self._output.workbook)
        if self._total:
            self._draw(self._total)
        if self._output.plot is not None:
            self._draw_all(self._output.plot)
        if self._folder is not None:
            if (ahead := self._ahead()) is not None:
                write_table(ahead, self._folder / "projection.csv")
            kept = f"; {self._reused} saved fits were still current" if self._reused else ""
            tell(f"Results are in {self._folder}{kept}.")

    def _number(self, fit: Fit) -> int:
        """Of the signal that is shown. A region that lacks it shows its main counts."""
        known = self._signal in signals_of(posterior_of(fit)).names
        return number_of(posterior_of(fit), self._signal if known else None)

    def _keep(self, paths: Paths) -> None:
        if paths.ahead:
            self._fans[paths.region] = paths.fan(self._settings.level)
        if self._output.style == "hubverse":
            self._for_hub[paths.region] = self._submission.rows(paths)

    def _ahead(self) -> pd.DataFrame | None:
        if not self._fans:
            return None
        return self._forecasts.joined(self._fans).drop(columns=["inner_lower", "inner_upper"])

    def _draw(self, fit: Fit) -> None:
        """Beside its saved file."""
        if self._folder is None or not (saved := saved_path(self._folder, fit.region)).exists():
            return
        from bayes_rt.plots.sheet import Sheet, stamp_of
        from bayes_rt.posterior.figures import fit_figure

        fan, level, path = (
            self._fans.get(fit.region),
            self._settings.level,
            saved.with_suffix(".png"),
        )
        upper = [] if fan is None else fan["count_upper"].tolist()
        stamp = f"{saved.stat().st_mtime_ns} {level} {upper} {self._signal}"
        if stamp_of(path) != stamp:
            self._sheet = self._sheet or Sheet()
            fit_figure(posterior_of(fit), level, fan, self._sheet.blank(), signal=self._number(fit))
            self._sheet.save(path, stamp)

    def _draw_all(self, path: Path) -> None:
        from bayes_rt.plots.style import save_plot
        from bayes_rt.posterior.figures import (
            fit_figure,
            forecasts_figure,
            regions_figure,
            signals_figure,
        )

        batch, settings = self._batch, self._settings
        if (fit := self._only) and "share" in posterior_of(fit).draws and not self._signal:
            panels = signals_figure(
                posterior_of(fit), settings.level, self._periods * bool(self._fans)
            )
        elif fit:
            fan, signal = self._fans.get(fit.region), self._number(fit)
            panels = fit_figure(posterior_of(fit), settings.level, fan, None, signal=signal)
        elif self._fans:
            fans = self._forecasts.joined(self._fans)
            reported = batch.reported(self._output.total, self._signal)
            panels = forecasts_figure(reported, fans, settings, self._signal)
        else:
            panels = regions_figure(batch.summary(), settings, None, batch.shared(), batch.pools)
        save_plot(panels[0], path)


def _with_projection(summary: pd.DataFrame, ahead: pd.DataFrame) -> pd.DataFrame:
    """Projected periods as further rows, in columns of their own: none can pass for an estimate."""
    length = summary["end"].iloc[0] - summary["start"].iloc[0]
    rows = ahead.assign(**summary.iloc[0][_BASIS], start=ahead["end"] - length, note="projection")
    # A model's own columns go last, so that the others keep their places.
    columns = list(dict.fromkeys([*COLUMNS, *rows, *summary]))
    table = pd.concat([summary, rows], ignore_index=True)[columns]
    position = {region: index for index, region in enumerate(table["region"].unique())}
    return table.sort_values("region", key=lambda regions: regions.map(position), kind="stable")
