"""The options of a forecast, which `fit` and `backtest` share."""

from contextlib import suppress
from dataclasses import dataclass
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
        population: str | float | None = self.population
        with suppress(ValueError):  # or else it is a file's name
            population = float((self.population or "").replace(",", ""))
        return {"population": population, "seasons": self.seasons}
