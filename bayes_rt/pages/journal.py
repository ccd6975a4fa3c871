"""The journal: a dated report on every region."""

from collections.abc import Sequence

from bayes_rt.pages import groups, oddities, standings
from bayes_rt.pages.outlines import centres
from bayes_rt.pages.page_data import PageData, Region
from bayes_rt.pages.rendering import region_data, render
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
    return render(
        "journal.html",
        page,
        region_data(page, days, reported=False),
        today=page.days[-1],
        first_charted=days[0],
        rows=rows,
        headline=standings.headline(rows, page.captions.noun),
        tallies=standings.tallies(rows),
        fastest=standings.fastest(rows),
        passed_over=any(row.shaky for row in rows[: standings.BUSIEST]),
        groups=[[number[name] for name in group] for group in grouped],
        group_of={name: place for place, group in list(enumerate(grouped))[::-1] for name in group},
        open_groups=len(chosen) or _OPEN_GROUPS,
        oddities=oddities.recent_oddities(page, ranked),
        rules={
            "current_days": standings.CURRENT_DAYS,
            "busiest": standings.BUSIEST,
            "few_cases": standings.FEW_CASES,
            "odd_days": min(oddities.RECENT_DAYS, len(page.days)),
            "steady": STEADY_WITHIN,
        },
    )


def _default_groups(ranked: list[Region]) -> list[list[str]]:
    """Neighbours where there is a map, and else regions of like rank. The busiest come first."""
    shapes = {region.name: region.shape.geometry for region in ranked if region.shape}
    near = groups.by_place(list(shapes), centres(list(shapes.values()))) if shapes else []
    rest = groups.in_order([region.name for region in ranked if not region.shape])
    rank = {region.name: place for place, region in enumerate(ranked)}
    return sorted(near + rest, key=lambda group: rank[group[0]])
