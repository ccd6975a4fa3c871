"""The options that fit regions together."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

from bayes_rt.cli.options import option

_PANEL = "Regions together"


@dataclass(frozen=True)
class Pooling:
    pool: Annotated[
        bool,
        option(_PANEL, "Let all regions share a trend, as far as their counts agree."),
    ] = False
    pool_by: Annotated[
        str | None, option(_PANEL, "One pool for each value of this column.", metavar="COLUMN")
    ] = None

    def options(self) -> dict[str, Any]:
        """As the Python functions take them."""
        return asdict(self)
