"""A fit's draws and quantiles as long tables, and as a forecast hub takes them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.errors import InputError
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.prediction import projected_draws
from bayes_rt.posterior.record import Posterior

HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)


def tidy_draws(posterior: Posterior) -> pd.DataFrame:
    ends, kept = posterior.ensemble.ends, posterior.ensemble.estimated
    chains, draws = posterior.draws["R"].shape[:2]
    index = pd.MultiIndex.from_product(
        [[posterior.region], range(chains), range(draws), ends[kept]],
        names=["region", "chain", "draw", "end"],
    )
    names = [name for name in ("R", "true_count") if name in posterior.draws]
    columns = {name: posterior.draws[name][..., kept].ravel() for name in names}
    return pd.DataFrame(columns, index).reset_index()


def quantiles(
    posterior: Posterior, q: ArrayLike, periods: int, rng: np.random.Generator
) -> pd.DataFrame:
    levels, ensemble = _checked(q), posterior.ensemble
    last, step = ensemble.rows["end"].iloc[-1], pd.Timedelta(days=ensemble.days)

    def rows(quantity: str, ends: ArrayLike, draws: Floats) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([ends, levels], names=["end", "quantile"])
        values = np.quantile(draws, levels, axis=0).T.ravel()
        return pd.DataFrame({"quantity": quantity, "value": values}, index).reset_index()

    kept = ensemble.estimated
    parts = [rows("R", ensemble.ends[kept], posterior.pooled()["R"][:, kept])]
    if periods:
        R, counts = projected_draws(posterior, periods, rng)
        ahead = last + step * pd.RangeIndex(1, periods + 1)
        parts += [rows("R", ahead, R), rows("count", ahead, counts)]
    table = pd.concat(parts, ignore_index=True)
    table = table.assign(
        region=posterior.region,
        horizon=(table["end"] - last) // step,
        converged=has_converged(posterior.mixing),
    )
    return table[["region", "end", "horizon", "quantity", "quantile", "value", "converged"]]


def as_hubverse(
    table: pd.DataFrame, days: int, target: str | None, reference_date: Day | None
) -> pd.DataFrame:
    """From a table of `quantiles`. With a `target`, only the counts, under that name."""
    step, counts = pd.Timedelta(days=days), table["quantity"] == "count"
    if target is not None and not counts.any():
        raise InputError("--target names the projected counts, so it needs --project.")
    reference = table["end"].iloc[0] - step * table["horizon"].iloc[0]
    if reference_date is not None:
        asked = as_day(reference_date, "reference")
        if (asked - reference) % step:
            raise InputError(
                f"The weeks end on {reference.day_name()}s, and --reference-date is a "
                f"{asked.day_name()}. Change it, or --week-ends."
            )
        reference = asked
    name = target or f"{'wk' if days == 7 else 'day'} inc case"
    columns = {
        "reference_date": reference,
        "target": np.where(counts, name, "R"),
        "horizon": (table["end"] - reference) // step,
        "target_end_date": table["end"],
        "location": table["region"],
        "output_type": "quantile",
        "output_type_id": table["quantile"],
        "value": table["value"].mask(counts, table["value"].round()),
    }
    return pd.DataFrame(columns)[counts | (target is None)].reset_index(drop=True)


def _checked(q: ArrayLike) -> Floats:
    levels = np.atleast_1d(q)
    numbers = levels.dtype.kind in "iuf" and levels.ndim == 1 and levels.size
    if not (numbers and ((levels >= 0) & (levels <= 1)).all()):
        raise InputError(f"Quantiles are numbers from 0 to 1, as in [0.05, 0.5, 0.95], not {q!r}.")
    return levels.astype(float)
