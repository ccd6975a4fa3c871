"""The atlas: an animated map, and charts that compare two regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from bayes_rt.geography import Shape
from bayes_rt.pages.outlines import draw
from bayes_rt.pages.page_data import PageData, name_of
from bayes_rt.pages.rendering import region_data, render
from bayes_rt.writing.text import printable

_LOOK_BACK_DAYS = 28
_WELL_COVERED = 0.85


def atlas_page(page: PageData, shapes: Sequence[Shape]) -> str:
    """The page's HTML. `shapes` is the whole map; those without a region show "no data"."""
    mapped = {index: each.shape for index, each in enumerate(page.regions) if each.shape}
    others = _unused(shapes, list(mapped.values()))
    drawing = draw([shape.geometry for shape in mapped.values()], [s.geometry for s in others])
    owners: list[dict[str, Any]] = [{"region": index} for index in mapped]
    owners += [{"label": printable(name_of(shape) or "Unnamed area")} for shape in others]
    drawn = [pair for pair in zip(owners, drawing.outlines, strict=True) if pair[1].path]
    # Small shapes go on top, in case a large one has no hole for them.
    drawn.sort(key=lambda pair: -pair[1].area)
    shown = {owner.get("region") for owner, _ in drawn}
    data = region_data(page, page.days, reported=True) | {
        "shapes": [owner | {"centre": outline.centre} for owner, outline in drawn],
        "openingDay": _opening_day(page),
        "compared": _first_compared(page),
    }
    return render(
        "atlas.html",
        page,
        data,
        drawing=drawing,
        paths=[outline.path for _, outline in drawn],
        unmatched=[each.label for index, each in enumerate(page.regions) if index not in shown],
    )


def _unused(shapes: Sequence[Shape], used: list[Shape]) -> list[Shape]:
    """A region's shape may be several features merged, so they are told by their parts."""
    taken = {part.wkb for shape in used for part in shapely.get_parts(shape.geometry)}
    return [shape for shape in shapes if shapely.get_parts(shape.geometry)[0].wkb not in taken]


def _opening_day(page: PageData) -> int:
    """The latest day on which most regions have an estimate: the last reports come in late."""
    days = page.days
    known = np.sum([~np.isnan(each.series.on(days)) for each in page.regions if each.series], 0)
    enough = _WELL_COVERED * (known[-_LOOK_BACK_DAYS:].max() or known.max())
    return int(np.flatnonzero(known >= enough)[-1])


def _first_compared(page: PageData) -> list[int]:
    """The two regions on the map with most cases."""
    totals = [
        np.nansum(region.cases.week) if region.cases and not region.is_total else 0
        for region in page.regions
    ]
    mapped = [region.shape is not None for region in page.regions]
    return np.resize(np.lexsort((totals, mapped))[::-1], 2).tolist()
