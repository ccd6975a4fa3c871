"""A backtest in one sentence."""

import numpy as np
import pandas as pd
from scipy import stats

from bayes_rt.counts.names import counted

_FEWEST = 3
_UNLIKELY = 0.05  # the chance of so many misses, were the intervals right
_FAR = 0.25  # of R


def verdict(rows: pd.DataFrame, level: float, unit: str) -> str:
    """How far to trust the latest estimate, from one region's rows."""
    # While a region is silent, fit after fit gives the same period, of which nothing more is known.
    judged = rows.dropna(subset=["median", "hindsight_median"]).drop_duplicates("end")
    judged = judged[judged["end"] != rows["end"].iloc[-1]]
    if len(judged) < _FEWEST:
        return f"Only {counted(len(judged), f'earlier {unit}')} could be judged: too few to tell."
    later = judged["hindsight_median"]
    held = int(later.between(judged["lower"], judged["upper"]).sum())
    moved = (later - judged["median"]).abs()
    wrong = (judged["trend"] == "growing") & (judged["hindsight_upper"] < 1)
    wrong |= (judged["trend"] == "declining") & (judged["hindsight_lower"] > 1)
    if stats.binom.cdf(held, len(judged), level) < _UNLIKELY or wrong.mean() > 0.1:
        advice = "Do not rely on the latest estimate here"
    elif np.median(moved / later) > _FAR:
        advice = "Trust the latest interval here, but not its median"
    else:
        advice = "The latest estimate has held up here"
    sentence = (
        f"{advice}: in {held} of {counted(len(judged), f'earlier {unit}')} its {level * 100:g}% "
        f"interval contained the later estimate, and R typically moved by {moved.median():.2f}"
    )
    if wrong.any():
        sentence += f"; it had the direction wrong in {wrong.sum()}"
    if gains := _gains(rows, unit):
        sentence += f'; against "same as last week", forecasts scored {", ".join(gains)}'
    if stuck := int(rows.drop_duplicates("fitted_to")["converged"].eq(False).sum()):
        sentence += f"; {stuck} of the fits did NOT converge"
    return sentence + "."


def _gains(rows: pd.DataFrame, unit: str) -> list[str]:
    """Such as "12% better 2 weeks ahead". Of days, only whole weeks and the furthest."""
    gains = []
    for horizon, own in rows.dropna(subset=["score", "baseline_score"]).groupby("horizon"):
        shown = unit == "week" or horizon % 7 == 0 or horizon == rows["horizon"].max()
        if shown and len(own) >= _FEWEST and own["baseline_score"].any():
            gain = 1 - own["score"].mean() / own["baseline_score"].mean()
            better = "better" if gain > 0 else "worse"
            gains.append(f"{abs(gain):.0%} {better} {counted(horizon, unit)} ahead")
    return gains
