import numpy as np
import pytest

from bayes_rt.reading import parse_numbers

NAN = np.nan


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["901,00", "1015,00"], [901, 1015]),
        (["2,304", "987"], [2304, 987]),
        (["2.304", "987"], [2304, 987]),
        (["2,304", "1,500"], [2304, 1500]),
        (["2 304", "2\xa0304", "2\u202f304", "2'304"], [2304] * 4),
        (["74.0000", "74.000"], [74, 74]),
        (["74.000", "5.000"], [74, 5]),
        (["1.234,00", "2.304"], [1234, 2304]),
        (["1,234.00", "2,304"], [1234, 2304]),
        (["1,23,456", "1,234,567"], [123456, 1234567]),
        (["0.125", "1.234"], [0.125, 1.234]),
        (["1e+05", "1,5E+03"], [100000, 1500]),
        (["−3", "(4)", "+5", "6*"], [-3, -4, 5, 6]),
        (["NA", "X", "-", "", "n/a", "#N/A", "inf", "2A", "1e999"], [NAN] * 9),
    ],
)
def test_numbers(texts, values):
    np.testing.assert_array_equal(parse_numbers(texts), values)


def test_missing_is_not_zero(series, daily):
    assert series(daily([9, "NA", "X", "-", "", 0, -999])) == {"all": [9, *[None] * 4, 0, None]}


@pytest.mark.parametrize("cell", ["<5", "< 10", "≤4", "1-4", "*", "suppressed"])
def test_a_suppressed_count_is_reported(read, daily, cell):
    counts = read(daily([cell, 9, cell, 7]))
    assert counts.reports["count"].isna().tolist() == [True, False, True, False]
    assert f"2 suppressed counts as missing, the first being {cell!r} in row 2" in counts.notes[0]


@pytest.mark.parametrize("cell", ["1O", "about 9", "inf", "1e99", "1.2.3.4"])
def test_text_among_counts_names_its_row(refusal, daily, cell):
    assert f"{cell!r} in row 3" in refusal(daily([9, cell, 7, 8]))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Inzidenz", [12, 9]),
        ("cases per 100k", [12, 9]),
        ("value", [1.25, 0.5]),
        ("x", ["3%", "2%"]),
    ],
)
def test_rates_are_not_taken_for_counts(read, refusal, daily, name, values):
    assert "not counts" in refusal(daily(values, name))
    assert "intervals are wrong" in " ".join(read(daily(values, name), count_column=name).notes)


def test_region_codes_stay_as_written(read):
    content = "date,iso,cases\n" + "".join(f"2024-01-01,{c},3\n" for c in ("NA", "01", "1", "2A"))
    assert read(content).regions == ["01", "1", "2A", "NA"]
    assert read("date,country,cases\n2024-01-01,NA,3\n").regions == ["NA"]
