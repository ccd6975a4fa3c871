import faulthandler
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
import xarray as xr

import bayes_rt as rt
from bayes_rt.counts.flags import Flag, notes_of
from bayes_rt.models.pool import assembly
from bayes_rt.posterior.format_1 import flags_of
from bayes_rt.posterior.netcdf import to_netcdf
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.saved_inputs import flattened, nested
from bayes_rt.posterior.storage import FORMAT, from_bytes, to_bytes
from tests.helpers import ERRORS, WAVE, assert_drawn_from_its_model, daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
FIXTURES = Path(__file__).parent / "saved"
POOL = sorted(FIXTURES.glob("format-3-pool-*.nc"))
ALONE = sorted(set(FIXTURES.glob("*.nc")) - set(POOL))
UNCERTAIN = rt.SerialInterval.gamma(5, 2, mean_se=0.5, sd_se=0.4)


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        (weekly([*WAVE, np.nan], "=Côte\n../x"), {"level": 0.9}),
        (weekly(WAVE), {"serial_interval": UNCERTAIN, "first_cases": True}),
        (weekly(WAVE), {"model": "hebdo", "start": "2024-01-21", "end": "2024-04-10"}),
        (weekly(WAVE), {"serial_interval": UNCERTAIN, "anchors": (1, 1)}),
        (daily([90, 80, 70, 70, 80, 40, 20] * 6), {"period": "day", "seed": None}),
    ],
    ids=["latent", "uncertain latent", "hebdo", "uncertain robust", "daily"],
)
def test_a_loaded_fit_is_the_original(tmp_path, counts, options):
    fit = quick_fit(counts, draws=30, tune=10, **options)
    fit.save(tmp_path / "fit.nc")
    loaded = rt.load(tmp_path / "fit.nc")
    for table in (rt.Fit.summary, rt.Fit.diagnostics, rt.Fit.predictive_check):
        pd.testing.assert_frame_equal(table(loaded), table(fit), check_exact=True)
    pd.testing.assert_frame_equal(loaded.project(2), fit.project(2), check_exact=True)
    pd.testing.assert_frame_equal(loaded.counts.reports, fit.counts.reports, check_dtype=False)
    assert (loaded.settings, loaded.notes, repr(loaded)) == (fit.settings, fit.notes, repr(fit))
    assert loaded.serial_interval == fit.serial_interval
    drawn = [each.plot()[1].lines[0].get_ydata() for each in (loaded, fit)]
    assert np.array_equal(*drawn, equal_nan=True)


def test_plain_arviz_opens_it(tmp_path, fit):
    fit.save(tmp_path / "fit.nc")
    opened = az.from_netcdf(tmp_path / "fit.nc")
    xr.testing.assert_equal(opened.posterior["R"], fit.idata.posterior["R"])
    assert len(az.summary(opened, var_names="R")) == 16


@pytest.mark.parametrize("saved", ALONE + POOL, ids=lambda path: path.stem)
def test_files_of_every_released_format_open_whole(saved):
    fit = rt.load(saved)
    expected = pd.read_csv(
        saved.with_suffix(".csv"), parse_dates=["start", "end"], dtype={"note": str}
    )
    expected["note"] = expected["note"].fillna("")
    pd.testing.assert_frame_equal(fit.summary()[expected.columns], expected, check_dtype=False)
    assert fit.settings["seed"] == 1
    assert fit.project(1)["count_median"].item() > 0


@pytest.mark.parametrize("saved", ALONE, ids=lambda path: path.stem)
def test_an_old_files_model_is_the_one_that_drew_it(saved):
    assert_drawn_from_its_model(rt.load(saved))


def test_an_old_pools_model_is_the_one_that_drew_it():
    regions = {own.region: own for own in (posterior_of(rt.load(path)) for path in POOL)}
    model = assembly.graph({name: own.ensemble.middle for name, own in regions.items()}, False)
    logp = model.compile_fn(model.logp(), mode=pytensor.Mode("py", None))
    draws = {
        name if name in model.named_vars else f"{region}::{name}": values[0]
        for region, own in regions.items()
        for name, values in own.draws.items()
    }
    heights = [logp({own.name: draws[own.name][n] for own in model.free_RVs}) for n in range(10)]
    assert np.ptp(heights - regions["B"].statistics["lp"][0]) < 1e-5


def test_there_is_a_file_from_each_pymc_for_the_current_format():
    assert all((FIXTURES / f"format-{FORMAT}-pymc-{major}.nc").exists() for major in (5, 6))


def test_a_newer_format_asks_for_an_upgrade(tmp_path, fit):
    fit.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "r+") as file:
        file.attrs["bayes_rt_format"] = 99
    with pytest.raises(rt.InputError, match=r"format 99.*Upgrade"):
        rt.load(tmp_path / "fit.nc")


def test_foreign_and_missing_files(tmp_path):
    xr.Dataset({"R": ("time", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    shutil.copy(__file__, tmp_path / "text.nc")
    for name in ("other.nc", "text.nc"):
        with pytest.raises(rt.InputError, match="not a fit that bayes-rt saved"):
            rt.load(tmp_path / name)
    with pytest.raises(rt.InputError, match="Cannot read"):
        rt.load(tmp_path / "absent.nc")


@pytest.mark.parametrize("damage", ["cut short", "one draw changed"])
def test_a_damaged_file(tmp_path, fit, damage):
    fit.save(tmp_path / "fit.nc")
    content = bytearray((tmp_path / "fit.nc").read_bytes())
    if damage == "cut short":
        del content[len(content) // 2 :]
    else:
        content[content.index(fit.idata.posterior["R"].values[1, 7].tobytes()) + 6] ^= 1
    (tmp_path / "fit.nc").write_bytes(content)
    with pytest.raises(rt.InputError, match="damaged"):
        rt.load(tmp_path / "fit.nc")


@pytest.mark.parametrize("name", ["format-1-pymc-5", "format-2-pymc-6", "format-3-pymc-6"])
@pytest.mark.parametrize("every", [40, pytest.param(1, marks=pytest.mark.slow)])
def test_a_file_with_a_sector_of_zeros_or_cut_short_is_refused_or_unchanged(name, every):
    content = (FIXTURES / f"{name}.nc").read_bytes()
    original, refused = to_bytes(from_bytes(content, name)), 0
    faulthandler.dump_traceback_later(600, exit=True, file=sys.__stderr__)  # HDF5 ignores signals
    try:
        for start in range(1024 * (every > 1), len(content), 512 * every):
            zeroed = content[:start] + bytes(512) + content[start + 512 :]
            for damaged in (zeroed[: len(content)], content[:start]):
                try:
                    assert to_bytes(from_bytes(damaged, name)) == original
                except rt.InputError:
                    refused += 1
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert refused > len(content) / 512 / every


def test_members_may_differ_in_any_input():
    posterior = posterior_of(quick_fit(weekly(WAVE), serial_interval=UNCERTAIN, draws=10, tune=0))
    members = tuple(
        replace(inputs, count=inputs.count + n, weight=inputs.weight / n, scale=float(n))
        for n, inputs in enumerate(posterior.ensemble.members, 1)
    )
    posterior = replace(posterior, ensemble=replace(posterior.ensemble, members=members))
    loaded = from_bytes(to_bytes(posterior), "it").ensemble.members
    for before, after in zip(members, map(flattened, loaded), strict=True):
        for name, value in flattened(before).items():
            assert np.array_equal(after[name], value), name


@pytest.mark.parametrize("model", ["latent", "robust"])
def test_a_file_holds_its_own_priors(model):
    posterior = posterior_of(quick_fit(weekly(WAVE), model=model, draws=10, tune=0))
    inputs = posterior.ensemble.middle
    flat = flattened(inputs)
    other = {name: (v[0] + 1, v[1] + 2) for name, v in flat.items() if name.endswith("_prior")}
    ensemble = replace(posterior.ensemble, members=(nested(type(inputs), flat | other),))
    loaded = from_bytes(to_bytes(replace(posterior, ensemble=ensemble)), "it")
    assert (
        other.items() <= {name: flattened(loaded.ensemble.middle)[name] for name in other}.items()
    )
    turns = pm.draw(rt.Fit(loaded).model["turn_scale"], 300, random_seed=1, mode="FAST_COMPILE")
    assert turns.mean() == pytest.approx(3 / 4, abs=ERRORS * turns.std() / turns.size**0.5)


@pytest.mark.parametrize("name", ["observation.fixed_variance", "trend.turn_prior"])
def test_an_input_that_is_missing_gets_no_default(fit, name):
    flat = flattened(inputs := posterior_of(fit).ensemble.middle)
    del flat[name]
    with pytest.raises(ValueError, match=f"lacks the input {name}"):
        nested(type(inputs), flat)


@pytest.mark.parametrize(
    ("note", "flags", "figure"),
    [
        ("", 0, 0),
        ("missing", Flag.MISSING, 0),
        ("missing, so no likelihood term", Flag.MISSING_NO_TERM, 0),
        ("1 day missing; filled in", Flag.DAYS_FILLED, 1),
        ("weekday effect ×0.45", Flag.WEEKDAY, 0.45),
        (
            "catch-up report; shared over 12 days; too few earlier cases: introductions",
            Flag.CATCH_UP | Flag.INTRODUCTIONS,
            12,
        ),
    ],
)
def test_format_1s_notes_become_flags(note, flags, figure):
    assert flags_of(note) == (flags, figure)


def test_every_flag_that_format_1_could_hold_is_migrated():
    saved = [flag for flag in Flag if flag <= Flag.WEEKDAY]
    notes = notes_of(np.array(saved), np.full(len(saved), 2.0), 7)
    assert [flags_of(note)[0] for note in notes] == saved


def test_the_file_reads_as_one_that_xarray_wrote(tmp_path):
    days = np.array(["1912-01-01", "NaT", "2200-12-31"], "datetime64[ns]")
    group = xr.Dataset(
        {
            "values": (("time", "other"), [[1.5, np.nan]] * 3),
            "text": ("other", ["Łódź", ""]),
            "flag": ("time", [True, False, True]),
            "day": ("time", days),
            "number": 3,
        },
        {"time": [4, 5, 6]},
        {"size": 2, "name": "東京"},
    )
    (tmp_path / "ours.nc").write_bytes(to_netcdf({"a": group, "b": group[["text"]]}, {"n": 1}))
    theirs = {"/": xr.Dataset(attrs={"n": 1}), "a": group, "b": group[["text"]]}
    xr.DataTree.from_dict(theirs).to_netcdf(tmp_path / "theirs.nc", engine="h5netcdf")
    with (
        xr.open_datatree(tmp_path / "ours.nc", engine="h5netcdf") as one,
        xr.open_datatree(tmp_path / "theirs.nc", engine="h5netcdf") as other,
    ):
        xr.testing.assert_identical(one, other)
