"""The options that `journal` and `atlas` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from bayes_rt.cli.late_options import InfectionDelay
from bayes_rt.cli.options import CountName, option
from bayes_rt.errors import InputError
from bayes_rt.pages import POINT_ESTIMATORS


@dataclass(frozen=True)
class Page:
    out: Annotated[Path, option("Page", "The HTML file to write.", metavar="PAGE")]
    title: Annotated[str | None, option("Page", "The publication's name.", metavar="TEXT")] = None
    count_name: CountName = "cases"
    credit: Annotated[
        list[str] | None, option("Page", "A source to credit. Repeatable.", metavar="TEXT")
    ] = None
    per: Annotated[
        int | None,
        option(
            "Page",
            "The people in a rate. Default: 10,000; a million for deaths.",
            metavar="N",
            min=1,
        ),
    ] = None


@dataclass(frozen=True)
class SideFiles:
    deaths: Annotated[
        str | None, option("Other data", "Deaths, read with FILE's options.", metavar="FILE")
    ] = None
    deaths_column: Annotated[
        str | None, option("Other data", "Their column, in FILE by default.", metavar="COLUMN")
    ] = None
    deaths_where: Annotated[
        list[str] | None,
        option("Other data", "Their rows, in place of --where.", metavar="COLUMN=VALUE"),
    ] = None
    population: Annotated[
        str | None,
        option(
            "Other data",
            "The number of people, or a table of regions and their populations.",
            metavar="N|FILE",
        ),
    ] = None


@dataclass(frozen=True)
class Method:
    method: Annotated[
        str | None,
        option(
            "Method",
            "latent or robust, with intervals; joint, or spatial to tie neighbours. "
            "Default: latent in a journal, joint in an atlas.",
        ),
    ] = None
    fits: Annotated[
        Path | None, option("Method", "Show what bayes-rt fit --out saved here.", metavar="DIR")
    ] = None
    neighbours: Annotated[
        Path | None,
        option("Method", "spatial: pairs of regions. Default: those that touch.", metavar="FILE"),
    ] = None
    seed: Annotated[
        int | None, option("Method", "A model: the seed of its draws. Default: 0.", min=0)
    ] = None
    jobs: Annotated[
        int | None, option("Method", "A model: regions fitted at once. Default: all cores.", min=1)
    ] = None
    delay: InfectionDelay = None

    def __post_init__(self) -> None:
        from bayes_rt.models import MODELS

        if self.method not in (None, *POINT_ESTIMATORS, *MODELS):
            choices = ", ".join([*MODELS, *POINT_ESTIMATORS])
            raise InputError(f"--method must be one of {choices}, not {self.method!r}.")
        if self.fits is not None and self.method in POINT_ESTIMATORS:
            raise InputError(f"--fits shows saved fits, so leave out --method {self.method}.")
        if self.delay and self.method in POINT_ESTIMATORS:
            raise InputError("--delay goes with --method latent.")
        if self.neighbours is not None and self.method != "spatial":
            raise InputError("--neighbours goes with --method spatial.")


@dataclass(frozen=True)
class Ahead:
    project: Annotated[
        int | None, option("Forecast", "Periods ahead; 0 for none. Default: 4 weeks.", min=0)
    ] = None
    total: Annotated[
        str | None, option("Forecast", "The name of the regions' sum.", metavar="NAME")
    ] = None
    seasons: Annotated[bool, option("Forecast", "Learn the season from earlier years.")] = True


GeojsonKey = Annotated[
    str | None,
    option("Map", "The map's property that names regions. Default: found.", metavar="KEY"),
]
