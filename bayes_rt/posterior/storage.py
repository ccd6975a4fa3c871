"""A posterior as one netCDF file. docs/saved-format.md describes it.

Files of every earlier format must keep opening: change what is written only with a new `FORMAT`.
"""

import hashlib
import io
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_rt import __version__
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import DAYS_IN
from bayes_rt.counts.flags import notes_of
from bayes_rt.counts.revisions import Revisions
from bayes_rt.errors import InputError
from bayes_rt.models import Draws, Ensemble, model_named
from bayes_rt.posterior import format_1, format_2
from bayes_rt.posterior.groups import arviz_groups, by_member, settings_text
from bayes_rt.posterior.netcdf import opened, read_group, to_netcdf
from bayes_rt.posterior.record import Membership, Posterior
from bayes_rt.posterior.saved_inputs import from_saved, nested, to_saved
from bayes_rt.posterior.settings import Settings

FORMAT = 3
_CHECKED = ("posterior", "sample_stats", "reports", "periods", "mixing", "inputs", "revisions")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class NewerFormatError(InputError):
    """The file is whole, but a later version wrote it."""


def to_bytes(posterior: Posterior) -> bytes:
    counts, ensemble = posterior.counts, posterior.ensemble
    rows = ensemble.rows
    notes = notes_of(rows["flags"], rows["figure"], ensemble.days)  # for those who read the file
    arrays, constants = to_saved(ensemble.members)
    groups = arviz_groups(posterior) | {
        "reports": _from_table(counts.reports.drop(columns="region")),
        "periods": _from_table(rows.assign(note=notes)),
        "mixing": _from_table(posterior.mixing.reset_index()),
        "inputs": arrays,
    }
    details: dict[str, Any] = {
        "region": posterior.region,
        "reports_period": counts.period,
        "last_day": counts.last_day.date().isoformat(),
        "line_list": counts.line_list,
        "reading_notes": counts.notes,
        "model_notes": ensemble.notes,
        "members": len(ensemble.members),
        "inputs": constants,
        "sweeps": posterior.sweeps,
        "fingerprint": posterior.fingerprint,
    }
    if revisions := counts.revisions:
        groups["revisions"] = _from_table(revisions.changes.drop(columns="region"))
        details["revisions"] = {
            "as_of": revisions.as_of.date().isoformat(),
            "sparse": bool(revisions.sparse),
            "max_delay": revisions.max_delay,
        }
    if posterior.pool:
        details["pool"] = asdict(posterior.pool)
    added = {f"added_{name}" if name in groups else name: name for name in posterior.added}
    if added:
        details["added"] = added
    attributes = {"settings": settings_text(posterior), "details": json.dumps(details)}
    attributes["checksum"] = _checksum(groups, attributes)
    versions = {"bayes_rt_format": FORMAT, "bayes_rt_version": __version__}
    file = io.BytesIO(to_netcdf(groups, versions | attributes))
    for stored, name in added.items():
        posterior.added[name].to_netcdf(file, mode="a", group=stored, engine="h5netcdf")
    return file.getvalue()


def read(path: Path) -> Posterior:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return from_bytes(content, str(path))


def from_bytes(content: bytes, name: str) -> Posterior:
    foreign = InputError(f"{name} is not a fit that bayes-rt saved.")
    if not content.startswith(_SIGNATURE):
        raise foreign
    try:
        with opened(content) as file:
            attributes = dict(file.attrs)
            if (version := attributes.get("bayes_rt_format")) is None:
                raise foreign
            if np.asarray(version).item() > FORMAT:
                raise NewerFormatError(
                    f"{name} has format {np.asarray(version).item()}, and bayes-rt {__version__} "
                    f"reads up to {FORMAT}. Upgrade bayes-rt to open it."
                )
            groups = {group: read_group(file[group]) for group in _CHECKED if group in file}
        if _checksum(groups, attributes) != attributes["checksum"]:
            raise ValueError("its contents do not match their checksum")
        added = {
            name: xr.load_dataset(io.BytesIO(content), group=stored, engine="h5netcdf")
            for stored, name in json.loads(attributes["details"]).get("added", {}).items()
        }
        return replace(_posterior(groups, attributes), added=added)
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of error
        raise InputError(f"{name} is damaged ({error}). Fit again, or restore a copy.") from error


def _posterior(groups: dict[str, xr.Dataset], attributes: dict[str, Any]) -> Posterior:
    settings = Settings.from_dict(json.loads(attributes["settings"]))
    details, reports = json.loads(attributes["details"]), _to_table(groups["reports"])
    reports.insert(0, "region", details["region"])
    last_day, notes = pd.Timestamp(details["last_day"]), tuple(details["reading_notes"])
    version = np.asarray(attributes["bayes_rt_format"]).item()
    period, revisions = details["reports_period"], None
    if kept := details.get("revisions"):
        changes, as_of = _to_table(groups["revisions"]), pd.Timestamp(kept["as_of"])
        changes.insert(0, "region", details["region"])
        revisions = Revisions(changes, DAYS_IN[period], as_of, kept["sparse"], kept["max_delay"])
    variables = model_named(settings.model, settings.pool).variables

    def drawn(group: str) -> Draws:
        members = details["members"] if version >= 3 else 1
        return {str(k): by_member(own.to_numpy(), members) for k, own in groups[group].items()}

    return Posterior(
        counts=Counts(reports, period, last_day, notes, details.get("line_list", False), revisions),
        settings=settings,
        ensemble=_ensemble(version, settings, groups, details),
        draws={name: own for name, own in drawn("posterior").items() if name in variables},
        statistics=drawn("sample_stats"),
        mixing=_to_table(groups["mixing"]).set_index(["variable", "position"]),
        sweeps=details["sweeps"],
        fingerprint=details["fingerprint"],
        pool=Membership(**details["pool"]) if "pool" in details else None,
    )


def _ensemble(
    version: int, settings: Settings, groups: dict[str, xr.Dataset], details: dict[str, Any]
) -> Ensemble:
    """An earlier format is upgraded one step at a time."""
    rows = _to_table(groups["periods"])
    arrays = {str(name): _plain(values.to_numpy()) for name, values in groups["inputs"].items()}
    if version == 1:
        rows, members = format_1.with_flags(rows), format_1.members_of(rows, arrays, details)
    else:
        members = from_saved(arrays, details.get("inputs", {}), details["members"])
    if version <= 2:
        members = [format_2.upgraded(settings.model, member) for member in members]
    model = model_named(settings.model, settings.pool)
    inputs = tuple(nested(model.inputs_type, member) for member in members)
    return Ensemble(rows.drop(columns="note"), inputs, tuple(details["model_notes"]))


def _from_table(table: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset({name: ("row", _plain(column.to_numpy())) for name, column in table.items()})


def _to_table(group: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame({name: _plain(column.to_numpy()) for name, column in group.items()})


def _plain(values: np.ndarray) -> np.ndarray:
    """One type for dates and one for text, whichever pandas and xarray are installed."""
    if values.dtype.kind == "M":
        return values.astype("datetime64[ns]")
    return np.array(values.tolist(), dtype=str) if values.dtype.kind in "OUT" else values


def _checksum(groups: dict[str, xr.Dataset], attributes: dict[str, Any]) -> str:
    """HDF5 does not notice a changed byte among the numbers."""
    digest = hashlib.sha256((attributes["settings"] + attributes["details"]).encode())
    for group in _CHECKED:
        for name in sorted(map(str, groups.get(group, ()))):
            values = _plain(groups[group][name].to_numpy())
            if values.dtype.kind == "U":
                digest.update("\n".join(values).encode())
            else:
                numbers = np.nan_to_num(values.astype("<f8"), nan=-np.inf)
                digest.update(name.encode() + numbers.tobytes())
    return digest.hexdigest()
