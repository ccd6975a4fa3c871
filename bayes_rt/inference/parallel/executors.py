"""Where regions are fitted: in this process, on its cores, or on a Dask cluster."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from importlib import import_module
from typing import Any

from bayes_rt.common.process import collect_seldom
from bayes_rt.inference.parallel.workers import Name, Workers, completed
from bayes_rt.inference.progress import progress_bar

# Each worker has a core to itself.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_ON_WINDOWS = 60  # it cannot wait on more processes


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Name, tuple[Any, ...]]],
    label: str,
    progress: bool | None,
    warm_up: Callable[[], None],
    jobs: int,
    executor: Executor | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[Name, Any]]:
    """What `completed` yields, under a bar. `warm_up` compiles once what each worker would."""
    with open_workers(jobs, executor, scheduler) as workers:
        if jobs > 1 and executor is not None:
            warm_up()
        elif jobs > 1 and scheduler is None:
            # This process need not load the kernel. If it fails, each task will say why.
            list(completed(workers, warm_up, [(None, ())]))
        with progress_bar(label, progress, of_tasks=True) as bar:
            for done, outcome in enumerate(completed(workers, function, tasks), 1):
                bar.show(done / len(tasks), f"{done} of {len(tasks)} done")
                yield outcome


def open_workers(
    jobs: int, executor: Executor | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        from bayes_rt.inference.parallel.cluster import dask_workers

        return dask_workers(scheduler)
    if executor is not None:
        return nullcontext(Workers(executor.submit, 2 * jobs))
    return nullcontext(Workers(_run_now, 1)) if jobs == 1 else _local_workers(jobs)


def _run_now(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def _local_workers(jobs: int) -> Iterator[Workers]:
    """A pool of this run's own. Loky's needs no `if __name__ == "__main__"`."""
    import loky

    def new_pool() -> Any:
        size = min(jobs, _MOST_ON_WINDOWS) if os.name == "nt" else jobs
        start = {"initializer": _begin_work, "initargs": (os.getpid(),), "env": _ONE_THREAD}
        return loky.ProcessPoolExecutor(size, **start)

    try:
        pool = new_pool()
    except (OSError, NotImplementedError) as error:  # as in a container with no /dev/shm
        warnings.warn(f"No worker can start ({error}), so one core is used.", stacklevel=2)
        yield Workers(_run_now, 1)
        return

    def submit(*task: Any) -> Future[Any]:
        nonlocal pool
        with suppress(BrokenExecutor):
            return pool.submit(*task)
        pool = new_pool()
        return pool.submit(*task)

    try:
        yield Workers(submit, 2 * jobs)
    finally:
        pool.shutdown(kill_workers=True)


def _begin_work(parent: int) -> None:
    """Ctrl-C reaches the workers too, but it is for their parent to stop them, unless it dies."""
    import psutil

    def leave_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                threading.Event().wait(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    collect_seldom()
    import_module("bayes_rt.inference.pipeline")  # while another worker warms up
