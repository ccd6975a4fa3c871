"""The look that all plots share."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.dates as mdates
import pandas as pd
from matplotlib.axes import Axes

from bayes_rt.errors import InputError
from bayes_rt.reading.columns.places import WHOLE
from bayes_rt.writing.files import written_atomically
from bayes_rt.writing.text import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
GREY = "#9A9A9A"
_COLOURS = BLUE, RED, GREEN, PURPLE, ORANGE
_DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1)), (0, (6, 1.5, 1, 1.5)))
_MOST_PANELS = 300
_TITLE_WIDTH = 260  # letters × points that fit over a panel
WIDTH, DPI = 9, 130


class Title(NamedTuple):
    text: str
    converged: bool = True


class _Dates(mdates.ConciseDateFormatter):
    """Matplotlib's note under the axis is of the last tick, which may lie in the next year."""

    def format_ticks(self, values: Any) -> list[str]:
        labels = super().format_ticks(values)
        low, high = self.axis.get_view_interval() if self.axis else (-math.inf, math.inf)
        first = next((n for n, value in enumerate(values) if low <= value <= high), None)
        if first is not None and not re.fullmatch(r"\d{4}", labels[first]):
            month = not re.search("[A-Za-z]", labels[first])
            labels[first] += mdates.num2date(values[first]).strftime("\n%b %Y" if month else "\n%Y")
        return labels

    def get_offset(self) -> str:
        return ""


def _pyplot() -> Any:
    """On first use: a batch's plots need none."""
    import matplotlib.pyplot

    return matplotlib.pyplot


def stacked_axes(*heights: float) -> list[Axes]:
    """Panels of these heights, in inches, one above the other on one time axis."""
    _, axes = _pyplot().subplots(
        len(heights),
        sharex=True,
        squeeze=False,
        figsize=(WIDTH, sum(heights)),
        height_ratios=heights,
        layout="constrained",
    )
    return list(axes[:, 0])


def grid(size: int, title: str, height: float) -> list[Axes]:
    """A panel for each of several regions, in rows."""
    if size > _MOST_PANELS:
        raise InputError(
            f"One figure holds {_MOST_PANELS} regions, not {size}. Pick with --region."
        )
    columns = math.ceil(math.sqrt(size / 1.5))
    rows = math.ceil(size / columns)
    inches = max(WIDTH, 2.6 * columns), 0.7 + height * rows
    figure, axes = _pyplot().subplots(
        rows, columns, squeeze=False, figsize=inches, layout="constrained"
    )
    figure.suptitle(_lines(title), x=0.01, ha="left", parse_math=False, fontsize=11)
    for spare in axes.flat[size:]:
        spare.remove()
    return list(axes.flat[:size])


def thin_grid(panels: list[Axes]) -> None:
    """One time axis for all, with fewer labels. Sharing it would cost the square of the panels."""
    starts, ends = zip(*(panel.get_xlim() for panel in panels), strict=True)
    for panel in panels:
        panel.set_xlim(min(starts), max(ends))
        locator = mdates.AutoDateLocator(minticks=2, maxticks=5)
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(_Dates(locator))
        panel.tick_params(labelsize=8)
        panel.set_ylabel("")


def look_of(turn: int) -> tuple[str, Any]:
    """A curve's colour, and dashes that tell it from the others in greyscale."""
    return _COLOURS[turn % len(_COLOURS)], _DASHES[turn % len(_DASHES)]


def literal(label: str) -> str:
    """A user's text as a legend shows it: a leading _ would hide it, and $ begin TeX."""
    return (" " * label.startswith("_") + printable(label)).replace("$", r"\$")


def legend(axes: Axes, **options: Any) -> None:
    """Of the labels that there are, each once."""
    handles, labels = axes.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        look = {"frameon": False, "fontsize": 8, "ncols": 3, "handlelength": 3}
        axes.legend(entries.values(), entries.keys(), **look | options)


def tidy(axes: Axes, label: str, dated: bool = True) -> None:
    """Label a panel, and lighten its frame."""
    axes.set_ylabel(label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    axes.set_axisbelow(True)
    if dated:
        locator = mdates.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(_Dates(locator))


def band(
    axes: Axes, dates: pd.Series, lower: pd.Series, upper: pd.Series, colour: str, label: str | None
) -> None:
    axes.fill_between(dates, lower, upper, color=colour, alpha=0.22, linewidth=0, label=label)


def set_title(axes: Axes, title: Title, size: float = 11) -> None:
    """A title that may hold a user's text, which must not be read as TeX."""
    warning, colour = ("", "black") if title.converged else ("NOT CONVERGED: ", RED)
    lines = warning + _lines(title.text)
    axes.set_title(lines, loc="left", y=1, parse_math=False, fontsize=size, color=colour)


def set_small_title(panel: Axes, label: str) -> None:
    """Over a panel of a grid."""
    set_title(panel, Title(label), min(max(_TITLE_WIDTH / len(label or " "), 6), 11))


def shown_name(region: str, count_name: str = "cases") -> str:
    """A file without regions has none to show."""
    return f"Reported {count_name}" if region == WHOLE else region


def centred(rows: pd.DataFrame) -> pd.DataFrame:
    """With `end` moved to the middle of each period, where it is drawn."""
    if "start" not in rows:
        return rows
    early = pd.to_timedelta((rows["end"] - rows["start"]).dt.days // 2, "D")
    return rows.assign(start=rows["start"] - early, end=rows["end"] - early)


def to_middle(days: int) -> pd.Timedelta:
    """Back from a period's end. Drawn there, a change would seem to come after its cause."""
    return pd.Timedelta(days=days // 2)


def _lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def save_plot(axes: Axes, path: Path) -> None:
    """Write these axes' figure, and close it."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    try:
        with written_atomically(path) as draft:
            figure.savefig(draft, dpi=DPI)
    finally:
        _pyplot().close(figure)
