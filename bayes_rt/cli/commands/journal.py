"""`bayes-rt journal`."""

from pathlib import Path
from typing import Annotated

from bayes_rt.cli.effect_options import Effects
from bayes_rt.cli.late_options import Late
from bayes_rt.cli.options import Interval, Window, option
from bayes_rt.cli.outbreak_options import Outbreak
from bayes_rt.cli.page_options import Ahead, GeojsonKey, Method, Page, SideFiles
from bayes_rt.cli.pool_options import Pooling
from bayes_rt.cli.signal_options import Signals
from bayes_rt.cli.source import Source


def command(
    source: Source,
    page: Page,
    side: SideFiles,
    method: Method,
    window: Window,
    interval: Interval,
    late: Late,
    effects: Effects,
    outbreak: Outbreak,
    pooling: Pooling,
    signals: Signals,
    ahead: Ahead,
    group: Annotated[
        list[str] | None,
        option("Page", "Up to six regions to chart together. Repeatable.", metavar="NAME,NAME,..."),
    ] = None,
    geojson: Annotated[
        Path | None, option("Map", "To name regions, and to group neighbours.", metavar="MAP")
    ] = None,
    geojson_key: GeojsonKey = None,
) -> None:
    """Make a dated report on every region, as one HTML file."""
    from bayes_rt.cli.page_files import PageFiles
    from bayes_rt.pages.groups import parse_group
    from bayes_rt.pages.journal import journal_page

    files = PageFiles(
        source,
        page,
        side,
        method,
        window,
        interval,
        late,
        effects,
        outbreak,
        geojson,
        geojson_key,
        pooling,
        signals,
        ahead,
    )
    chosen = [parse_group(text, files.counts.regions) for text in group or ()]
    files.publish(lambda data: journal_page(data, chosen, whole_window=window.start is not None))
