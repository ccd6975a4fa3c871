"""PyMC's NUTS, through `pm.sample`."""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm

from bayes_rt.inference.runs import Report
from bayes_rt.inference.threads import Threads
from bayes_rt.models import Draws, Inputs, Model
from bayes_rt.samplers.chain import Point

_NUTS_STATISTICS = ("lp", "acceptance_rate", "diverging", "energy", "step_size", "tree_depth")
_REPORT_EVERY = 64


class NutsRun:
    """PyMC's own NUTS on the same model. An extension tunes again from where the chains stopped."""

    sweeps = 1

    def __init__(
        self,
        model: Model,
        inputs: Inputs,
        sampler: str,
        starts: list[Point],
        rng: np.random.Generator,
        target_accept: float | None = None,
    ) -> None:
        self._options = {"target_accept": target_accept} if target_accept else {}
        self.model, self.work, self._starts, self._rng = model, len(inputs.ends), starts, rng
        self._graph, self._tune = model.graph(inputs, True), 0

    def sample(
        self, tune: int, draws: int, sweeps: int, report: Report, threads: Threads
    ) -> tuple[Draws, Draws]:
        self._tune = max(self._tune, tune)
        trace = _sample(
            self._graph,
            self._tune,
            draws * sweeps,
            len(self._starts),
            report,
            initvals=self._starts,
            init="adapt_diag",
            nuts_sampler="pymc",
            random_seed=self._rng.spawn(1)[0],
            **self._options,
        )
        variables = _variables(trace, self.model)
        free = {rv.name for rv in self._graph.free_RVs}
        self._starts = [
            {name: values[chain, -1] for name, values in variables.items() if name in free}
            for chain in range(len(self._starts))
        ]
        statistics = pm.to_inference_data(trace, model=self._graph).sample_stats
        kept = np.s_[:, sweeps - 1 :: sweeps]
        return (
            {name: values[kept] for name, values in variables.items()},
            {name: statistics[name].to_numpy()[kept] for name in _NUTS_STATISTICS},
        )


def _sample(
    model: pm.Model, tune: int, draws: int, chains: int, report: Report, **options: Any
) -> Any:
    def callback(trace: Any, draw: Any) -> None:
        if draw.draw_idx % _REPORT_EVERY == 0:
            if interrupted.is_set():  # it was lost, as exceptions in a finaliser are
                raise _Interrupted
            report((draw.chain + draw.draw_idx / (tune + draws)) / chains)

    with _prompt_interrupts() as interrupted, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "`return_inferencedata=False`", FutureWarning)
        trace = pm.sample(
            draws,
            tune=tune,
            chains=chains,
            cores=1,
            model=model,
            callback=callback,
            quiet=True,
            progressbar=False,
            blas_cores=None,
            compute_convergence_checks=False,
            return_inferencedata=False,
            **options,
        )
    if trace.nchains != chains or len(trace) != draws:
        raise KeyboardInterrupt
    return trace


def _variables(trace: Any, model: Model) -> Draws:
    return {
        name: np.array(trace.get_values(name, combine=False, squeeze=False))
        for name in model.variables
        if name in trace.varnames
    }


class _Interrupted(BaseException):
    pass


@contextmanager
def _prompt_interrupts() -> Iterator[threading.Event]:
    """On Ctrl-C, `pm.sample` would go on to the next chain and return what it had."""
    interrupted = threading.Event()

    def interrupt(*_: Any) -> None:
        interrupted.set()
        raise _Interrupted

    ours = threading.current_thread() is threading.main_thread() and (
        signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupted
    except BaseException:
        if not interrupted.is_set():
            raise
        # A compiler that loses the interrupt may then fail in a way of its own.
        raise KeyboardInterrupt from None
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
