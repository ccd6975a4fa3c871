"""Data sets as the groups of a netCDF-4 file, written and read straight through HDF5.

xarray takes as long over a fit's hundred small variables as the fit does: see `benchmarks.storage`.
A test checks that its files and ours read alike.
"""

import io
import re
from collections.abc import Mapping
from itertools import count
from typing import Any

import h5py
import numpy as np
import xarray as xr

_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable."  # the format's own words
_HEAP, _HEADER = b"GCOL\x01\0\0\0", 16  # a global heap's header, like its objects', ends in a size
_DAYS = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}


def to_netcdf(groups: Mapping[str, xr.Dataset], attributes: Mapping[str, Any]) -> bytes:
    buffer, numbers = io.BytesIO(), count()
    with h5py.File(buffer, "w", track_order=True) as file:
        _set_attributes(file, attributes)
        for name, data in groups.items():
            group = file.create_group(name, track_order=True)
            _set_attributes(group, data.attrs)
            scales = {dim: _dimension(group, data, str(dim), next(numbers)) for dim in data.sizes}
            for key, variable in data.variables.items():
                if key not in scales:
                    written = _variable(group, str(key), variable.values)
                    for axis, dim in enumerate(variable.dims):
                        h5py.h5ds.attach_scale(written.id, scales[dim].id, axis)
    return buffer.getvalue()


def opened(content: bytes) -> h5py.File:
    """HDF5 loops for ever, deaf to Ctrl-C, on a heap of texts with zeros in it. So look first."""

    def size_at(start: int) -> int:
        return int.from_bytes(content[start + 8 : start + _HEADER], "little")

    for heap in re.finditer(_HEAP, content):
        start, stop = heap.start() + _HEADER, heap.start() + size_at(heap.start())
        while start + _HEADER <= stop:
            is_free_space = content[start : start + 2] == bytes(2)
            step = size_at(start) if is_free_space else _HEADER + -(-size_at(start) // 8) * 8
            if not 0 < step <= min(stop, len(content)) - start:
                raise ValueError("its texts are cut short or overwritten")
            start += step
    return h5py.File(io.BytesIO(content))


def read_group(group: h5py.Group) -> xr.Dataset:
    """Its variables without their coordinates, each on axes of its own."""
    variables = {}
    for name, stored in group.items():
        attributes = stored.attrs
        if "CLASS" not in attributes:
            values = stored.asstr()[()] if stored.dtype.kind == "O" else stored[()]
            coding = {key: attributes[key] for key in (*_DAYS, "dtype") if key in attributes}
            variables[name] = [f"{name}_{axis}" for axis in range(stored.ndim)], values, coding
    return xr.decode_cf(xr.Dataset(variables)).load()


def _dimension(group: h5py.Group, data: xr.Dataset, name: str, number: int) -> h5py.Dataset:
    if name in data.variables:
        scale, label = _variable(group, name, data.variables[name].values), name
    else:
        size = data.sizes[name]
        scale, label = group.create_dataset(name, (size,), ">f4"), f"{_NO_VARIABLE}{size:10}"
    scale.make_scale(label)
    scale.attrs.create("_Netcdf4Dimid", np.int32(number))
    return scale


def _variable(group: h5py.Group, name: str, values: np.ndarray) -> h5py.Dataset:
    attributes = {}
    if values.dtype.kind == "M":
        values, attributes = values.astype("datetime64[D]").astype(np.int64), _DAYS
    elif values.dtype.kind == "b":
        values, attributes = values.astype(np.int8), {"dtype": "bool"}
    elif values.dtype.kind == "U":
        values = values.astype(h5py.string_dtype())
    written = group.create_dataset(name, data=values)
    _set_attributes(written, attributes)
    return written


def _set_attributes(owner: h5py.HLObject, attributes: Mapping[Any, Any]) -> None:
    for name, value in attributes.items():
        owner.attrs.create(name, value if isinstance(value, str) else np.atleast_1d(value))
