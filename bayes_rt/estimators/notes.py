"""What `estimate` tells its user, in a few lines however many regions there are."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools
from bayes_rt.counts.names import listed
from bayes_rt.estimators.regions import Region
from bayes_rt.estimators.settings import DEFAULTS, flag
from bayes_rt.estimators.tuning import FEWEST_DAYS, can_tune

_MOST_NAMED = 5


def unused_options(method: str, given: Mapping[str, object]) -> list[str]:
    own = {"spatial": ["neighbours", "geojson", "geojson_key"], "nash": ["week_ends"]}
    used = [*DEFAULTS[method], *own.get(method, [])]
    return [
        f"{flag(name)} has no effect on --method {method}."
        for name, value in given.items()
        if value is not None and name not in used
    ]


def tuning_notes(regions: list[Region], problems: pd.DataFrame) -> list[str]:
    penalties = problems.set_index("region")[["lambda_time", "lambda_outlier"]].dropna(axis=1)
    chosen, too_short = [], []
    for region in regions:
        if can_tune(region.series):
            options = (f"{flag(k)} {v:.4g}" for k, v in penalties.loc[region.name].items())
            chosen.append(f"{region.name} ({' '.join(options)})")
        else:
            too_short.append(region.name)
    remarks = {
        "Chosen by cross-validation": chosen,
        f"The defaults were kept, because auto needs {FEWEST_DAYS} days of data": too_short,
    }
    return [f"{remark}: {named(names)}." for remark, names in remarks.items() if names]


def remarks_as_notes(remarks: Mapping[str, Mapping[str, Bools]]) -> list[str]:
    """One note for each kind of remark, which names the regions that it concerns most."""
    notes = []
    for remark in dict.fromkeys(remark for own in remarks.values() for remark in own):
        days = {name: int(np.sum(own.get(remark, 0))) for name, own in remarks.items()}
        most = sorted((name for name in days if days[name]), key=lambda name: -days[name])
        if most:
            concerned = named(
                f"{name} ({days[name]:,} day{'s' * (days[name] > 1)})" for name in most
            )
            notes.append(f"{remark}: {concerned}.")
    return notes


def named(regions: Iterable[str]) -> str:
    return listed(regions, _MOST_NAMED, show=str)
