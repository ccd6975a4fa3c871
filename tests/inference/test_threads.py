"""Chains side by side, runs that stop when they have enough, and compiling ahead."""

import os
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.inference import runs
from bayes_rt.posterior.result import posterior_of
from bayes_rt.samplers.chain import Chain
from tests.helpers import WAVE, weekly


@pytest.mark.parametrize("model", ["latent", "robust"])
def test_a_seed_gives_the_same_draws_on_any_cores(model):
    one, three = (rt.fit(weekly(WAVE), model=model, seed=1, jobs=jobs).draws() for jobs in (1, 3))
    pd.testing.assert_frame_equal(one, three)


@pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
@pytest.mark.parametrize("jobs", [1, 2])
def test_no_more_threads_sample_than_there_are_cores(jobs, monkeypatch):
    seen, advance = set(), Chain.advance

    def watched(chain, *arguments, **options):
        seen.add(threading.current_thread())
        return advance(chain, *arguments, **options)

    monkeypatch.setattr(Chain, "advance", watched)
    rt.fit_regions(weekly(WAVE), jobs=jobs, draws=300, seed=1)
    assert len(seen - {threading.current_thread()}) == (0 if jobs == 1 else jobs)


@pytest.mark.parametrize(
    ("ess", "r_hat", "factor"), [(364, 1.005, 1.32), (900, 1.011, 1.32), (50, 1.2, 2)]
)
def test_a_run_is_lengthened_by_its_shortfall(ess, r_hat, factor):
    mixing = pd.DataFrame({"r_hat": [r_hat], "ess_bulk": ess, "ess_tail": 1000})
    assert runs.shortfall(mixing) == pytest.approx(factor, abs=0.01)


def test_a_lengthened_run_keeps_its_size_and_repeats_no_draw(monkeypatch):
    monkeypatch.setattr(runs, "_DRAWS", 300)
    monkeypatch.setattr("bayes_rt.posterior.diagnostics.LEAST_ESS", 650)
    posterior = posterior_of(fit := rt.fit(weekly(WAVE), seed=1))
    assert fit.converged
    assert posterior.sweeps > 2
    assert posterior.draws["R"].shape[:2] == (4, 300)
    assert len(np.unique(posterior.draws["smoothing"])) == 1200


@pytest.mark.slow
def test_after_compile_nothing_is_compiled(tmp_path):
    def errors(*arguments):
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-m", "bayes_rt", *map(str, arguments)]
        return subprocess.run(
            command, env=variables, capture_output=True, text=True, check=True
        ).stderr

    assert "Compiling" in errors("compile")
    both = pd.concat({name: weekly(WAVE, "cases") for name in "ab"}, names=["region", "date"])
    both.to_csv(tmp_path / "both.csv")
    example = rt.datasets.fetch("example")
    for command in [
        ("fit", example, "--period", "day", "--draws", 10),
        ("fit", example, "--model", "hebdo", "--sampler", "pgdual", "--draws", 10, "--tune", 1),
        ("fit", tmp_path / "both.csv", "--pool", "--draws", 10),
        ("estimate", example),
    ]:
        assert "Compiling" not in errors(*command)
