"""Pascal and Abry's convergence figure."""

import pandas as pd
from matplotlib.axes import Axes

from bayes_rt.plots import style


def plot_convergence(paths: pd.DataFrame, tuned: int, title: str, axes: Axes | None) -> Axes:
    """`paths` has the log posterior by iteration and start; tuning ended at `tuned`."""
    axes = axes or style.stacked_axes(3.6)[0]
    below_best = paths - paths.max(axis=None)
    for (start, path), colour in zip(
        below_best.items(), (style.BLUE, style.ORANGE, style.GREEN), strict=True
    ):
        axes.plot(path.index, path, color=colour, linewidth=1.2, label=start)
    axes.axvspan(tuned, paths.index[-1], color=style.GREY, alpha=0.2, label="after tuning")
    axes.set_xscale("log")
    axes.set_xlabel("iteration")
    axes.legend(framealpha=0.9, edgecolor="none", loc="lower right", fontsize=8)
    style.tidy(axes, "log posterior, less its highest", dated=False)
    style.set_title(axes, style.Title(title))
    return axes
