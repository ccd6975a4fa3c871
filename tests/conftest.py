import gc
import os
from pathlib import Path
from typing import NamedTuple

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

from bayes_rt.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# For pytest's workers, and all that they start. They fill the cores themselves. PyTensor spends
# longer on building these small models, and on optimising their C, than on running them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
users_flags = os.environ.get("PYTENSOR_FLAGS", "")
os.environ["PYTENSOR_FLAGS"] = f"gcc__cxxflags=-Og -g0,traceback__limit=0,{users_flags}"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each new process compiles the package again
gc.set_threshold(100_000)  # with PyMC and Numba loaded, each full collection is slow


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values, which is not part of the repository."""
    if not (SHARED / "reference").is_dir():
        if os.environ.get("BAYES_RT_REQUIRE_SHARED"):
            pytest.fail("../shared is required here, and is absent")
        pytest.skip("needs the real data and reference values in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def jhu_file(shared):
    return shared / "data" / "time_series_covid19_confirmed_global.csv"


@pytest.fixture(scope="session")
def jhu(jhu_file):
    import bayes_rt

    return bayes_rt.read_counts(jhu_file)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """Run `bayes-rt` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
