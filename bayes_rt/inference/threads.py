"""Chains side by side. The kernels release the GIL, so threads are enough."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from bayes_rt.errors import InputError


@dataclass(frozen=True)
class Threads:
    """Long work must look at `stopped` often, and hold `lock` for what it shares."""

    executor: ThreadPoolExecutor | None = None
    stopped: threading.Event = field(default_factory=threading.Event)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def map(self, function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
        return list((self.executor.map if self.executor else map)(function, *arguments))


@contextmanager
def open_threads(cores: int) -> Iterator[Threads]:
    """With one core, all runs in the caller's thread."""
    if cores == 1:
        yield Threads()
        return
    with ThreadPoolExecutor(cores) as executor:
        threads = Threads(executor)
        try:
            yield threads
        finally:
            threads.stopped.set()  # after Ctrl-C, they must not run to their end


def cores_for(jobs: int | None) -> int:
    """Unasked, all that this process may use, within any container's quota."""
    if jobs is None:
        import loky

        return loky.cpu_count()
    if not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"jobs must be 1 or more, not {jobs}.")
    return int(jobs)
