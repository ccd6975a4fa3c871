"""Time and memory of `read_counts` as files grow, beside `pandas.read_csv` on the same files.

pandas only splits the cells and converts the dates. Each run has a process of its own; the time is
CPU time without imports, and the memory is the whole process's peak.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_rt.reading import read_counts
from benchmarks.common import parser, print_markdown

DAYS = 1000


def long_file(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    """Regions by day in random order, with a rate beside the count."""
    region, day = np.divmod(rng.permutation(rows), DAYS)
    cases = rng.poisson(rng.lognormal(3, 1, region.max() + 1)[region])
    return pd.DataFrame(
        {
            "region": pd.Categorical(region).rename_categories("Region {}".format),
            "date": pd.date_range("2020-01-01", periods=DAYS).strftime("%Y-%m-%d")[day],
            "cases": cases,
            "rate": (cases / (region + 100)).round(3),
        }
    )


def line_list(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each case. Nearly every identifier and timestamp is different: the worst case."""
    seconds = rng.integers(DAYS * 86_400, size=rows).astype("m8[s]")
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "date": np.datetime64("2020-01-01") + seconds,
            "age": rng.integers(100, size=rows),
            "region": pd.Categorical(rng.integers(100, size=rows)).rename_categories("R{}".format),
        }
    )


def with_pandas(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["date"])


def write(layout: Callable[..., pd.DataFrame], rows: int, path: Path) -> None:
    layout(rows, np.random.default_rng(1)).to_csv(path, index=False)


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    before = time.process_time()
    read(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - before, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    quick = parser(__doc__).parse_args().quick
    sizes = (50_000,) if quick else (500_000, 1_500_000, 5_000_000)
    layouts = {"long": long_file} if quick else {"long": long_file, "line list": line_list}
    results = []
    workers = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with workers, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        for name, layout in layouts.items():
            for rows in sizes:
                workers.apply(write, (layout, rows, path))
                seconds, memory = workers.apply(measure, (read_counts, path))
                peer_seconds, peer_memory = workers.apply(measure, (with_pandas, path))
                results.append(
                    {
                        "layout": name,
                        "rows": f"{rows:,}",
                        "file (MB)": path.stat().st_size / 1e6,
                        "time (s)": seconds,
                        "a row (µs)": 1e6 * seconds / rows,
                        "memory (MB)": memory,
                        "time / pandas": seconds / peer_seconds,
                        "memory / pandas": memory / peer_memory,
                    }
                )
    print_markdown(pd.DataFrame(results))


if __name__ == "__main__":
    main()
