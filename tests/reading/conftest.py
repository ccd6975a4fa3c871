import io

import pandas as pd
import pytest

from bayes_rt import InputError, read_counts
from bayes_rt.wording import at_the_command_line


@pytest.fixture(autouse=True)
def _advice_as_flags():
    """These tests follow the reader's advice as it would be typed."""
    with at_the_command_line():
        yield


def _stream(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


@pytest.fixture(scope="session")
def read():
    """Read text or bytes."""
    return lambda content, **options: read_counts(_stream(content), **options)


@pytest.fixture(scope="session")
def rows(read):
    """Read, and give (region, start, end, count) for each report; None is missing."""

    def rows(content, **options):
        return [
            (region, f"{start:%F}", f"{end:%F}", *(None if pd.isna(n) else n for n in numbers))
            for region, start, end, *numbers in read(content, **options).reports.to_numpy()
        ]

    return rows


@pytest.fixture(scope="session")
def series(rows):
    """Read, and give each region's counts."""

    def series(content, **options):
        found = {}
        for region, _, _, count, *_ in rows(content, **options):
            found.setdefault(region, []).append(count)
        return found

    return series


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a file is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture(scope="session")
def daily():
    """A file of counts on consecutive days from Monday 2024-01-01; None leaves the row out."""

    def daily(counts, name="cases", step=1):
        days = pd.date_range("2024-01-01", periods=len(counts), freq=f"{step}D")
        cells = zip(days, counts, strict=True)
        return f"date,{name}\n" + "".join(f"{d:%F},{n}\n" for d, n in cells if n is not None)

    return daily
