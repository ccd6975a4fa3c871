"""Which regions form each pool, and which are only the sums of others."""

from collections.abc import Mapping

import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.counts.names import listed, matches, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading.columns.places import BLANK, WHOLE
from bayes_rt.reading.words import is_total

_TOLERANCE = 0.02  # of a total's cases: those of unknown place are often in it alone
_LARGEST_PART = 0.95  # of a total, or it is only another region with the same counts


def pools_of(counts: Counts, pool_by: str | None) -> dict[str, list[str]]:
    """Each pool's regions, with any totals still among them. Unasked, all are in one."""
    if pool_by is None:
        return {WHOLE: counts.regions}
    if not (columns := matches(pool_by, list(counts._labels))):
        if len(counts.regions) == 1:
            return {WHOLE: counts.regions}
        others = f"These have: {listed(counts._labels)}." if counts._labels else "None has."
        raise InputError(
            f"--pool-by needs a column with one value for each region, and "
            f"{quoted(pool_by)} is not one. {others}"
        )
    pools: dict[str, list[str]] = {}
    for region in counts.regions:
        pools.setdefault(counts._labels[columns[0]][region] or BLANK, []).append(region)
    return pools


def totals_of(counts: Counts, end: str | None, pool_by: str | None = None) -> set[str]:
    """The regions that are sums of others: in their pool, in the file, or over a stratum."""
    if len(counts.regions) < 3:
        return set()
    table = counts.to_frame().loc[:end]
    columns = [counts._labels[name] for name in counts._strata if name in counts._labels]
    levels = columns or [{region: region for region in table}]
    totals: set[str] = set()
    for regions in (*pools_of(counts, pool_by).values(), counts.regions):
        for level in levels:
            totals |= _total_level(table[[name for name in regions if name not in totals]], level)
    return totals


def adds_up(whole: pd.Series, parts: pd.Series) -> bool:
    return bool((whole - parts).abs().sum() <= _TOLERANCE * whole.sum())


def _total_level(table: pd.DataFrame, level: Mapping[str, str]) -> set[str]:
    """The regions whose level, such as an age class, holds all the others."""
    sums = table.T.groupby(level).sum(min_count=1).T
    if sums.shape[1] < 3:
        return set()
    sizes = sums.sum().sort_values(ascending=False)
    whole, rest = sums[sizes.index[0]], sums.drop(columns=sizes.index[0]).sum(axis=1)
    summed = adds_up(whole, rest) and sizes.iloc[1] < _LARGEST_PART * sizes.iloc[0]
    if summed or is_total(sizes.index[0]):
        return {region for region in table if level[region] == sizes.index[0]}
    return set()
