"""`fit_regions`."""

import os
import warnings
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from bayes_rt.common.signatures import with_options_of
from bayes_rt.counts.names import listed
from bayes_rt.inference.api import counts_and_settings, fit
from bayes_rt.inference.parallel.batch import Batch, SavedFit
from bayes_rt.inference.parallel.fits import Fits
from bayes_rt.nowcasting.cut_short import CUT_SHORT
from bayes_rt.posterior import Fit
from bayes_rt.posterior.result import posterior_of
from bayes_rt.reading.inputs import CountsSource
from bayes_rt.wording import worded


@with_options_of(fit, but=("initvals",))
def fit_regions(
    counts: CountsSource,
    *,
    pool: bool = False,
    pool_by: str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Fits:
    """Fit every region, in parallel. One that cannot be fitted does not stop the others.

    With a seed and no pool, each region gets the draws that `fit` would give it.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        As for `fit`. A DataFrame with dates as its index has a column for each region.
    pool : bool
        Let the regions share a trend in R, and shocks to their reports, as far as their counts
        agree. A region that is the sum of the others is fitted alone.
    pool_by : str, optional
        Make one pool for each value of this column, such as a county's state.
    jobs : int, optional
        Cores to use; all cores by default. With `executor`, the number of its workers.
    executor : concurrent.futures.Executor, optional
        Runs the fits instead. Its workers need bayes-rt, but no shared disk.
    scheduler : str, optional
        The address of a Dask scheduler that runs the fits instead.
    out : path, optional
        A folder for `summary.csv`, any `effects.csv` and `shared.csv`, and a file for each region.
        Fits that are there already, of the same counts and settings, are kept; a pool only as a
        whole. The result then reads each fit from its file, and holds none in memory.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal or in a notebook.
    **options
        As for `fit`, but for `initvals`.

    Returns
    -------
    Fits

    Warns
    -----
    ConvergenceWarning
        If any region has not converged.
    UserWarning
        If any region could not be fitted, or its last counts look cut short.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pandas as pd
    >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
    >>> fits = rt.fit_regions(pd.DataFrame(regions), jobs=1, seed=1)
    >>> list(fits), fits.failures
    (['A', 'B'], {})
    """
    folder = None if out is None else Path(out)
    read, settings = counts_and_settings(counts, options | {"pool": pool, "pool_by": pool_by})
    batch = Batch(read, settings, folder)
    kept: dict[str, Fit | SavedFit] = {}
    cut_short: list[str] = []
    for each, _ in batch.run(jobs, executor, scheduler, progress):
        cut_short += [each.region] * (CUT_SHORT in posterior_of(each).ensemble.notes)
        kept[each.region] = each if folder is None else SavedFit.of(each, folder)
    if failures := batch.failures():
        warnings.warn(f"{len(failures)} regions could not be fitted: see .failures.", stacklevel=2)
    if cut_short:
        warnings.warn(f"{listed(sorted(cut_short))}: {worded(CUT_SHORT)}", stacklevel=2)
    batch.warn_unless_converged(stacklevel=3)
    in_order = {name: kept[name] for name in batch.regions if name in kept}
    return Fits(in_order, batch)
