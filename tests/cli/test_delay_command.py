import io
import json

import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.cli.options import Interval
from bayes_rt.wording import at_the_command_line

DAYS = [3, 5, 4, 7, 2, 6, 4, 9, 5, 3, 12, 6, 8, 5, 7]


@pytest.fixture
def pairs(tmp_path):
    first = pd.date_range("2024-03-01", periods=len(DAYS))
    table = {"infector_onset": first, "infectee_onset": first + pd.to_timedelta(DAYS, "D")}
    pd.DataFrame(table).to_csv(tmp_path / "pairs.csv", index=False)
    return tmp_path / "pairs.csv"


def test_each_format_gives_the_summary(run, pairs):
    expected = rt.fit_delay(pairs, as_of="2024-03-25", level=0.5).summary()
    command = ("delay", pairs, "--as-of", "2024-03-25", "--level", 0.5)
    status, out, err = run(*command, "--format", "csv")
    assert (status, out.split()[0]) == (0, "family,weight,quantity,median,lower,upper")
    assert "Read 15 pairs from 'infector_onset' to 'infectee_onset'" in err
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected)
    assert json.loads(run(*command, "--format", "json").out) == expected.to_dict("records")
    assert "50% intervals" in run(*command).out


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_plot_is_saved(run, pairs, tmp_path, name, start):
    assert run("delay", pairs, "--plot", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_plot_of_another_kind_is_refused_before_the_work(run, pairs):
    status, out, err = run("delay", pairs, "--plot", pairs)
    assert (status, out) == (2, "")
    assert ".png, .pdf or .svg" in err


def test_si_pairs_does_both_steps(run, pairs):
    options = ("--si-pairs", pairs, "--si-as-of", "2024-03-25", "--si-family", "gamma")
    quick = ("--start", "2022-03-01", "--draws", 10, "--tune", 5, "--chains", 1, "--seed", 1)
    status, out, err = run("fit", rt.datasets.fetch("example"), *options, *quick)
    assert status == 0
    assert "gamma fit to 15 pairs in pairs.csv, as of 2024-03-25" in out
    assert "--si-pairs: Read 15 pairs" in err


def test_pairs_take_the_commands_as_of_unless_they_have_their_own(pairs):
    early, own = Interval(si_pairs=pairs), Interval(si_pairs=pairs, si_as_of="2024-03-25")
    assert early.build(as_of="2024-03-12").provenance.pairs == 7
    assert own.build(as_of="2024-03-12").provenance.pairs == 15


@pytest.mark.parametrize("command", ["fit", "estimate", "backtest"])
def test_no_pair_after_the_counts_as_of_is_used(run, pairs, tmp_path, command):
    cases = pd.DataFrame({"date": pd.date_range("2024-01-01", "2024-03-20"), "added": 40})
    cases = pd.concat(cases.assign(delay=days, added=30 + cases.index % 9) for days in (0, 1))
    cases.rename(columns={"added": "count"}).to_csv(tmp_path / "cases.csv", index=False)
    quick = {"fit": ("--draws", 10), "backtest": ("--draws", 10, "--periods", 1), "estimate": ()}
    options = ("--si-pairs", pairs, "--as-of", "2024-03-12", "--revisions", "increments")
    status, _, err = run(command, tmp_path / "cases.csv", *options, *quick[command])
    assert status == 0
    assert "--si-pairs: Read 7 pairs" in err


def test_pairs_without_dates_outlive_the_commands_as_of(tmp_path):
    pd.DataFrame({"serial_interval": DAYS}).to_csv(tmp_path / "days.csv", index=False)
    assert Interval(si_pairs=tmp_path / "days.csv").build(as_of="2024-03-12").provenance.pairs == 15


@at_the_command_line()
def test_advice_on_pairs_names_this_commands_options(pairs):
    with pytest.raises(rt.InputError, match="--si-as-of must be a date"):
        Interval(si_pairs=pairs, si_as_of="soon").build()
    pairs.write_text("a,b\n1,4\n2,7\n")
    with pytest.raises(rt.InputError, match="infector_onset and infectee_onset"):
        Interval(si_pairs=pairs).build()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--si-pairs", "a", "--disease", "flu"), "only one of"),
        (("--si-pairs", "a", "--si-mean-se", 1), "Standard errors go with"),
        (("--si-as-of", "2024-03-25"), "go with --si-pairs"),
        (("--si-first-lag", 0), "goes with --si-file"),
    ],
)
def test_an_option_without_effect_is_refused(run, options, message):
    status, _, err = run("fit", rt.datasets.fetch("example"), *options)
    assert status == 2
    assert message in err


@pytest.mark.parametrize(
    ("first_lag", "mean", "warned"), [(None, 2.5, True), (0, 1.5, False), (1, 2.5, False)]
)
def test_weights_that_start_with_0_are_questioned(tmp_path, capsys, first_lag, mean, warned):
    (tmp_path / "si.txt").write_text("0\n0.5\n0.5\n")
    assert Interval(si_file=tmp_path / "si.txt", si_first_lag=first_lag).build().mean == mean
    assert capsys.readouterr().err.startswith("Warning: ") == warned
