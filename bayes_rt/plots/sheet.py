"""One figure for a fit's plot, drawn on again for each of many regions."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from bayes_rt.plots.fit import HEIGHTS
from bayes_rt.plots.style import DPI, WIDTH
from bayes_rt.writing.files import written_atomically


class Sheet:
    """Building the axes and measuring their labels would take longer than drawing on them."""

    def __init__(self) -> None:
        self._figure = Figure((WIDTH, sum(HEIGHTS)), DPI)
        self._stack = list(self._figure.subplots(2, sharex=True, height_ratios=HEIGHTS))

    def blank(self) -> list[Axes]:
        for axes in self._stack:
            for artist in (*axes.lines, *axes.collections, *filter(None, [axes.get_legend()])):
                artist.remove()
            axes.containers.clear()
            axes.relim()
            axes.set_autoscalex_on(True)
        return self._stack

    def save(self, path: Path, stamp: str) -> None:
        """As PNG. `stamp` says what it was drawn from."""
        above, (width, height) = self._stack[0], self._figure.get_size_inches()
        digits = max(len(f"{above.get_ylim()[1]:,.0f}"), 4)
        title_lines = above.get_title("left").count("\n") + 1
        left = 0.45 + 0.085 * digits
        for axes in self._stack:
            axes.yaxis.set_label_coords((0.25 - left) / (width - 0.2 - left), 0.5)
            axes.xaxis.set_label_coords(0.5, 0)
        self._figure.subplots_adjust(
            left=left / width,
            right=1 - 0.2 / width,
            top=1 - (0.12 + 0.19 * title_lines) / height,
            bottom=0.45 / height,
            hspace=0.06,
        )
        quickly = {"compress_level": 1}
        with written_atomically(path) as draft:
            self._figure.savefig(draft, dpi=DPI, metadata={"Source": stamp}, pil_kwargs=quickly)


def stamp_of(path: Path) -> str | None:
    try:
        with Image.open(path) as image:
            return image.info.get("Source")
    except OSError:
        return None
