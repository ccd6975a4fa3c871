"""Whatever becomes of the cache, compiled code gives its answer."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from bayes_rt.compiling import cache, cached


def tripled(value):
    return 3 * value


def afresh():
    """The answer, and whether it came from the cache, as a new process would have them."""
    cache._say.cache_clear()
    function = cached(tripled)
    return function(2), bool(function.stats.cache_hits)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    folders = [tmp_path / "package", tmp_path / "home"]
    monkeypatch.setattr(cache, "folders", lambda: folders)
    return folders


def flipped(content):
    return content[:-900] + bytes([content[-900] ^ 1]) + content[-899:]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:500], flipped])
def test_a_damaged_file_is_compiled_again_and_replaced(folders, damage, capsys):
    assert (afresh(), afresh()) == ((6, False), (6, True))
    assert capsys.readouterr().err.count("Compiling") == 1
    (file,) = folders[0].iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (afresh(), afresh()) == ((6, False), (6, True))


def test_the_second_folder_serves_when_the_first_cannot_be_written(folders, capsys):
    folders[0].touch()
    assert (afresh(), afresh()) == ((6, False), (6, True))
    assert "cannot be saved" not in capsys.readouterr().err


def test_a_full_disk_costs_only_time(folders, monkeypatch, capsys):
    def fill_up(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert (afresh(), afresh()) == ((6, False), (6, False))
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
    assert not [file for folder in folders for file in folder.iterdir()]


def test_a_change_to_anything_imported_is_not_served_stale(folders, tmp_path, monkeypatch):
    package = tmp_path / "made_up"
    (package / "far").mkdir(parents=True)
    files = {
        "kernel.py": "from made_up import (\n    near,\n)\ndef scaled(x): return near.FACTOR * x",
        "near.py": "from made_up.far.away import FACTOR",
        "far/away.py": "FACTOR = 2",
        "apart.py": "",
    }
    monkeypatch.setattr(cache, "_PACKAGE", package)
    monkeypatch.syspath_prepend(tmp_path)

    def run_with(changes):
        for name, text in (files | changes).items():
            (package / name).write_text(text)
        with patch.dict(sys.modules):
            function = cached(importlib.import_module("made_up.kernel").scaled)
            return function(1), bool(function.stats.cache_hits)

    afresh()  # Numba's own imports must outlast the patch
    assert run_with({}) == (2, False)
    assert run_with({"apart.py": "UNUSED = 1"}) == (2, True)
    assert run_with({"far/away.py": "FACTOR = 30"}) == (30, False)


@pytest.mark.slow
def test_a_container_with_nowhere_to_write(tmp_path):
    """A file stands where each folder would be, which stops root too."""
    (blocked := tmp_path / "blocked").touch()
    places = "HOME", "USERPROFILE", "LOCALAPPDATA", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"
    script = """
import tempfile
def refuse(*_, **__):
    raise PermissionError(13, "Permission denied")
tempfile.TemporaryFile = refuse  # Numba's test of the package's folder
import bayes_rt as rt
print(rt.fit(rt.datasets.fetch("example"), model="hebdo", seed=1).converged)
"""
    variables = os.environ | dict.fromkeys(places, str(blocked))
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True)
    assert done.stdout.split() == [b"True"], done.stderr.decode()
    assert b"cannot be saved" in done.stderr
