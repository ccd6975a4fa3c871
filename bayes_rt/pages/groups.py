"""Which regions share a chart in the journal."""

import math
from collections.abc import Sequence

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import find_name, matches, quoted
from bayes_rt.errors import InputError
from bayes_rt.geography.matching import comparable

LARGEST = 6  # as many lines as can be told apart by colour
_USUAL = 5


def parse_group(text: str, regions: Sequence[str]) -> list[str]:
    """The regions of one `--group`. Commas part them, but "Korea, South" is one name."""
    pieces, group, spelled = text.split(","), [], {comparable(name): name for name in regions}
    while pieces:
        spans = (",".join(pieces[:size]).strip() for size in range(len(pieces), 0, -1))
        name = next((span for span in spans if matches(span, regions)), pieces[0].strip())
        del pieces[: name.count(",") + 1]
        if name:
            known = name if matches(name, regions) else spelled.get(comparable(name), name)
            group.append(find_name(known, regions, "region"))
    group = list(dict.fromkeys(group))
    if not 1 <= len(group) <= LARGEST:
        raise InputError(
            f"--group {quoted(text)} has {len(group)} regions. Give one to {LARGEST} names with "
            "commas between them, and repeat --group for more."
        )
    return group


def in_order(regions: Sequence[str]) -> list[list[str]]:
    """Consecutive groups of four to six, where the number of regions allows."""
    if not regions:
        return []
    parts = np.array_split(np.arange(len(regions)), _number_of_groups(len(regions)))
    return [[regions[index] for index in part.tolist()] for part in parts]


def by_place(regions: Sequence[str], places: Floats) -> list[list[str]]:
    """Groups of four to six that lie near each other: the map is halved, again and again."""

    def split(members: np.ndarray, groups: int) -> list[list[str]]:
        if groups == 1:
            return [[regions[index] for index in np.sort(members)]]
        widest = places[members].std(axis=0).argmax()
        members = members[np.argsort(places[members, widest], kind="stable")]
        half = groups // 2
        cut = round(len(members) * half / groups)
        return split(members[:cut], half) + split(members[cut:], groups - half)

    return split(np.arange(len(regions)), _number_of_groups(len(regions))) if regions else []


def _number_of_groups(regions: int) -> int:
    return max(round(regions / _USUAL), math.ceil(regions / LARGEST))
