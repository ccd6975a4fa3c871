"""How long a run goes on, for chains whose mixing is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from bayes_rt.inference.progress import SILENT
from bayes_rt.inference.runs import sample_until_converged
from bayes_rt.inference.threads import open_threads
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.settings import Settings


class Autoregression:
    sweeps = work = 1

    def __init__(self, memory, apart):
        self.memory, self.rng = memory, np.random.default_rng(1)
        self.centres, self.state = apart * np.arange(4)[:, None], np.zeros((4, 1))

    def sample(self, tune, draws, stride, report, threads):
        shocks = self.rng.normal(0, np.sqrt(1 - self.memory**2), (4, draws * stride))
        path, self.state = lfilter([1], [1, -self.memory], shocks, zi=self.state)
        kept = path[:, ::stride]
        return {"slow": kept + self.centres, "quick": self.rng.normal(size=kept.shape)}, {}


@pytest.mark.parametrize(
    ("memory", "apart", "lengths", "converges"),
    [(0, 0, {1}, True), (0.993, 0, range(24, 65), True), (0, 5, {8}, False)],
    ids=["quick", "slow", "stuck"],
)
def test_a_run_goes_on_while_it_may_converge(memory, apart, lengths, converges):
    with open_threads(1) as threads:
        runs = [Autoregression(memory, apart)]
        sample = sample_until_converged(runs, Settings("latent"), SILENT, threads)
    assert sample.sweeps in lengths
    assert has_converged(sample.mixing) == converges
    assert len(sample.mixing) == 2
