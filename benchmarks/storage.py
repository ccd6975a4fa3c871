"""Writing and reading a fit's file through HDF5, as we do, beside xarray with h5netcdf."""

import tempfile
import timeit
from pathlib import Path

import pandas as pd
import xarray as xr

import bayes_rt as rt
from benchmarks.common import parser, print_markdown


def main():
    repeats = 1 if parser(__doc__).parse_args().quick else 7

    def seconds(task):
        return min(timeit.repeat(task, number=1, repeat=repeats))

    fit = rt.fit(rt.datasets.fetch("example"), seed=1)
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.nc"), Path(folder, "theirs.nc")
        fit.save(ours)
        tree = xr.load_datatree(ours, engine="h5netcdf")
        tasks = {
            "Save": (lambda: fit.save(ours), lambda: tree.to_netcdf(theirs, engine="h5netcdf")),
            "Load": (lambda: rt.load(ours), lambda: xr.load_datatree(ours, engine="h5netcdf")),
        }
        rows = [(name, *map(seconds, pair)) for name, pair in tasks.items()]
    table = pd.DataFrame(rows, columns=["Task", "Ours, s", "xarray, s"])
    print_markdown(table.assign(Ratio=table["xarray, s"] / table["Ours, s"]))


if __name__ == "__main__":
    main()
