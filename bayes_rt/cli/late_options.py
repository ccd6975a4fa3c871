"""The options for late reports, and for the delay from infection."""

from dataclasses import dataclass
from typing import Annotated, Any

from bayes_rt.cli.options import delay_from, option

_PANEL = "Delays"

InfectionDelay = Annotated[
    list[str] | None,
    option(
        _PANEL,
        "From infection to what is counted, to date R by infection: gamma:MEAN,SD, "
        "lognormal:MEAN,SD, incubation, or a file of weights from lag 0. Repeats add up.",
        metavar="DELAY",
    ),
]


@dataclass(frozen=True)
class Late:
    reporting_delay: Annotated[
        list[str] | None,
        option(
            _PANEL,
            "From a case's date to its report, as gamma:5,3. Default: from FILE's revisions.",
            metavar="DELAY",
        ),
    ] = None
    incomplete: Annotated[
        int | None,
        option(
            _PANEL,
            "Leave out FILE's last N days, or weeks if it is weekly, up to --end. 0: none.",
            metavar="N",
            min=0,
        ),
    ] = None

    def options(self) -> dict[str, Any]:
        """As the Python functions take them."""
        delay = delay_from(self.reporting_delay or [], None)
        return {"reporting_delay": delay, "incomplete": self.incomplete}
