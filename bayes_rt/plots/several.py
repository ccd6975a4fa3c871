"""Several curves of R on one figure: together if they are few, and else side by side."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from bayes_rt.plots import style
from bayes_rt.plots.reproduction import draw_R, show_all_of

_MOST_TOGETHER = 4


def plot_several(
    tables: Mapping[str, pd.DataFrame],
    title: str,
    axes: Axes | None = None,
    shared: Mapping[str, pd.DataFrame] | None = None,
) -> list[Axes]:
    """By label, rows with `end` and `median`, and perhaps `lower`, `upper` and `converged`.

    `shared` has the rows of the pool that a label is in.
    """
    behind = [(shared or {}).get(label) for label in tables]
    tables = {label: style.centred(rows) for label, rows in tables.items()}
    labelled = [
        (label + " (NOT CONVERGED)" * ("converged" in rows and not rows["converged"].all()), rows)
        for label, rows in tables.items()
    ]
    if axes is not None or len(tables) <= _MOST_TOGETHER:
        axes = axes or style.stacked_axes(4.2)[0]
        for turn, (label, rows) in enumerate(labelled):
            draw_R(axes, rows, turn, label)
        for rows in {id(rows): rows for rows in behind}.values():
            _draw_shared(axes, rows)
        show_all_of(axes, list(tables.values()))
        style.legend(axes)
        style.set_title(axes, style.Title(title))
        return [axes]
    panels = style.grid(len(tables), title, height=1.8)
    for panel, (label, rows), common in zip(panels, labelled, behind, strict=True):
        draw_R(panel, rows, 0, label)
        _draw_shared(panel, common)
        show_all_of(panel, [rows], scale=list(tables.values()))
        style.set_small_title(panel, label)
    style.thin_grid(panels)
    return panels


def _draw_shared(axes: Axes, rows: pd.DataFrame | None) -> None:
    if rows is not None:
        axes.plot(
            style.centred(rows)["end"], rows["median"], color="black", linewidth=0.9, label="shared"
        )
