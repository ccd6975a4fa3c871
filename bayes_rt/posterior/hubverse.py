"""A forecast as the hubs take it: https://docs.hubverse.io."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from bayes_rt.counts.dates import Day, as_day
from bayes_rt.errors import InputError
from bayes_rt.posterior.paths import HUB_LEVELS, Paths


@dataclass(frozen=True)
class Submission:
    """What is asked of the table. Regions are `joint` if their samples belong together."""

    periods: int
    target: str | None = None
    reference_date: Day | None = None
    samples: int = 0
    joint: bool = True
    signal: str | None = None

    def __post_init__(self) -> None:
        if self.target is not None and not self.periods:
            raise InputError("--target names the projected counts, so it needs --project.")
        if not (isinstance(self.samples, Integral) and self.samples >= 0):
            raise InputError(f"--samples must be a whole number, not {self.samples!r}.")
        if self.samples and not self.periods:
            raise InputError("--samples are of the projected counts, so they need --project.")

    def reference(self, last: pd.Timestamp, days: int) -> pd.Timestamp:
        """The date of horizon 0, given the window's last."""
        if self.reference_date is None:
            return last
        asked = as_day(self.reference_date, "reference")
        if (asked - last).days % days:
            raise InputError(
                f"The weeks end on {last.day_name()}s, and --reference-date is a "
                f"{asked.day_name()}. Change it, or --week-ends."
            )
        return asked

    def rows(self, paths: Paths) -> pd.DataFrame:
        """With a `target`, only the counts, under that name."""
        table = paths.quantiles(HUB_LEVELS).assign(type="quantile")
        if self.samples and paths.ahead:
            table = pd.concat([table, self._samples(paths)], ignore_index=True)
        counts, reference = table["quantity"] == "count", self.reference(paths.last, paths.days)
        name = self.target or f"{'wk' if paths.days == 7 else 'day'} inc {self.signal or 'case'}"
        columns = {
            "reference_date": reference,
            "target": np.where(counts, name, "R"),
            "horizon": (table["end"] - reference).dt.days // paths.days,
            "target_end_date": table["end"],
            "location": paths.region,
            "output_type": table["type"],
            "output_type_id": table["quantile"],
            "value": table["value"].mask(counts, table["value"].round()),
        }
        rows = pd.DataFrame(columns)
        if self.target is None:
            return rows
        return rows[counts].astype({"value": "int64"}).reset_index(drop=True)

    def _samples(self, paths: Paths) -> pd.DataFrame:
        """Evenly spaced draws. The hubs read one id in several locations as one joint future."""
        count = np.concatenate(paths.ahead["count"])
        if self.samples > len(count):
            raise InputError(
                f"There are {len(count):,} draws, too few for {self.samples:,} samples."
            )
        prefix = "" if self.joint else f"{paths.region}-"
        ids = [f"{prefix}{number}" for number in range(1, self.samples + 1)]
        index = pd.MultiIndex.from_product([ids, paths.ends_ahead], names=["quantile", "end"])
        values = count[np.arange(self.samples) * len(count) // self.samples].ravel()
        columns = {"quantity": "count", "type": "sample", "value": values}
        return pd.DataFrame(columns, index).reset_index()
