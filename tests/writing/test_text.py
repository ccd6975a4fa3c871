from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_rt.writing.text import file_stem, inert_cell, printable


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("a\x1b[2Jb", r"a\x1b[2Jb"),
        ("a\r\nb", r"a\r\nb"),
        ("a\x9b\u202eb", r"a\x9b\u202eb"),
        ("Île-de-France 東京", "Île-de-France 東京"),
    ],
)
def test_text_cannot_steer_a_terminal(text, shown):
    assert printable(text) == shown


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "  =1+1", "\xa0=1+1"])
def test_a_formula_becomes_text(text):
    assert inert_cell(text) == "'" + text


def test_other_cells_stay_as_they_are():
    assert [inert_cell(text) for text in ("01", "a=b", "\t=1")] == ["01", "a=b", r"\t=1"]


@given(st.text() | st.sampled_from(["../../x", "/etc/x", r"C:\x", "..", "CON", "a" * 500]))
def test_a_file_stem_stays_in_its_folder(name):
    stem = file_stem(name)
    assert PurePosixPath(stem).parts == PureWindowsPath(stem).parts == (stem,)
    assert stem[0].isalnum()
    assert len(stem) < 80


def test_names_that_differ_have_different_stems():
    names = ["Ipirá", "Ipira", "IPIRA", "a/b", "a b", "東京", "大阪"]
    assert len({file_stem(name).lower() for name in names}) == len(names)
