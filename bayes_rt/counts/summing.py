"""All regions' counts as one series."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bayes_rt.counts.reports import Counts

_DAY = pd.Timedelta(days=1)


def summed(counts: Counts, regions: Iterable[str], name: str) -> Counts | None:
    """It is missing wherever one of them is. None if their reports cover different spans."""
    regions = set(regions)
    reports = counts.reports[counts.reports["region"].isin(regions)]
    groups = reports.drop(columns="region").groupby(["start", "end"])
    total = groups[list(reports.filter(["count", "imported"]))].sum(min_count=len(regions))
    if "provisional" in reports:
        total["provisional"] = groups["provisional"].any()
    total = total.reset_index()
    if total.empty or (total["start"] - total["end"].shift() != _DAY)[1:].any():
        return None
    total.insert(0, "region", name)
    revisions = counts.revisions
    if revisions is not None:
        changes = revisions.changes[revisions.changes["region"].isin(regions)].assign(region=name)
        changes = changes.groupby(["region", "end", "reported"], dropna=False).sum().reset_index()
        revisions = replace(revisions, changes=changes)
    signals = {
        key: summed(own, regions, name) or own._emptied() for key, own in counts._signals.items()
    }
    return replace(
        counts, reports=total, revisions=revisions, _labels={}, _strata=(), _signals=signals
    )
