"""The journal: a dated report on every region."""

from collections.abc import Sequence

import pandas as pd

from bayes_rt.intervals import COVID_19
from bayes_rt.pages import groups, oddities, standings
from bayes_rt.pages.outlines import centres
from bayes_rt.pages.page_data import PageData, Region
from bayes_rt.pages.rendering import region_data, render, whole_data
from bayes_rt.pages.series import CHART_DAYS, STEADY_WITHIN

_OPEN_GROUPS = 2


def journal_page(page: PageData, chosen: Sequence[list[str]], whole_window: bool) -> str:
    """The page's HTML. The groups that were `chosen` come first, and open.

    The charts show the last 26 weeks, or else the `whole_window`.
    """
    rows = standings.standings(page)
    ranked = [row.region for row in rows]
    named = {name for group in chosen for name in group}
    grouped = [*chosen, *_default_groups([each for each in ranked if each.name not in named])]
    number = {region.name: index for index, region in enumerate(page.regions)}
    days = page.days if whole_window else page.days[-CHART_DAYS:]
    noun, (highest, passed_over) = page.captions.noun, standings.highest(rows)
    whole = standings.standing(page.whole, page, page.per_head) if page.whole else None
    by_region = standings.headline(rows, noun)
    ahead = [row for row in rows if row.region.forecast is not None]
    return render(
        "journal.html",
        page,
        region_data(page, days, reported=False) | whole_data(page, days),
        today=page.days[-1],
        first_charted=days[0],
        rows=rows,
        whole=whole,
        disease=_disease(page),
        headline=(whole and standings.whole_headline(whole, noun)) or by_region,
        by_region=by_region,
        tallies=standings.tallies(rows),
        highest=highest,
        passed_over=passed_over,
        ahead=ahead,
        number_of=number,
        ends_ahead=_ends_shown([row.region for row in ahead]),
        groups=[[number[name] for name in group] for group in grouped],
        group_of={name: place for place, group in list(enumerate(grouped))[::-1] for name in group},
        open_groups=len(chosen) or _OPEN_GROUPS,
        oddities=oddities.recent_oddities(page, ranked),
        rules={
            "current_days": standings.CURRENT_DAYS,
            "few_cases": standings.FEW_CASES,
            "odd_days": min(oddities.RECENT_DAYS, len(page.days)),
            "steady": STEADY_WITHIN,
        },
    )


def _disease(page: PageData) -> str:
    """If the publisher named one. The default serial interval says nothing of what is counted."""
    names = {basis.interval.name for basis in page.bases}
    return names.pop() if len(names) == 1 and COVID_19.name not in names else ""


def _ends_shown(regions: list[Region]) -> list[pd.Timestamp]:
    """Of the forecast's columns: each week, or every seventh day and the last."""
    tables = [region.forecast for region in regions if region.forecast is not None]
    if not tables:
        return []
    ends, step = tables[0]["end"], 7 // tables[0]["days"].iloc[0]
    return sorted({*ends[step - 1 :: step], ends.iloc[-1]})


def _default_groups(ranked: list[Region]) -> list[list[str]]:
    """Neighbours where there is a map, and else regions of like rank. The busiest come first."""
    shapes = {region.name: region.shape.geometry for region in ranked if region.shape}
    near = groups.by_place(list(shapes), centres(list(shapes.values()))) if shapes else []
    rest = groups.in_order([region.name for region in ranked if not region.shape])
    rank = {region.name: place for place, region in enumerate(ranked)}
    return sorted(near + rest, key=lambda group: rank[group[0]])
