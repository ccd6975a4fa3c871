"""The command under other code pages, and on a full disk."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_rt.cli import main
from tests.helpers import daily, posix_only

QUICK = ["--seed", "1", "--draws", "20", "--tune", "10", "--jobs", "1"]
NAMES = ["Łódzkie", "Śląskie", "東京"]


@pytest.fixture
def counts(tmp_path):
    cases = daily(np.random.default_rng(0).poisson(np.tile([900, 800, 700, 700, 800, 400, 200], 6)))
    table = pd.concat(dict.fromkeys(NAMES, cases), names=["region", "date"]).rename("new cases")
    table.to_csv(tmp_path / "counts.csv")
    return tmp_path / "counts.csv"


def on_console(monkeypatch, encoding, *arguments):
    """The status and the bytes of standard output, with Windows' line ends."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n") for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code or 0, out.buffer.getvalue()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii", "cp932"])
def test_a_table_is_printed_and_aligned_on_any_code_page(counts, monkeypatch, encoding):
    status, out = on_console(monkeypatch, encoding, "fit", counts, "--period", "day", *QUICK)
    rows = [line for line in out.splitlines() if b"2024-" in line]
    assert (status, len(rows)) == (0, len(NAMES))
    assert rows[0].startswith(b"\\u0141")
    assert len({row.index(b"2024-") for row in rows}) == 1
    assert (b"effect x" in rows[0]) == (encoding in ("cp437", "ascii"))  # the others have ×


@pytest.mark.parametrize("command", ["fit", "estimate", "simulate", "delay"])
def test_help_is_printed_in_ascii(monkeypatch, command):
    status, out = on_console(monkeypatch, "ascii", command, "--help")
    assert (status, b"--help" in out) == (0, True)


def test_csv_has_the_bytes_of_the_saved_file(counts, monkeypatch, tmp_path):
    options = "--format", "csv", "--out", tmp_path / "out", *QUICK
    status, out = on_console(monkeypatch, "cp1252", "fit", counts, *options)
    assert (status, out) == (0, (tmp_path / "out" / "summary.csv").read_bytes())
    assert "Łódzkie".encode() in out


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_what_was_fitted_is_printed_when_the_disk_fills_up(run, counts, tmp_path, monkeypatch):
    options = "fit", counts, "--format", "csv", "--out", tmp_path / "out", *QUICK
    write = Path.write_bytes
    with monkeypatch.context() as disk:
        disk.setattr(
            Path,
            "write_bytes",
            lambda *given: (full if list(tmp_path.glob("out/*.nc")) else write)(*given),
        )
        status, out, err = run(*options)
    assert (status, "No space left" in err.splitlines()[-1]) == (2, True)
    assert list(pd.read_csv(io.StringIO(out))["region"].unique()) == NAMES[:2]
    again = run(*options)
    assert again.out.startswith(out)
    assert "1 saved fits were still current" in again.err


def test_a_full_standard_output_is_one_error(run, counts, monkeypatch):
    class Full(io.StringIO):
        write = full

    monkeypatch.setattr(sys, "stdout", Full())
    status, _, err = run("read", counts, "--format", "csv")
    assert (status, err.splitlines()[-1]) == (
        2,
        f"Error: Cannot write the output: {os.strerror(28)}.",
    )


@posix_only
@pytest.mark.parametrize("style", ["csv", "table"])
def test_unbuffered_output_is_never_cut_short_in_silence(counts, tmp_path, style):
    script = (
        "import resource; from bayes_rt.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); main()"
    )
    with (tmp_path / "out").open("wb") as out:
        command = [sys.executable, "-uBc", script, "read", counts, "--format", style]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: Cannot write the output")
