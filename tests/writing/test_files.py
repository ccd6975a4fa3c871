import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import pytest

import bayes_rt as rt
from bayes_rt.writing import files
from bayes_rt.writing.text import file_stem
from tests.helpers import WAVE, posix_only, quick_fit, weekly


def write(path, content=b"new"):
    with files.written_atomically(path) as draft:
        draft.write_bytes(content)
        return stat.S_IMODE(draft.stat().st_mode)


@posix_only
def test_saving_follows_a_link_and_keeps_the_mode(tmp_path):
    target, link = tmp_path / "kept" / "fit.nc", tmp_path / "latest.nc"
    target.parent.mkdir()
    target.touch(0o600)
    link.symlink_to("kept/fit.nc")
    quick_fit(weekly(WAVE, "North"), draws=10).save(link)
    assert link.is_symlink()
    assert rt.load(target).region == "North"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert write(link) == 0o600  # the draft is as private


@posix_only
def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe)
    assert (os.read(reader, 9), pipe.is_fifo()) == (b"new", True)
    os.close(reader)


def test_threads_that_write_one_file_leave_one_of_theirs_whole(tmp_path):
    contents = [bytes([number]) * 200_000 for number in range(8)]
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(write, [tmp_path / "one"] * 8, contents))
    assert [path.read_bytes() in contents for path in tmp_path.iterdir()] == [True]


@posix_only
def test_the_longest_name_can_be_written(tmp_path):
    write(path := tmp_path / ("n" * 252 + ".nc"))
    assert path.read_bytes() == b"new"


def test_a_file_that_is_open_on_windows_is_waited_for_and_then_named(tmp_path, monkeypatch):
    (path := tmp_path / "summary.csv").write_bytes(b"old")
    refusals, replace = [PermissionError(13, "Access is denied")] * 6, Path.replace

    def once_closed(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", once_closed)
    monkeypatch.setattr(files, "_PAUSES_SECONDS", (0, 0, 0))
    with pytest.raises(rt.InputError, match=r"summary\.csv.*has it open"):
        write(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
    write(path)
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize("region", ["CON", "nul", "COM1", "aux.txt", "a:b", "C:\\x", "end. ", "*"])
def test_a_regions_file_has_a_name_that_windows_allows(region):
    name = PureWindowsPath(f"{file_stem(region)}.nc")
    assert name.parts == (name.name,)
    assert name.stem.upper() not in ("CON", "NUL", "COM1", "AUX")
    assert not set(name.stem) & set('<>:"/\\|?*. ')
