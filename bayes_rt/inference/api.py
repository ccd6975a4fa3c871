"""`fit` and `build_model`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pandas.api.types import is_list_like

from bayes_rt.common.arrays import Seed
from bayes_rt.counts.dates import Day, Period, as_day
from bayes_rt.counts.holidays import checked_calendar
from bayes_rt.errors import InputError
from bayes_rt.geography.population import Population
from bayes_rt.inference.limits import check_settings
from bayes_rt.inference.pipeline import periods_of, sample_posterior
from bayes_rt.inference.progress import progress_bar
from bayes_rt.intervals import Delay, SerialInterval, chosen_interval
from bayes_rt.models import MODELS, Priors, default_for
from bayes_rt.nowcasting.cut_short import CUT_SHORT
from bayes_rt.posterior import Fit
from bayes_rt.posterior.diagnostics import warn_unless_converged
from bayes_rt.posterior.settings import Settings
from bayes_rt.reading.covariates import read_covariates
from bayes_rt.reading.formats.containers import TableSource
from bayes_rt.reading.inputs import READING_OPTIONS, CountsSource, counts_from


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
    seed: Seed = None,
    level: float = 0.95,
    scale: float | None = None,
    smoothing_shape: float | None = None,
    smoothing_rate: float | None = None,
    anchors: tuple[float, float] | None = None,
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
    initvals: Mapping[str, ArrayLike] | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Fit:
    """Estimate one region's R, with intervals.

    It calls the compiled sampler directly, and loads PyMC only for `sampler="nuts"`.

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
        Kept draws a chain. Without it, the run is doubled until it converges, up to a limit.
    tune : int, optional
        Draws a chain that tune the sampler, and are dropped.
    seed : int or numpy.random.Generator, optional
    level : float
        Of the intervals.
    scale, smoothing_shape, smoothing_rate : float, optional
        γ (for `robust`, its constant part), and the α and β of λ's Gamma prior.
    anchors : (float, float), optional
        R in the two periods before the first, to tie it to.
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
    initvals : dict, optional
        Starting values by variable, in place of the scattered MAP estimate.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal. Unless it is False, a long run says
        early how long it will take.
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
    settings = settings_from(
        model=model,
        period=period,
        serial_interval=serial_interval,
        disease=disease,
        start=start,
        end=end,
        week_ends=week_ends,
        sampler=sampler,
        chains=chains,
        draws=draws,
        tune=tune,
        seed=seed,
        level=level,
        scale=scale,
        smoothing_shape=smoothing_shape,
        smoothing_rate=smoothing_rate,
        anchors=anchors,
        first_cases=first_cases,
        delay=delay,
        reporting_delay=reporting_delay,
        incomplete=incomplete,
        max_delay=max_delay,
        breakpoints=breakpoints,
        covariates=covariates,
        dispersion=dispersion,
        holidays=holidays,
        count_name=count_name,
        population=population,
        seasons=seasons,
    )
    read = counts_from(counts, reading, start, one=True)
    with progress_bar("Sampling", progress) as bar:
        posterior = sample_posterior(read, settings, initvals=initvals, bar=bar)
    warn_unless_converged(posterior, stacklevel=3)
    if CUT_SHORT in posterior.ensemble.notes:
        warnings.warn(CUT_SHORT, stacklevel=2)
    return Fit(posterior)


def build_model(counts: CountsSource, **options: Any) -> Any:
    """The `pm.Model` that `fit` would sample with the same options, for use with PyMC itself.

    Prior predictive sampling needs priors that can be drawn from: `anchors` for `robust`, and
    `smoothing_shape` with `smoothing_rate` for `hebdo`.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        As for `fit`.
    **options
        As for `fit`.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> import bayes_rt as rt
    >>> model = rt.build_model(rt.datasets.fetch("example"), model="hebdo")
    >>> [variable.name for variable in model.free_RVs]
    ['smoothing', 'R']
    """
    for of_sampling_alone in ("initvals", "progress"):
        options.pop(of_sampling_alone, None)
    read = counts_from(counts, reading_options(options), options.get("start"), one=True)
    settings = settings_from(**options).of(read)
    if settings.pool:
        raise InputError("build_model takes one region. A pool's is the `model` of its fits.")
    if settings.uncertain:
        raise InputError("One model needs a serial interval and delay with no standard errors.")
    model, periods = MODELS[settings.model], periods_of(read, settings)
    ensemble = model.prepare(periods, settings.request, [settings.serial_interval])
    return model.graph(ensemble.middle, True)


def reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take those of `read_counts` out of those of `fit`, which has its own `max_delay`."""
    return {name: options.pop(name) for name in READING_OPTIONS - {"max_delay"} if name in options}


def settings_from(**options: Any) -> Settings:
    """Check the options that `fit` takes, and put them in their plain form."""
    priors = Priors(**{name: options.pop(name, None) for name in Priors.__dataclass_fields__})
    for name in ("start", "end"):
        if options.get(name) is not None:
            options[name] = as_day(options[name], name).date().isoformat()
    if isinstance(options.get("seed"), np.random.Generator):
        options["seed"] = int(options["seed"].integers(2**63))
    options["breakpoints"] = _days(options.get("breakpoints"))
    options["holidays"] = checked_calendar(options.get("holidays"))
    if options.get("covariates") is not None:
        options["covariates"] = read_covariates(options["covariates"])
    disease = options.pop("disease", None)
    options["serial_interval"] = chosen_interval(options.get("serial_interval"), disease)
    if options.get("period") == "day" and options.get("week_ends") is not None:
        warnings.warn("--week-ends has no effect on --period day.", stacklevel=3)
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
