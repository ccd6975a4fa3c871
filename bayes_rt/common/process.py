"""Settings for a process that is the package's own: the command's, or a worker's."""

import atexit
import gc


def collect_seldom() -> None:
    """Searching every import for cycles, early on and at exit, costs much of a short run."""
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
