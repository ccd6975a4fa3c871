"""Public data sets, downloaded once and then read from a cache."""

import csv
import io
import json
import os
import time
from dataclasses import dataclass
from pathlib import Path

import platformdirs
import requests
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress

from bayes_rt.errors import InputError
from bayes_rt.writing.files import written_atomically

__all__ = ["fetch"]

_TIMEOUT_SECONDS = 20.0
_PAUSES_SECONDS: tuple[float, ...] = (1.0, 3.0)  # Before each retry.
_BUSY_STATUSES = (408, 429)


@dataclass(frozen=True)
class _Dataset:
    """`column` is a heading that a true copy of a table has; a map has none."""

    address: str
    file: str
    column: str = ""


def _on_github(folder: str, file: str, column: str = "") -> _Dataset:
    return _Dataset(f"https://raw.githubusercontent.com/{folder}/{file}", file, column)


_JHU = "CSSEGISandData/COVID-19/master/csse_covid_19_data"
_SERIES = f"{_JHU}/csse_covid_19_time_series"
_DATASETS = {
    "jhu-cases": _on_github(_SERIES, "time_series_covid19_confirmed_global.csv", "Country/Region"),
    "jhu-deaths": _on_github(_SERIES, "time_series_covid19_deaths_global.csv", "Country/Region"),
    "jhu-population": _on_github(_JHU, "UID_ISO_FIPS_LookUp_Table.csv", "Population"),
    "france-hospital": _Dataset(
        "https://www.data.gouv.fr/fr/datasets/r/6fadff46-9efd-4c53-942a-54aca783c30c",
        "donnees-hospitalieres-nouveaux-covid19.csv",
        "incid_hosp",
    ),
    "italy": _Dataset(
        "https://raw.githubusercontent.com/pcm-dpc/COVID-19/master/dati-andamento-nazionale/"
        "dpc-covid19-ita-andamento-nazionale.csv",
        "italy_national.csv",
        "nuovi_positivi",
    ),
    "world-map": _on_github(
        "nvkelso/natural-earth-vector/master/geojson", "ne_110m_admin_0_countries.geojson"
    ),
    "france-map": _on_github(
        "gregoiredavid/france-geojson/master", "departements-version-simplifiee.geojson"
    ),
}


class _Failure(Exception):
    """Why one attempt at a download failed. A `final` failure is not worth another attempt."""

    def __init__(self, reason: str, final: bool = False) -> None:
        super().__init__(reason)
        self.final = final


def fetch(name: str, refresh: bool = False) -> Path:
    """The path of a data set, which is downloaded if no copy is at hand.

    The folder that the environment variable `BAYES_RT_DATA` names is looked in first, then the
    cache: `BAYES_RT_CACHE`, or else the system's cache folder for the user.

    Parameters
    ----------
    name : str
        `jhu-cases`, `jhu-deaths`, `jhu-population`, `france-hospital`, `italy`, `world-map`,
        `france-map`, or `example`, a simulated series that comes with the package.
    refresh : bool
        Download into the cache even if there is a copy. A failure leaves that copy as it was.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.datasets.fetch("example").name
    'example.csv'
    """
    if name == "example":
        return Path(__file__).with_name("example.csv")
    if name not in _DATASETS:
        raise InputError(
            f"There is no data set {name!r}. Choose one of {', '.join(_DATASETS)}, example."
        )
    dataset = _DATASETS[name]
    cache = _folder("BAYES_RT_CACHE") or platformdirs.user_cache_path("bayes-rt", appauthor=False)
    if not refresh:
        for folder in (_folder("BAYES_RT_DATA"), cache):
            # Unlike Path.is_file, this never raises on a folder that cannot be entered.
            if folder and os.path.isfile(folder / dataset.file):  # noqa: PTH113
                return folder / dataset.file
    cached = cache / dataset.file
    with written_atomically(cached) as draft:
        draft.touch()  # A cache that cannot be written is found out before the download.
        draft.write_bytes(_download(name, dataset, cached))
    return cached


def _folder(variable: str) -> Path | None:
    value = os.environ.get(variable)
    return Path(value).expanduser().absolute() if value else None


def _download(name: str, dataset: _Dataset, cached: Path) -> bytes:
    """A checked copy, after as many attempts as it takes and as are allowed."""
    pauses = list(_PAUSES_SECONDS)
    while True:
        try:
            body = _receive(name, dataset)
            _check(body, dataset, cached)
            return body
        except _Failure as failure:
            if failure.final or not pauses:
                kept = f" The copy in {cached} is unchanged." if cached.is_file() else ""
                raise InputError(
                    f"Cannot download {name} from {dataset.address}: {failure}.{kept} Try again "
                    f"later, or put {dataset.file} in a folder and set BAYES_RT_DATA to it."
                ) from failure
        time.sleep(pauses.pop(0))


def _receive(name: str, dataset: _Dataset) -> bytes:
    try:
        with requests.get(dataset.address, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            if (status := response.status_code) != 200:
                final = status < 500 and status not in _BUSY_STATUSES
                raise _Failure(f"the server answered with status {status}", final)
            body = _read_with_progress(name, response)
    except requests.Timeout as error:
        raise _Failure(f"no answer came in {_TIMEOUT_SECONDS:g} seconds") from error
    except requests.exceptions.SSLError as error:
        raise _Failure("no secure connection could be made") from error
    except requests.RequestException as error:
        raise _Failure("the connection failed, stalled or broke off") from error
    # Where the server gave no length, a closed connection looks like the file's end.
    length_known = "Content-Length" in response.headers or response.raw.chunked
    if dataset.column and not length_known and not body.endswith(b"\n"):
        raise _Failure("the file was cut short")
    return body


def _read_with_progress(name: str, response: requests.Response) -> bytes:
    console = Console(stderr=True)
    if not console.is_terminal:
        return response.content
    columns = (name, BarColumn(), DownloadColumn())
    chunks = []
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(name, total=response.raw.length_remaining)
        for chunk in response.iter_content(1 << 16):
            chunks.append(chunk)
            bar.update(task, completed=response.raw.tell() or sum(map(len, chunks)))
    return b"".join(chunks)


def _check(body: bytes, dataset: _Dataset, cached: Path) -> None:
    """Publishers revise their files, so the shape is checked, and no checksum is pinned."""
    text = body.decode("utf-8-sig", "replace")
    if text.lstrip().startswith("<"):
        raise _Failure("the server sent a web page in place of the data")
    if not dataset.column:
        _check_map(text)
        return
    _check_table(text, dataset.column)
    if cached.is_file() and len(body.splitlines()) < len(cached.read_bytes().splitlines()):
        raise _Failure(
            "it has fewer rows than the copy at hand, so it may be cut short "
            "(delete that copy to accept it)"
        )


def _check_map(text: str) -> None:
    try:
        content = json.loads(text)
    except ValueError as error:
        raise _Failure("the file was cut short, or is not GeoJSON") from error
    if not (isinstance(content, dict) and content.get("features")):
        raise _Failure("the file holds no map")


def _check_table(text: str, column: str) -> None:
    delimiter = max(",;", key=text.partition("\n")[0].count)
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
        rows = [row for row in reader if row]
    except csv.Error as error:
        raise _Failure("the file was cut short, or is not a table") from error
    if not rows or column not in rows[0]:
        raise _Failure(f"the file is not the expected table, which has a column {column}")
    if len(rows) < 2 or len(rows[-1]) < len(rows[0]):
        raise _Failure("the file was cut short")
