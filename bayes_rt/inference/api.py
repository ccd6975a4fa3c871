"""`fit`, whose signature defines the options."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pandas.api.types import is_list_like

from bayes_rt.common.arrays import Seed
from bayes_rt.common.signatures import with_options_of
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day, Period, as_day
from bayes_rt.counts.holidays import checked_calendar
from bayes_rt.geography.population import Population
from bayes_rt.inference.limits import check_settings
from bayes_rt.inference.pipeline import sample_posterior
from bayes_rt.inference.progress import progress_bar
from bayes_rt.inference.signals import Signal, signal_settings, with_signals
from bayes_rt.inference.threads import cores_for
from bayes_rt.intervals import Delay, SerialInterval, chosen_interval
from bayes_rt.models import Priors, default_for
from bayes_rt.models.own_priors import needs_nuts, read_priors
from bayes_rt.nowcasting.cut_short import CUT_SHORT
from bayes_rt.posterior import Fit
from bayes_rt.posterior.diagnostics import warn_unless_converged
from bayes_rt.posterior.settings import Settings
from bayes_rt.reading import read_counts
from bayes_rt.reading.covariates import read_covariates
from bayes_rt.reading.formats.containers import TableSource
from bayes_rt.reading.inputs import READING_OPTIONS, CountsSource, counts_from
from bayes_rt.wording import worded


@with_options_of(read_counts)
def fit(
    counts: CountsSource,
    *,
    model: str | None = None,
    period: Period = "week",
    serial_interval: SerialInterval | None = None,
    disease: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    week_ends: str | None = None,
    sampler: str = "gibbs",
    chains: int = 4,
    draws: int | None = None,
    tune: int | None = None,
    target_accept: float | None = None,
    seed: Seed = None,
    level: float = 0.95,
    scale: float | None = None,
    smoothing_shape: float | None = None,
    smoothing_rate: float | None = None,
    anchors: tuple[float, float] | None = None,
    priors: Mapping[str, Any] | None = None,
    prior_only: bool = False,
    first_cases: bool | None = None,
    delay: Delay | None = None,
    reporting_delay: Delay | None = None,
    incomplete: int | None = None,
    max_delay: int | None = None,
    breakpoints: Day | Sequence[Day] | None = None,
    covariates: TableSource | None = None,
    dispersion: float | None = None,
    holidays: Day | Sequence[Day] | None = None,
    count_name: str = "cases",
    population: Population = None,
    seasons: bool = True,
    signals: Mapping[str, Signal] | None = None,
    tests: CountsSource | None = None,
    jobs: int | None = None,
    initvals: Mapping[str, ArrayLike] | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Fit:
    """Estimate one region's R, with intervals.

    It calls the compiled sampler directly, and loads PyMC only for `sampler="nuts"` or `priors`.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        Whatever `read_counts` takes. A Series is indexed by day, or by each week's last day; NaN is
        missing. A list or array begins on `start`, and is daily unless `date_is` is given.
    model : {"latent", "robust", "hebdo"}, optional
        `latent`, the default, has true counts behind the reports. `robust` takes mended reports for
        the cases, and is chosen by `scale` or `anchors`. `hebdo` is Pascal and Abry's model.
    period : {"week", "day"}
    serial_interval : SerialInterval, optional
        COVID-19's by default.
    disease : str, optional
        Or that of covid-19, influenza, measles, ebola, sars, mpox or rsv.
    start, end : date or str, optional
        The window. Earlier counts serve as history, and later ones are never used.
    week_ends : str, optional
        The weekday that ends a week. By default it is that of `end`, or of the last count.
    sampler : {"gibbs", "pgdual", "nuts"}
    chains : int
    draws : int, optional
        Kept draws a chain. Without it, the run goes on until it converges, up to a limit.
    tune : int, optional
        Draws a chain that tune the sampler, and are dropped.
    target_accept : float, optional
        For `nuts`. Nearer 1, it takes smaller steps, and diverges less.
    seed : int or numpy.random.Generator, optional
    level : float
        Of the intervals.
    scale, smoothing_shape, smoothing_rate : float, optional
        γ (for `robust`, its constant part), and the α and β of λ's Gamma prior.
    anchors : (float, float), optional
        R in the two periods before the first, to tie it to.
    priors : dict, optional
        Other priors for the default model, by the names in `Fit.priors`. Each is a PyMC
        distribution, such as ``pm.LogNormal.dist(-4.6, 0.3)``, or a number that fixes the variable.
    prior_only : bool
        Draw from the prior, to see what the model expects before it has seen the counts.
    first_cases : bool, optional
        Whether the outbreak starts with these counts. By default, only if they are from a line list
        that starts with few cases.
    delay : Delay, optional
        From infection to the event that is counted. R and true counts are then dated by infection.
    reporting_delay : Delay, optional
        From that event to its report. By default it is learned from the counts' revisions, if any.
    incomplete : int, optional
        Leave out the counts' last so many days, or weeks if they are weekly, up to `end`. 0 says
        that all are complete, whatever their revisions or flags.
    max_delay : int, optional
        With revisions, ignore what was reported over so many days late.
    breakpoints : list of dates, optional
        Days on which R may step. `Fit.effects` says by how much it did.
    covariates : data frame or path, optional
        Numeric columns by day or week, and by region if there is such a column. Each may multiply
        R, and must be known throughout the window. Later rows are a scenario for projections.
    dispersion : float, optional
        The k of each case's offspring: smaller is more superspreading, and `inf` is Poisson. By
        default it is learned, as far as the counts can tell.
    holidays : str or list of dates, optional
        Days on which reporting may differ: a place's calendar, such as "DE" or "DE-BY"; dates; or
        "none". By default, 24 December to 2 January.
    count_name : str
        What is counted, such as "admissions", for sentences and plots.
    population : number, mapping or path, optional
        The number of people, below which forecasts then stay. For several regions, a mapping from
        their names, or a table with a column of names and one named `population`.
    seasons : bool
        Whether the counts of earlier years inform a forecast, even those before `start`.
    signals : dict, optional
        From names to `Signal`s: further counts of the same epidemic, such as admissions or deaths.
        All inform one R, and each sees its own share of the true counts, which may drift.
    tests : Counts, path, data frame or Series, optional
        How many tests were done. The counts are expected to rise with a learned power of it.
    jobs : int, optional
        Cores for the chains; all by default. The draws are the same with any number.
    initvals : dict, optional
        Starting values by variable, in place of the scattered MAP estimate.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal or in a notebook. Unless it is False,
        a long run says early how long it will take.
    **reading
        Options of `read_counts`, such as `region` or `count_column`.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the counts or the settings cannot give an estimate.

    Warns
    -----
    ConvergenceWarning
        If the chains have not converged.
    UserWarning
        If the last counts look cut short, and nothing says whether they are.

    References
    ----------
    `hebdo` is Eqs. (1) to (5) of Pascal and Abry, "Modèle bayésien hiérarchique pour l'estimation
    du coefficient de reproduction de la COVID-19 à partir de comptes hebdomadaires", and `pgdual`
    their Algorithm 1. The other models extend it.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
    >>> fit.converged
    True
    >>> fit.summary()["trend"].iloc[-1]
    'declining'
    """
    given, of_this_run = dict(locals()), ("counts", "jobs", "initvals", "progress", "reading")
    settings = settings_from(**{name: given[name] for name in given.keys() - of_this_run})
    read = counts_from(counts, reading, start, one=True)
    read = with_signals(read, given, settings, reading.get("as_of"))
    cores = cores_for(jobs)
    with progress_bar("Sampling", progress) as bar:
        posterior = sample_posterior(read, settings, initvals=initvals, bar=bar, cores=cores)
    warn_unless_converged(posterior, stacklevel=3)
    if CUT_SHORT in posterior.ensemble.notes:
        warnings.warn(worded(CUT_SHORT), stacklevel=2)
    return Fit(posterior)


def _reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take those of `read_counts` out of those of `fit`, which has its own `max_delay`."""
    return {name: options.pop(name) for name in READING_OPTIONS - {"max_delay"} if name in options}


def counts_and_settings(
    source: CountsSource, options: Mapping[str, Any], one: bool = False
) -> tuple[Counts, Settings]:
    """From the options of `fit`, with those of `read_counts` among them."""
    reading = _reading_options(options := dict(options))
    counts = counts_from(source, reading, options.get("start"), one)
    settings = settings_from(**options)
    return with_signals(counts, options, settings, reading.get("as_of")), settings


def settings_from(**options: Any) -> Settings:
    """Check the options that `fit` takes, and put them in their plain form."""
    laws = None if (given := options.pop("priors", None)) is None else read_priors(given) or None
    plain = Priors.__dataclass_fields__.keys() - {"laws"}
    priors = Priors(**{name: options.pop(name, None) for name in plain}, laws=laws)
    if (slow := needs_nuts(laws or {})) and options.get("sampler") != "nuts":
        warnings.warn(f"This prior of {slow[0]} needs NUTS, which is far slower.", stacklevel=3)
        options["sampler"] = "nuts"
    for name in ("start", "end"):
        if options.get(name) is not None:
            options[name] = as_day(options[name], name).date().isoformat()
    if isinstance(options.get("seed"), np.random.Generator):
        options["seed"] = int(options["seed"].integers(2**63))
    options["signals"] = signal_settings(options.get("signals"))
    options["tests"] = options.get("tests") is not None
    options["breakpoints"] = _days(options.get("breakpoints"))
    options["holidays"] = checked_calendar(options.get("holidays"))
    if options.get("covariates") is not None:
        options["covariates"] = read_covariates(options["covariates"])
    disease = options.pop("disease", None)
    options["serial_interval"] = chosen_interval(options.get("serial_interval"), disease)
    if options.get("period") == "day" and options.get("week_ends") is not None:
        warnings.warn(worded("--week-ends has no effect on --period day."), stacklevel=3)
    if options.get("pool_by") is not None:
        options["pool"] = True
    if options.get("model") is None:
        options["model"] = default_for(priors)
    settings = Settings(**options, priors=priors)
    check_settings(settings)
    return settings


def _days(given: Any) -> tuple[str, ...]:
    """None, one date or several, as ISO text in order."""
    days = [] if given is None else given if is_list_like(given) else [given]
    return tuple(sorted(as_day(day, "breakpoint").date().isoformat() for day in days))
