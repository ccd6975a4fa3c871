"""Every public name has a full docstring, and its example runs."""

import doctest
import inspect
import re
import warnings
from functools import cache
from pathlib import Path

import pymc  # noqa: F401 - imported within a test, its progress bar keeps that test's stream
import pytest

import bayes_rt as rt
from tests.surface import documented

NAMES = dict(documented())


@pytest.fixture(scope="module")
def fit_once():
    """`rt.fit`, remembering its fits of a file: most examples start with the same one."""
    fit, remembered = rt.fit, cache(rt.fit)

    def fit_once(counts, **options):
        return (remembered if isinstance(counts, Path) else fit)(counts, **options)

    return fit_once


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("name", [name for name in NAMES if inspect.isroutine(NAMES[name])])
def test_each_parameter_and_result_is_described(name):
    text, signature = inspect.getdoc(NAMES[name]), inspect.signature(NAMES[name])
    entries = re.findall(r"^(\S.*?)(?: :.*)?$", section(text, "Parameters"), re.M)
    described = {each.strip("* ") for entry in entries for each in entry.split(",")}
    if hasattr(NAMES[name], "__signature__"):  # its further options are described where defined
        own = inspect.getargs(NAMES[name].__code__)
        assert described == {*own.args, own.varkw}
    else:
        assert described == set(signature.parameters) - {"self"}
    assert bool(section(text, "Returns")) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, fit_once, tmp_path, monkeypatch):
    monkeypatch.setattr(rt, "fit", fit_once)
    monkeypatch.chdir(tmp_path)
    example = section(inspect.getdoc(NAMES[name]), "Examples")
    test = doctest.DocTestParser().get_doctest(example, {}, name, None, None)
    report = []
    with warnings.catch_warnings():
        result = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
            test, out=report.append
        )
    assert result.attempted > 1
    assert not result.failed, "".join(report)
