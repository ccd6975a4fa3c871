"""The options that say which file to read, and how."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from bayes_rt.cli.options import option
from bayes_rt.cli.output import tell

if TYPE_CHECKING:
    from bayes_rt.counts import Counts


def _input(help: str, *names: str, **settings: Any) -> Any:
    return option("Input", help, *names, show_default=False, **settings)


def _column(help: str) -> Any:
    return _input(help, metavar="COLUMN")


@dataclass(frozen=True)
class Source:
    """FILE, and the arguments of `read_counts`."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="The counts: a file, a folder of releases, or - for standard input.",
        ),
    ]
    region: Annotated[
        list[str] | None, _input("A region to keep. Repeatable; none means all.", metavar="NAME")
    ] = None
    date_column: Annotated[
        str | None, _column("The column of dates or weeks, or parts such as year+week.")
    ] = None
    count_column: Annotated[
        str | None, _column("The column of counts; none counts each row as one case.")
    ] = None
    region_column: Annotated[
        list[str] | None,
        _column(
            "The column of regions; none for one series; header for a column each. "
            "Repeat it for strata, such as state and age."
        ),
    ] = None
    imported_column: Annotated[str | None, _column("Imported cases.")] = None
    includes_imported: Annotated[
        bool | None,
        _input(
            "The counts include the imported cases, or not.", "--includes-imported/--local-only"
        ),
    ] = None
    where: Annotated[
        list[str] | None, _input("Keep only these rows. Repeatable.", metavar="COLUMN=VALUE")
    ] = None
    sum_over: Annotated[
        list[str] | None, _column("Add up rows that differ only here, such as age. Repeatable.")
    ] = None
    cumulative: Annotated[
        bool | None, _input("The counts are running totals, or new cases.", "--cumulative/--new")
    ] = None
    date_format: Annotated[str | None, _input("Such as %d/%m/%Y.", metavar="FORMAT")] = None
    first_date: Annotated[
        str | None, _input("The earliest date, if the file gives no year.", metavar="DATE")
    ] = None
    far_dates: Annotated[
        Literal["keep", "drop"] | None, _input("For a few dates far from all the others.")
    ] = None
    date_is: Annotated[
        Literal["start", "end"] | None,
        _input("Whether a date is the first day of its report, or the last."),
    ] = None
    calendar: Annotated[
        Literal["iso", "mmwr"] | None, _input("Numbered weeks start on Monday, or on Sunday.")
    ] = None
    absent: Annotated[
        Literal["zero", "missing"] | None, _input("What a date with no row or an empty cell means.")
    ] = None
    sheet: Annotated[
        str | None, _input("A sheet, or one of a file's several tables.", metavar="NAME")
    ] = None
    encoding: Annotated[
        str | None, _input("Of a text file, such as cp1252. Default: found.", metavar="NAME")
    ] = None
    report_column: Annotated[
        str | None, _column("When each row was reported: a date or a delay; none ignores it.")
    ] = None
    revisions: Annotated[
        Literal["increments", "snapshots"] | None,
        _input("A row is what was added on its report date, or the count so far."),
    ] = None
    as_of: Annotated[
        str | None, _input("Read only what had been reported by this day.", metavar="DATE")
    ] = None
    max_delay: Annotated[
        int | None, _input("Leave out what was reported later than this.", metavar="DAYS", min=0)
    ] = None
    provisional_column: Annotated[
        str | None, _column("Flags rows as not yet complete; none ignores it.")
    ] = None

    def read(self, quiet: bool = False) -> "Counts":
        """Read the file, and state each guess on standard error."""
        from bayes_rt.reading import read_counts

        options = asdict(self)
        counts = read_counts(options.pop("file"), **options)
        for note in () if quiet else counts.notes:
            tell(note)
        return counts
