"""The folder that a quick command's `--out` names."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from bayes_rt.plots.style import save_plot
from bayes_rt.writing.tables import write_table
from bayes_rt.writing.text import file_stem


def write_results(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    regions: list[str],
    plot: Callable[[str], Axes],
) -> None:
    """Each table that has rows, and each region's plot."""
    for name, table in tables.items():
        if not table.empty:
            write_table(table, folder / f"{name}.csv")
    for region in regions:
        save_plot(plot(region), folder / f"{file_stem(region)}.png")
