"""Figures, the hubs' table, long projections, and options that would be dropped."""

import io

import pandas as pd
import pytest
import typer

import bayes_rt as rt
from bayes_rt.cli import build_app
from bayes_rt.synthetic.studies import late_outbreak
from tests.helpers import WAVE, quick_fit, weekly

QUICK = ("--draws", 40, "--tune", 40, "--chains", 1, "--seed", 1, "--jobs", 1)
STARTS = {".png": b"\x89PNG", ".pdf": b"%PDF", ".svg": b"<?xml"}
COMMANDS = typer.main.get_command(build_app([])).commands


@pytest.fixture
def cases(tmp_path):
    weekly(WAVE, "cases").rename_axis("date").to_csv(tmp_path / "cases.csv")
    return tmp_path / "cases.csv"


@pytest.mark.parametrize(
    ("command", "options", "suffix"),
    [
        ("fit", QUICK, ".pdf"),
        ("backtest", (*QUICK, "--periods", 2), ".svg"),
        ("estimate", (), ".png"),
        ("nowcast", (), ".svg"),
        ("sigmoid", ("--population", 1e6), ".pdf"),
    ],
)
def test_every_figure_can_be_saved(run, tmp_path, command, options, suffix):
    cells, figure = (
        late_outbreak(0.01, seed=1)[0][["date", "report_date", "count"]],
        tmp_path / f"a{suffix}",
    )
    regions = "A" if command in ("backtest", "sigmoid") else "AB"
    pd.concat(cells.assign(region=name) for name in regions).to_csv(tmp_path / "a.csv", index=False)
    assert run(command, tmp_path / "a.csv", *options, "--plot", figure).status == 0
    assert figure.read_bytes().startswith(STARTS[suffix])


def test_the_hubs_table_is_that_of_python(run, cases):
    out = run("fit", cases, *QUICK, "--project", 2, "--format", "hubverse", "--target", "flu").out
    with pytest.warns(rt.ConvergenceWarning):
        table = quick_fit(cases, draws=40, tune=40, chains=1).hubverse(2, target="flu")
    found = pd.read_csv(io.StringIO(out), parse_dates=["reference_date", "target_end_date"])
    pd.testing.assert_frame_equal(found, table, check_dtype=False)
    assert "--project" in run("fit", cases, "--format", "hubverse", "--target", "flu").err
    assert "--format hubverse" in run("fit", cases, "--target", "flu").err


def test_the_heading_R_is_the_median_in_a_projection_too(run, cases):
    ahead = pd.read_csv(
        io.StringIO(run("fit", cases, *QUICK, "--project", 4, "--format", "csv").out)
    )
    shown = run("fit", cases, *QUICK, "--project", 4).out.split("Projection")[1].splitlines()[3:7]
    assert [line.split()[1] for line in shown] == [f"{R:.2f}" for R in ahead["R_median"].dropna()]


def test_a_long_projection_warns_and_names_its_caps(run, cases, tmp_path):
    assert "Warning" not in run("fit", cases, *QUICK, "--project", 2).err
    weekly([100 * 2**week for week in range(9)], "new").rename_axis("date").to_csv(cases)
    err = run("fit", cases, *QUICK, "--project", 52).err
    assert "beyond 4 weeks it is a guess" in err
    assert "reach the whole population" in err


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_drops_the_first_of_two_values(run, name):
    for option in COMMANDS[name].params:
        flag = option.opts[0]
        if not flag.startswith("--") or option.multiple:
            continue
        if option.is_flag and not option.secondary_opts:
            continue
        twice = (flag, option.secondary_opts[0]) if option.is_flag else (flag, 1, flag, 2)
        status, _, err = run(name, *twice)
        assert (status, flag in err, "twice" in err or "not both" in err) == (2, True, True)


@pytest.mark.parametrize(("name", "advice"), [("a.pdf", "--plot"), ("a.csv", "--format csv")])
def test_out_makes_no_folder_with_a_files_name(run, cases, tmp_path, name, advice):
    status, _, err = run("fit", cases, "--out", tmp_path / name)
    assert status == 2
    assert advice in err
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(
    ("command", "options", "idle"),
    [
        ("estimate", ("--method", "cori", "--raw"), "--raw"),
        ("estimate", ("--level", 0.5), "--level"),
        (
            "fit",
            (*QUICK, "--period", "day", "--week-ends", "thu", "--start", "2025-03-01"),
            "--week-ends",
        ),
        ("journal", ("--method", "joint", "--seed", 1, "--out", "page.html"), "--seed"),
    ],
)
def test_an_option_with_no_effect_is_named(run, monkeypatch, tmp_path, command, options, idle):
    monkeypatch.chdir(tmp_path)
    assert f"{idle} has no effect" in run(command, rt.datasets.fetch("example"), *options).err
