"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import stat
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayes_rt.errors import InputError

_PAUSES_SECONDS = (0.05, 0.2, 1.0)


class WriteError(InputError):
    """A file could not be written: the disk is full, say, or the folder is read-only."""


@contextmanager
def written_atomically(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft's path; the draft takes the place of `path` only if the block succeeds.

    As with a plain write, a link is followed, a file keeps its mode, and a device stays one.
    """
    given = Path(path)
    try:
        special = given.exists() and not (given.is_file() or given.is_dir())
        with (_poured_into if special else _replacing)(given) as draft:
            yield draft
    except OSError as error:
        raise WriteError(f"Cannot write {given}: {error.strerror or error}.") from error


@contextmanager
def _replacing(given: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(given))
    draft = target.parent / f".draft-{os.getpid()}-{secrets.token_hex(4)}{given.suffix[:20]}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            _take_after(target.stat(), draft)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        _replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _poured_into(device: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield (draft := Path(folder) / f"draft{device.suffix}")
        with draft.open("rb") as source, device.open("wb") as sink:
            shutil.copyfileobj(source, sink)


def _take_after(old: os.stat_result, draft: Path) -> None:
    """Before it holds anything, so that a private file's successor is never readable."""
    draft.touch(0o600)
    with suppress(OSError, AttributeError):  # only root may give it away, and Windows has no owners
        os.chown(draft, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
    with suppress(OSError):  # some disks have no modes
        draft.chmod(stat.S_IMODE(old.st_mode))


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while the target is open, as it briefly is to a virus scanner."""
    for pause in (*_PAUSES_SECONDS, None):
        try:
            draft.replace(target)
            return
        except PermissionError as error:
            if pause is None:
                reason = f"{error.strerror}; if another program has it open, close it there"
                raise PermissionError(error.errno, reason) from error
            time.sleep(pause)


def prepare_folder(folder: Path) -> None:
    """Make sure that results can be written, before the work. Clear what killed runs left."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
        for draft in folder.glob(".draft-*"):
            if _is_abandoned(draft):
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise WriteError(f"Cannot write in {folder}: {error.strerror or error}.") from error


def _is_abandoned(draft: Path) -> bool:
    import psutil

    process = draft.name.split("-")[1]
    return process.isdecimal() and not psutil.pid_exists(int(process))


def refuse_to_replace(out: Path, inputs: Iterable[str | Path | None], option: str) -> None:
    """Before any work. It also makes the folder, and so finds out if that cannot be written."""
    for path in inputs:
        if path and out.exists() and Path(path).exists() and out.samefile(path):
            raise InputError(f"It would replace {path}, an input. Choose another {option}.")
    prepare_folder(out.parent)
