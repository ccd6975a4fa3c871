import io
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.posterior.summary import COLUMNS
from tests.helpers import WAVE, posix_only, quick_fit, weekly

QUICK = ("--seed", "1", "--draws", "40", "--tune", "10", "--jobs", "1")


def write(path, **regions):
    table = pd.DataFrame({name: weekly(values) for name, values in regions.items()})
    long = table.rename_axis(index="date", columns="region").stack().rename("count")
    long.to_csv(path)
    return path


@pytest.fixture
def one(tmp_path):
    return write(tmp_path / "one.csv", North=WAVE)


@pytest.fixture
def many(tmp_path):
    regions = {f"R{shift}": np.roll(WAVE, shift) for shift in range(6)}
    return write(tmp_path / "many.csv", **regions)


def test_the_table_names_the_serial_interval_and_ends_in_a_sentence(run, one):
    status, out, _ = run("fit", one, "--seed", 1, "--project", 2)
    assert status == 0
    assert "mean 6.6 days, sd 3.5 (COVID-19, the default)" in out
    assert "Projection" in out
    assert out.splitlines()[-1] == quick_fit(weekly(WAVE)).headline()


def test_csv_and_json_keep_full_precision(run, one):
    expected = quick_fit(weekly(WAVE), serial_interval=rt.SerialInterval.gamma(4, 2), level=0.9)
    options = "--seed", 1, "--si-mean", 4, "--si-sd", 2, "--level", 0.9
    text = run("fit", one, *options, "--format", "csv").out
    table = pd.read_csv(io.StringIO(text), converters={"upper": lambda cell: float(cell or "nan")})
    assert tuple(table)[: len(COLUMNS)] == COLUMNS
    assert np.array_equal(table["upper"], expected.summary()["upper"], equal_nan=True)
    rows = json.loads(run("fit", one, *options, "--format", "json").out)
    assert rows[-1]["upper"] == table["upper"].iloc[-1]
    first = json.loads(run("fit", one, *options, "--model", "robust", "--format", "json").out)[0]
    assert (first["end"], first["mean"], first["converged"]) == ("2024-01-07", None, True)


def test_projected_rows_cannot_pass_for_estimates(run, many):
    table = pd.read_csv(
        io.StringIO(run("fit", many, *QUICK, "--project", 2, "--format", "csv").out)
    )
    ahead = table[table["note"] == "projection"]
    assert ahead.index.tolist()[:4] == [16, 17, 34, 35]
    assert ahead[["count", "mean"]].isna().all(axis=None)
    assert ahead[["count_median", "converged", "start"]].notna().all(axis=None)


def test_a_serial_interval_from_a_file(run, one, tmp_path):
    (tmp_path / "si.txt").write_text("\ufeff0\r\n0,5\r\n0.5\r\n", encoding="utf-8")
    assert "mean 2.5 days" in run("fit", one, *QUICK, "--si-file", tmp_path / "si.txt").out
    (tmp_path / "si.txt").write_text("1,25\n2,75\n")
    assert "Line 1" in run("fit", one, "--si-file", tmp_path / "si.txt").err


def test_a_fit_that_has_not_converged_warns_and_exits_0(run, one, many):
    status, out, err = run("fit", one, *QUICK)
    assert status == 0
    assert "NOT converged" in out
    assert "NOT converged" in err
    assert run("fit", many, *QUICK).out.count("NOT CONVERGED") == 6


def test_a_bad_region_is_listed_and_the_status_is_1(run, tmp_path):
    file = write(tmp_path / "cases.csv", North=WAVE, South=[0] * 16)
    status, out, err = run("fit", file, *QUICK, "--out", tmp_path / "out")
    assert status == 1
    assert out.count("North") == 1
    assert "South failed: There are no cases" in err
    assert pd.read_csv(tmp_path / "out" / "failures.csv")["region"].tolist() == ["South"]
    assert sorted(path.suffix for path in (tmp_path / "out").glob("north-*")) == [".nc", ".png"]


def test_a_plot_is_drawn_again_only_when_it_would_differ(run, one, tmp_path):
    def drawn_at(*options):
        run("fit", one, *QUICK, "--out", tmp_path, *options)
        return next(tmp_path.glob("*.png")).stat().st_mtime_ns

    assert drawn_at() == drawn_at() != drawn_at("--level", 0.5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--region", "Nort"], "North"),
        (["--start", "2024-04-14"], "Too few weeks"),
        (["--start", "2030-01-01"], "run from 2024-01-01 to 2024-04-21"),
        (["--end", "2020-01-01"], "run from 2024-01-01 to 2024-04-21"),
        (["--si-mean", "-2", "--si-sd", "1"], "mean above 1"),
        (["--si-mean", "4"], "go together"),
        (["--si-mean", "4", "--si-sd", "1", "--disease", "sars"], "only one"),
        (["--disease", "hiccups"], "measles"),
        (["--project", "99"], "1 to 52 weeks"),
        (["--jobs", "0"], "jobs"),
    ],
    ids=str,
)
def test_bad_input_gets_one_message_and_status_2(run, one, options, cause):
    status, out, err = run("fit", one, *options)
    assert (status, out, err.count("Error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]


def test_no_cases_and_no_file(run, tmp_path):
    status, _, err = run("fit", write(tmp_path / "zeros.csv", North=[0] * 16))
    assert (status, "no cases" in err) == (2, True)
    status, _, err = run("fit", tmp_path / "absent.csv")
    assert (status, "absent.csv" in err) == (2, True)


def test_help_imports_nothing_heavy():
    script = (
        "import atexit, sys; from bayes_rt.cli import main;"
        "atexit.register(lambda: print({'pymc', 'numba', 'pandas'} & set(sys.modules)));"
        "main(['fit', '--help'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "set()"


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.slow
def test_a_run_stopped_midway_ends_as_one_left_alone(run, many, tmp_path, name, status):
    stop = getattr(signal, name)
    options = ["fit", str(many), "--seed", "1", "--draws", "100", "--jobs", "1", "--out"]
    run(*options, tmp_path / "alone")
    with subprocess.Popen(
        [sys.executable, "-m", "bayes_rt", *options, tmp_path / "stopped"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("stopped/r*.nc")):
            time.sleep(0.01)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert not (tmp_path / "stopped" / "summary.csv").exists()
    if stop == signal.SIGINT:
        assert not list(tmp_path.glob("stopped/.*"))

    assert "still current" in run(*options, tmp_path / "stopped").err
    alone, stopped = (tmp_path / name for name in ("alone", "stopped"))
    assert (stopped / "summary.csv").read_bytes() == (alone / "summary.csv").read_bytes()
    assert {path.name for path in stopped.iterdir()} == {path.name for path in alone.iterdir()}
