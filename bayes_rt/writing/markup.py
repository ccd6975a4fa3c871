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
        **{name: _figures(own) for name, own in table.items() if own.dtype.kind == "f"}
    )
    body = paragraphs + figures.to_html(index=False, na_rep="", max_rows=_MOST_ROWS)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _figures(column: "pd.Series") -> "pd.Series":
    whole = (column.dropna() % 1 == 0).all() or column.abs().min() >= 100
    return column.map("{:,.0f}".format if whole else "{:.2f}".format, na_action="ignore")
