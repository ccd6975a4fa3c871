"""`--settings`, and the checks of `--workbook`."""

import pytest

import bayes_rt as rt

EXAMPLE = rt.datasets.fetch("example")
QUICK = "draws = 10\ntune = 10\nchains = 1\nseed = 1\nformat = 'csv'\n"


@pytest.fixture
def with_file(run, tmp_path):
    def with_file(text, command, *more, encoding="utf-8"):
        (tmp_path / "week.toml").write_text(text, encoding)
        return run(command, "--settings", tmp_path / "week.toml", *more)

    return with_file


def test_it_gives_what_the_command_line_gives(run, with_file):
    text = f"{QUICK}file = '{EXAMPLE}'\nend = 2025-03-02\nsi_mean = 4.5\nsi-sd = 2\nnew = true\n"
    text += "breakpoint = 2025-01-15\ndelay = ['gamma:3,1', 'gamma:2,1']\nseasons = false\n"
    text += "title = 'For the journal alone'\n[read]\nformat = 'json'\n"
    typed = "--draws=10 --tune=10 --chains=1 --seed=1 --format=csv --end=2025-03-02 --si-mean=4.5"
    typed += " --si-sd=2 --new --breakpoint=2025-01-15 --delay=gamma:3,1 --delay=gamma:2,1"
    expected = run("fit", EXAMPLE, *typed.split(), "--no-seasons")
    assert with_file(text, "fit", encoding="utf-8-sig") == expected
    assert with_file(text, "read").out.startswith("[{")


def test_the_command_line_overrules_it(with_file):
    text = f"{QUICK}disease = 'measles'\npool = true\nbreakpoint = ['2025-01-15']\n"
    given = "--si-mean=3", "--si-sd=1", "--no-pool", "--breakpoint=2025-02-01", "--format=table"
    status, out, _ = with_file(text, "fit", EXAMPLE, *given)
    assert status == 0
    assert "mean 3 days, sd 1; with effects of 2025-02-01." in out


def test_pairs_may_be_a_table(with_file, tmp_path):
    rows = [
        f"2024-01-0{day},{kind},{day * n}" for day in range(1, 9) for n, kind in enumerate("ab", 1)
    ]
    (tmp_path / "c.csv").write_text("\n".join(["date,kind,cases", *rows]))
    out = with_file(
        "where = {kind = 'b'}\nnew = true\nformat = 'csv'", "read", tmp_path / "c.csv"
    ).out
    assert out.splitlines()[-1].endswith(",16")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("desease = 'rsv'", "'desease', which is no option of any command. Did you mean disease?"),
        ("[fit]\ntitle = 'x'", "'title', which is no option of fit"),
        ("[journal]\ntitel = 'x'", "no option of journal. Did you mean title?"),
        ("[jornal]\ntitle = 'x'", "Did you mean journal?"),
        ("settings = 'other.toml'", "no option of any command"),
        ("pool = 'yes'", "pool takes true or false"),
        ("seed = true", "seed takes one value"),
        ("start = [2024-01-01, 2024-02-01]", "start takes one value"),
        ("seed = 1.5", "--seed"),
        ("disease: rsv", "is not a TOML file"),
        ("workbook = 'week.csv'", "ends in .xlsx"),
    ],
)
def test_a_mistake_is_refused(with_file, text, words):
    status, out, err = with_file(text, "fit", EXAMPLE)
    assert (status, out) == (2, "") and words in err


def test_a_missing_file_and_a_workbook_over_an_input_are_refused(run, tmp_path):
    assert "Cannot read" in run("fit", EXAMPLE, "--settings", tmp_path / "none.toml").err
    (book := tmp_path / "counts.xlsx").write_bytes(b"mine")
    assert "an input" in run("fit", book, "--workbook", book).err
    assert book.read_bytes() == b"mine"
