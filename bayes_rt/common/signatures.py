"""Signatures that show what a function's `**options` are, so that a notebook completes them."""

import inspect
from collections.abc import Callable, Container
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def with_options_of(
    source: Callable[..., Any], but: Container[str] = ()
) -> Callable[[Function], Function]:
    """For a function that hands its further keywords on, as `source` takes them."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        further = [
            each
            for name, each in inspect.signature(source).parameters.items()
            if each.kind is each.KEYWORD_ONLY
            and name not in signature.parameters
            and name not in but
        ]
        function.__signature__ = signature.replace(parameters=[*own, *further])  # type: ignore[attr-defined]
        return function

    return decorate
