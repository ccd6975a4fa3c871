"""From a template and its data to one file, with styles, scripts and Plotly inside."""

import json
import math
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt import __version__
from bayes_rt.common.arrays import Floats
from bayes_rt.errors import import_extra
from bayes_rt.pages import wording
from bayes_rt.pages.page_data import PageData, Region
from bayes_rt.pages.series import CUT_SHORT, CUT_SHORT_DAYS
from bayes_rt.writing.text import printable


def require_libraries() -> None:
    """Say before the work, not after it, that the extra is not installed."""
    for module in ("jinja2", "plotly"):
        import_extra(module, "pages")


def render(template: str, page: PageData, data: dict[str, Any], **context: Any) -> str:
    """`data` is for the page's scripts, and `context` for its template."""
    jinja2, markup = import_extra("jinja2", "pages"), import_extra("markupsafe", "pages").Markup
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # A name with a mark that reorders text would turn the sentence around it.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    for name in ("long_date", "short_date", "whole", "figure", "joined", "sentence_case"):
        environment.filters[name] = getattr(wording, name)
    static = files(__package__) / "static"
    return environment.get_template(template).render(
        page=page,
        noun=page.captions.noun,
        measures=measures(page),
        version=__version__,
        cut_short=dict.fromkeys(CUT_SHORT, CUT_SHORT_DAYS),
        inline=lambda name: markup((static / name).read_text("utf-8")),
        plotly=markup(import_extra("plotly.offline", "pages").get_plotlyjs()),
        data=markup(
            json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
        ),
        **context,
    )


def measures(page: PageData) -> dict[str, dict[str, Any]]:
    """How cases and deaths are named and scaled. Without populations they are plain counts."""
    nouns = {"cases": page.captions.noun} | ({"deaths": "deaths"} if page.has_deaths else {})
    found = {}
    for key, noun in nouns.items():
        unit = "per million" if page.per(key) == 1_000_000 else f"per {page.per(key):,}"
        unit = unit if page.per_head else f"a {page.period}"
        found[key] = {
            "noun": noun,
            "label": f"{wording.sentence_case(noun)} {unit}",
            "per": page.per(key) if page.per_head else None,
            "unit": unit,
            "days": page.rate_days,
            "span": "Each week" if page.period == "week" else "A day, on average over seven days",
        }
    return found


def whole_data(page: PageData, days: pd.DatetimeIndex) -> dict[str, Any]:
    """For the journal's opening charts: R, and the counts of each period with their forecast."""
    if page.whole is None or page.whole.series is None or page.whole.cases is None:
        return {"whole": None}
    region, step = page.whole, 7 if "week" in (page.period, page.whole.series.basis.period) else 1
    counts = page.whole.cases.week_reported if step == 7 else page.whole.cases.reported
    ends, last = page.days, page.whole.series.latest.day
    kept = (ends >= days[0]) & ((ends - last).days % step == 0)
    own: dict[str, Any] = {
        "ends": _dates(ends[kept]),
        "counts": _packed(counts[kept]),
        "step": step,
    }
    if (ahead := region.forecast) is not None:
        columns = ("count_lower", "inner_lower", "count_median", "inner_upper", "count_upper")
        own["ahead"] = {name: _packed(ahead[name].to_numpy()) for name in columns}
        own["ahead"]["ends"] = _dates(pd.DatetimeIndex(ahead["end"]))
    return {"whole": _region_data(region, days, reported=False) | own}


def _dates(days: pd.DatetimeIndex) -> list[str]:
    return days.strftime("%Y-%m-%d").tolist()


def region_data(page: PageData, days: pd.DatetimeIndex, reported: bool) -> dict[str, Any]:
    """What `static/data.js` reads, for `days`, the last of the page's."""
    return {
        "firstDay": days[0].date().isoformat(),
        "days": len(days),
        "period": page.period,
        "measures": measures(page),
        "regions": [_region_data(region, days, reported) for region in page.regions],
    }


def _region_data(region: Region, days: pd.DatetimeIndex, reported: bool) -> dict[str, Any]:
    data: dict[str, Any] = {
        "label": printable(region.label),
        "population": None if math.isnan(region.population) else region.population,
        "otherNames": region.other_names,
        "isTotal": region.is_total,
        # Each with the first day that it concerns.
        "warnings": {
            warning: max(len(days) - CUT_SHORT_DAYS, 0) * (warning in CUT_SHORT)
            for warning in region.warnings
        },
    }
    if series := region.series:
        data["weekly"] = series.basis.period == "week"
        for column in ("R", "lower", "upper") if series.basis.level else ("R",):
            # Cut, not rounded: rounding twice could change the second decimal.
            data[column] = _packed(series.on(days, column), lambda R: np.floor(1000 * R))
    for key, incidence in (("cases", region.cases), ("deaths", region.deaths)):
        if incidence:
            data[key] = _packed(incidence.week[-len(days) :])
            data[f"{key}Adjusted"] = np.flatnonzero(incidence.adjusted[-len(days) :]).tolist()
    if reported and region.cases:
        data["reported"] = _packed(region.cases.reported[-len(days) :])
    return data


def _packed(
    values: Floats, shorten: Callable[[Floats], Floats] = lambda values: values.round(3)
) -> list[float | None]:
    """For JSON: None for no data, and no decimal point on a whole number."""
    return [
        None if not math.isfinite(value) else int(value) if value.is_integer() else value
        for value in shorten(values).tolist()
    ]
