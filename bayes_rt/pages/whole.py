"""The whole country, with which a journal opens: the file's own total, or the regions' sum."""

from collections.abc import Set

from bayes_rt.counts import Counts
from bayes_rt.counts.summing import summed

SUM = "All regions together"
_NEARLY_ALL = 0.9  # of the regions' cases. A total with fewer is that of a part, such as one state


def whole_of(counts: Counts, totals: Set[str], name: str | None) -> tuple[str, Counts | None]:
    """Its name; and its counts, if the file has no region of that name and they can be summed."""
    if len(counts.regions) == 1:
        return counts.regions[0], None
    by_region = counts.reports.groupby("region", observed=True)["count"].sum(min_count=1).dropna()
    own, parts = (
        by_region[by_region.index.isin(totals)],
        by_region.drop(list(totals), errors="ignore"),
    )
    if len(own) and own.max() >= _NEARLY_ALL * parts.sum():
        return str(own.idxmax()), None
    if (name := name or SUM) in counts.regions:
        return name, None
    return name, summed(counts, parts.index, name)
