"""The forecasts that a journal shows. They are those of `bayes-rt fit --project`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from bayes_rt.inference.parallel.batch import Batch
from bayes_rt.inference.parallel.forecasts import Forecasts
from bayes_rt.posterior.paths import Paths
from bayes_rt.posterior.record import Posterior

_USUAL_PERIODS = {"week": 4, "day": 14}


@dataclass(frozen=True)
class Wanted:
    """How many `periods`, or None for the usual number; and the name of the regions' sum."""

    periods: int | None = 0
    total: str | None = None


@dataclass
class Outlook:
    """Takes a batch's fits one at a time. `tables` has each region's forecast, by its name."""

    batch: Batch
    wanted: Wanted
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        settings, periods = self.batch.settings, self.wanted.periods
        if periods is None:  # the other models' forecasts are too wide to publish unasked
            periods = _USUAL_PERIODS[settings.period] * (settings.model == "latent")
        self.periods = periods
        self._forecasts = Forecasts(self.batch, periods, self.wanted.total if periods else None)

    def add(self, posterior: Posterior) -> None:
        if self.periods:
            self._keep(self._forecasts.of(posterior))

    def finished(self) -> dict[str, pd.DataFrame]:
        self._keep(self._forecasts.rest())
        return self.tables

    def _keep(self, found: Iterable[Paths]) -> None:
        level = self.batch.settings.level
        for paths in found:
            if paths.ahead:
                self.tables[paths.region] = paths.fan(level).assign(days=paths.days, level=level)
