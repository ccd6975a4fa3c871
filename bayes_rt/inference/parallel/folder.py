"""A batch's folder, in which no file may pass for this run's when it is another's."""

from collections.abc import Container, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from bayes_rt.posterior.effects import EFFECT_COLUMNS
from bayes_rt.posterior.shared import SHARED_COLUMNS
from bayes_rt.writing.files import WriteError, prepare_folder, written_atomically
from bayes_rt.writing.tables import write_table
from bayes_rt.writing.text import file_stem

# By how each begins: a user's own file of that name stays.
_TABLES = {
    "summary.csv": "region,start,end,count,mean,sd,median",
    "failures.csv": "region,reason",
    "effects.csv": ",".join(EFFECT_COLUMNS),
    "shared.csv": ",".join(SHARED_COLUMNS),
    "signals.csv": "region,signal,start,end,count,fitted_median",
    "projection.csv": "region,end,R_mean",
}
_NOTICE = "earlier-fits.txt"
_UNFINISHED = (
    "A run into this folder is under way, or did not finish. Any file here may be from an "
    "earlier run, with other counts or settings. Run it again to bring them up to date."
)
_LEFT = "These fits, and any plots of them, are from an earlier run, and are not in summary.csv:"


def saved_path(folder: Path, region: str) -> Path:
    return folder / f"{file_stem(region)}.nc"


def saved_table(folder: Path, name: str) -> pd.DataFrame:
    """One of a finished run's tables, as text. It is empty if there is none."""
    try:
        return pd.read_csv(folder / name, dtype=str, keep_default_na=False)
    except (OSError, ValueError):
        return pd.DataFrame()


def begin(folder: Path) -> None:
    """An earlier run's files stay, with a notice, until there is something to replace them."""
    prepare_folder(folder)
    if any(folder.glob("*.nc")):
        _write_notice(folder, _UNFINISHED)


def save(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """From regions and their contents. None takes its place until all have been written."""
    with ExitStack() as drafts:
        paths = []
        for region, content in files:
            paths.append(saved_path(folder, region))
            drafts.enter_context(written_atomically(paths[-1])).write_bytes(content)
        _remove_tables(folder)
        for path in filter(Path.exists, paths):
            _remove(path.with_suffix(".png"))


def finish(folder: Path, tables: Mapping[str, pd.DataFrame], fitted: Iterable[str]) -> None:
    _remove_tables(folder, keep=tables)
    for name, table in tables.items():
        write_table(table, folder / name)
    if left := set(folder.glob("*.nc")) - {saved_path(folder, region) for region in fitted}:
        _write_notice(folder, "\n".join([_LEFT, *sorted(path.name for path in left)]))
    else:
        _remove(folder / _NOTICE)


def _remove_tables(folder: Path, keep: Container[str] = ()) -> None:
    for name, start in _TABLES.items():
        path = folder / name
        if name not in keep and path.is_file() and start.encode() in path.read_bytes()[:80]:
            _remove(path)


def _write_notice(folder: Path, text: str) -> None:
    with written_atomically(folder / _NOTICE) as draft:
        draft.write_text(text + "\n", "utf-8", "replace")


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise WriteError(f"Cannot remove {path}, of an earlier run: {error.strerror}.") from error
