"""The atlas: an animated map, and charts that compare two regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from bayes_rt.geography import Shape
from bayes_rt.pages.edition import Edition, name_of
from bayes_rt.pages.outlines import draw
from bayes_rt.pages.rendering import page_data, render
from bayes_rt.text import printable

_LOOK_BACK_DAYS = 28
_WELL_COVERED = 0.85


def atlas_page(edition: Edition, shapes: Sequence[Shape]) -> str:
    """The page's HTML. `shapes` is the whole map; those without a region show "no data"."""
    mapped = {index: each.shape for index, each in enumerate(edition.regions) if each.shape}
    others = _unused(shapes, list(mapped.values()))
    drawing = draw([shape.geometry for shape in mapped.values()], [s.geometry for s in others])
    owners: list[dict[str, Any]] = [{"region": index} for index in mapped]
    owners += [{"label": printable(name_of(shape) or "Unnamed area")} for shape in others]
    drawn = [pair for pair in zip(owners, drawing.outlines, strict=True) if pair[1].path]
    # Small shapes go on top, in case a large one has no hole for them.
    drawn.sort(key=lambda pair: -pair[1].area)
    shown = {owner.get("region") for owner, _ in drawn}
    data = page_data(edition, edition.days, reported=True) | {
        "shapes": [owner | {"centre": outline.centre} for owner, outline in drawn],
        "openingDay": _opening_day(edition),
        "compared": _first_compared(edition),
    }
    return render(
        "atlas.html",
        edition,
        data,
        drawing=drawing,
        paths=[outline.path for _, outline in drawn],
        unmatched=[each.label for index, each in enumerate(edition.regions) if index not in shown],
    )


def _unused(shapes: Sequence[Shape], used: list[Shape]) -> list[Shape]:
    """A region's shape may be several features merged, so they are told by their parts."""
    taken = {part.wkb for shape in used for part in shapely.get_parts(shape.geometry)}
    return [shape for shape in shapes if shapely.get_parts(shape.geometry)[0].wkb not in taken]


def _opening_day(edition: Edition) -> int:
    """The latest day on which most regions have an estimate: the last reports come in late."""
    days = edition.days
    known = np.sum([~np.isnan(each.track.on(days)) for each in edition.regions if each.track], 0)
    enough = _WELL_COVERED * (known[-_LOOK_BACK_DAYS:].max() or known.max())
    return int(np.flatnonzero(known >= enough)[-1])


def _first_compared(edition: Edition) -> list[int]:
    """The two regions on the map with most cases."""
    totals = [np.nansum(region.cases.week) if region.cases else 0 for region in edition.regions]
    mapped = [region.shape is not None for region in edition.regions]
    return np.resize(np.lexsort((totals, mapped))[::-1], 2).tolist()
