"""The options of a forecast, which `fit` and `backtest` share."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from bayes_rt.cli.options import option

_PANEL = "Forecast"


@dataclass(frozen=True)
class Forecasting:
    project: Annotated[int, option(_PANEL, "Forecast this many periods ahead.", min=0)] = 0
    population: Annotated[
        str | None,
        option(
            _PANEL,
            "The number of people, or a table of regions and their populations.",
            metavar="N|FILE",
        ),
    ] = None
    seasons: Annotated[bool, option(_PANEL, "Learn the season from earlier years.")] = True
    forecast_signal: Annotated[
        str | None,
        option(_PANEL, "Show and forecast this --signal, in place of the counts.", metavar="NAME"),
    ] = None

    def options(self) -> dict[str, Any]:
        """As the Python functions take them, but for `project` and `forecast_signal`."""
        return {"population": number_or_path(self.population), "seasons": self.seasons}


def number_or_path(population: str | None) -> float | Path | None:
    with suppress(ValueError):
        return float((population or "").replace(",", ""))
    return None if population is None else Path(population)
