"""What a result shows in a notebook."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from bayes_rt.wording import worded
from bayes_rt.writing.text import printable

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60


def as_html(lines: Iterable[str], table: "pd.DataFrame") -> str:
    """Paragraphs, and then a table. A user's text is read as neither HTML nor TeX."""
    paragraphs = "".join(f"<p>{escape(printable(worded(line)))}</p>" for line in lines)
    figures = table.assign(
        **{name: own.map(_figure) for name, own in table.items() if own.dtype.kind == "f"}
    )
    body = paragraphs + figures.to_html(index=False, na_rep="", max_rows=_MOST_ROWS)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _figure(value: float) -> str:
    if value != value:
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 or value % 1 == 0 else f"{value:.2f}"
