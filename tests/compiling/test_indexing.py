"""Inner functions must not count from the end: such an index would read outside the array."""

import ast
from pathlib import Path

import numpy as np
import pytest
from numba import config, njit

import bayes_rt
from bayes_rt.compiling import compiled


def negative_indices(source):
    inner = (
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
        and {"compiled", "inlined"} & set(map(ast.unparse, node.decorator_list))
    )
    return [
        ast.unparse(node)
        for function in inner
        for node in ast.walk(function)
        if isinstance(node, ast.Subscript)
        and any(ast.unparse(own)[0] == "-" for own in getattr(node.slice, "elts", [node.slice]))
    ]


def test_no_inner_function_has_a_negative_index():
    assert negative_indices("@inlined\ndef last(a): return a[0, -1] + a[0, :-1]") == ["a[0, -1]"]
    for path in Path(bayes_rt.__file__).parent.rglob("*.py"):
        assert not negative_indices(path.read_text("utf-8")), path


def test_numbas_check_of_bounds_finds_one(monkeypatch):
    monkeypatch.setattr(config, "BOUNDSCHECK", True)

    @compiled
    def inner(values, row, column):
        values[row, 0] = values[1, 1:][column]

    outer, values = njit(lambda *given: inner(*given)), np.arange(6.0).reshape(2, 3)
    outer(values, 0, 1)
    assert values[0, 0] == 5
    for place in [(-1, 0), (0, -1)]:
        with pytest.raises(IndexError):
            outer(values, *place)
