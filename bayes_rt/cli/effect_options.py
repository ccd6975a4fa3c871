"""The options for effects on R."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from bayes_rt.cli.options import option

_PANEL = "Effects on R"


@dataclass(frozen=True)
class Effects:
    breakpoint: Annotated[
        list[str] | None, option(_PANEL, "R may step on this day. Repeatable.", metavar="DATE")
    ] = None
    covariates: Annotated[
        Path | None,
        option(
            _PANEL,
            "Numbers by date, and perhaps by region, that may multiply R. Later rows are a "
            "scenario.",
            metavar="FILE",
        ),
    ] = None

    def options(self) -> dict[str, Any]:
        """As the Python functions take them."""
        return {"breakpoints": self.breakpoint, "covariates": self.covariates}
