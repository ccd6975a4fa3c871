"""A model's inputs as a saved file holds them: each under its path, such as `trend.turn_prior`."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar, get_args

import numpy as np
import xarray as xr

from bayes_rt.models import Inputs

Kind = TypeVar("Kind")
Flat = dict[str, Any]


def flattened(record: Any, prefix: str = "") -> Flat:
    flat: Flat = {}
    for field in dataclasses.fields(record):
        path, value = prefix + field.name, getattr(record, field.name)
        if _item_kind(field.type):
            flat[path] = len(value)
            for index, item in enumerate(value):
                flat |= flattened(item, f"{path}.{index}.")
        else:
            flat |= (
                flattened(value, f"{path}.") if dataclasses.is_dataclass(value) else {path: value}
            )
    return flat


def nested(kind: type[Kind], flat: Mapping[str, Any], prefix: str = "") -> Kind:
    """Every field must be there: today's default may not be what the fit rested on."""
    values: Flat = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        path, inner = prefix + field.name, field.type
        if isinstance(inner, type) and dataclasses.is_dataclass(inner):
            values[field.name] = nested(inner, flat, f"{path}.")
        elif path not in flat:
            raise ValueError(f"it lacks the input {path}")
        elif item := _item_kind(inner):
            values[field.name] = tuple(
                nested(item, flat, f"{path}.{n}.") for n in range(flat[path])
            )
        else:
            values[field.name] = flat[path]
    return kind(**values)


def _item_kind(annotation: Any) -> Any:
    """Of a tuple of dataclasses, which is saved as its length and its items; else None."""
    return next(filter(dataclasses.is_dataclass, get_args(annotation)), None)


def to_saved(members: Sequence[Inputs]) -> tuple[xr.Dataset, dict[str, list[Any]]]:
    """The arrays, and the other values for JSON: once if all members agree, or for each."""
    arrays: dict[str, Any] = {}
    constants, flat = {}, list(map(flattened, members))
    for path in flat[0]:
        values = [member[path] for member in flat]
        values = values[:1] if all(np.array_equal(each, values[0]) for each in values) else values
        if not isinstance(values[0], np.ndarray):
            constants[path] = values
            continue
        # netCDF has no empty axis, so an empty array is only its shape.
        if any(each.size for each in values):
            arrays[path] = f"{path}_value", np.concatenate([each.ravel() for each in values])
        shapes = np.array([(1, *each.shape) for each in values])
        arrays[f"{path}_shape"] = (f"{path}_member", f"{path}_axis"), shapes
    return xr.Dataset(arrays), constants


def from_saved(
    arrays: Mapping[str, np.ndarray], constants: Mapping[str, list[Any]], size: int
) -> list[Flat]:
    """Each of so many members' values, by path."""
    found = {
        path: [tuple(each) if isinstance(each, list) else each for each in values]
        for path, values in constants.items()
    }
    for path in (name.removesuffix("_shape") for name in arrays if name.endswith("_shape")):
        shapes = arrays[f"{path}_shape"]
        parts = np.split(arrays.get(path, np.zeros(0)), shapes.prod(axis=1).cumsum()[:-1])
        found[path] = [part.reshape(shape)[0] for part, shape in zip(parts, shapes, strict=True)]
    return [{path: each[n % len(each)] for path, each in found.items()} for n in range(size)]
