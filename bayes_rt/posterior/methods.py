"""A fit's methods, as a paragraph for a paper."""

from collections.abc import Iterator

from bayes_rt import __version__
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.names import counted
from bayes_rt.posterior.diagnostics import has_converged, least_ess
from bayes_rt.posterior.own_draws import OWN_DRAWS
from bayes_rt.posterior.priors import priors_table
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings
from bayes_rt.posterior.signals import signals_of

_MODELS = {
    "latent": "It extends the model of Pascal and Abry [1]. A renewal equation runs on unobserved "
    "true counts, each report measures them with log-normal noise and occasional outliers, and "
    "ln R follows a damped trend whose changes of slope have a Laplace prior.",
    "robust": "It extends the model of Pascal and Abry [1]. Reports are scaled Poisson about R "
    "times the infectiousness of earlier reports, with learned noise and outliers, and R follows "
    "a damped trend whose changes of slope have a Laplace prior.",
    "hebdo": "It is the model of Pascal and Abry [1]. Reports are scaled Poisson about R times the "
    "infectiousness of earlier weeks, and R's second differences have a Laplace prior.",
}
_SAMPLERS = {
    "gibbs": "a block-Gibbs sampler",
    "pgdual": "the PGdual sampler of [1]",
    "nuts": "PyMC's No-U-Turn sampler",
}
_REFERENCE = (
    "[1] B. Pascal and P. Abry, \"Modèle bayésien hiérarchique pour l'estimation du coefficient de "
    'reproduction de la COVID-19 à partir de comptes hebdomadaires".'
)


def methods(posterior: Posterior) -> str:
    parts = _model, _lateness, _signals, _additions, _priors, _sampling
    return (
        " ".join(sentence for part in parts for sentence in part(posterior)) + f"\n\n{_REFERENCE}"
    )


def _model(posterior: Posterior) -> Iterator[str]:
    settings, rows = posterior.settings, posterior.ensemble.rows
    yield (
        f"We estimated the reproduction number R for each {settings.period} from "
        f"{rows['start'].iloc[0].date()} to {rows['end'].iloc[-1].date()}, from reported "
        f"{settings.count_name}, with the {settings.model} model of bayes-rt {__version__}."
    )
    yield _MODELS[settings.model]
    interval = settings.serial_interval
    yield f"The serial interval had {interval}."
    if settings.delay:
        yield f"R is dated by infection. The delay from then had {settings.delay}."
    else:
        yield "R is dated as the counts are, and so lags the infections."
    if settings.uncertain:
        members = len(posterior.ensemble.members)
        yield f"To carry those standard errors, we combined fits under {members} draws of the lags."


def _lateness(posterior: Posterior) -> Iterator[str]:
    settings, revisions = posterior.settings, posterior.counts.revisions
    if settings.incomplete is not None:
        last = counted(settings.incomplete, posterior.counts.period)
        yield (
            f"We left out the last {last}."
            if settings.incomplete
            else "We took all counts as complete."
        )
    if settings.reporting_delay:
        yield f"We allowed for a reporting delay with {settings.reporting_delay}."
    elif revisions and settings.incomplete is None:
        yield f"Late reports were allowed for, from the revisions up to {revisions.as_of.date()}."
    if settings.max_delay is not None:
        yield f"Reports over {counted(settings.max_delay, 'day')} late were ignored."


def _signals(posterior: Posterior) -> Iterator[str]:
    settings, names = posterior.settings, signals_of(posterior).names
    for name in names:
        own = settings.signals[name]
        dated = f"after a delay with {own.delay}" if own.delay else "dated as the main counts are"
        late = own.lateness.reporting_delay
        yield f"Reported {name} measured the same true counts, {dated}."
        if late:
            yield f"Their own reporting delay had {late}."
        if own.lateness.incomplete is not None:
            yield f"We left out their last {counted(own.lateness.incomplete, 'report')}."
    if "elasticity" in posterior.draws:
        yield f"Expected {settings.count_name} rose with a learned power of the number of tests."
    if "share" in posterior.draws:
        yield "Each series' log share of the true counts followed a random walk with Student steps."


def _additions(posterior: Posterior) -> Iterator[str]:
    settings, reports = posterior.settings, posterior.counts.reports
    if "imported" in reports:
        yield "Imported cases added to the infectiousness, but not to local transmission."
    if settings.breakpoints:
        yield f"R could step on {_joined(settings.breakpoints)}."
    if settings.covariates:
        yield f"ln R also depended linearly on {_joined(settings.covariates.names)}."
    if settings.dispersion:
        yield f"Each case's offspring had a dispersion of {settings.dispersion:g}."
    met = has(posterior.ensemble.rows["flags"], Flag.HOLIDAY).any()
    if met or settings.holidays is not None:
        yield _holidays(settings)
    if settings.pool and posterior.pool:
        by = f" with the same {settings.pool_by}" * bool(settings.pool_by)
        regions = f"{len(posterior.pool.regions)} regions{by}"
        yield f"The {regions} shared a trend in R and shocks to their reports."
    if settings.population:
        yield f"Forecasts were bounded by a population of {settings.population:,.0f}."
    if not settings.seasons:
        yield "Forecasts did not use earlier seasons."


def _holidays(settings: Settings) -> str:
    calendar = settings.holidays
    if calendar == "none":
        return "No allowance was made for holidays."
    if calendar is None:
        days = "from 24 December to 2 January"
    elif isinstance(calendar, str):
        days = f"on the public holidays of {calendar}"
    else:
        days = f"on {_joined(calendar)}"
    return f"Reports {days} had a learned factor."


def _priors(posterior: Posterior) -> Iterator[str]:
    priors, table = (
        posterior.settings.priors,
        priors_table(posterior)["prior"].drop("R", errors="ignore"),
    )
    if priors.first_cases is not None:
        when = "with" if priors.first_cases else "before"
        yield f"We took the outbreak to start {when} the counts."
    if priors.anchors:
        yield "R was tied to {:g} and {:g} in the two periods before.".format(*priors.anchors)
    if priors.scale:
        yield f"The scale of the counts was {priors.scale:g}."
    shown = [
        f"{name}, {law}" for name, law in table.items() if not name.startswith("earlier_scale")
    ]
    yield f"The priors were: {'; '.join(shown)}."


def _sampling(posterior: Posterior) -> Iterator[str]:
    settings, mixing = posterior.settings, posterior.mixing
    chains, draws = posterior.draws["R"].shape[:2]
    if settings.prior_only:
        yield f"We made {chains * draws:,} draws from the prior alone, keeping possible epidemics."
        return
    by = f"{_SAMPLERS[settings.sampler]}, with seed {settings.seed}"
    if posterior.fingerprint == OWN_DRAWS:
        by = "[your sampler; and say how you changed the model and priors above]"
    yield f"We ran {counted(chains, 'chain')} of {draws:,} kept draws by {by}."
    yield (
        f"The largest rank-normalised R-hat was {mixing['r_hat'].max():.3f} and the least "
        f"effective sample size {least_ess(mixing):,.0f}"
        + ("." if has_converged(mixing) else ", so the chains had NOT converged.")
    )
    yield f"We give posterior medians and equal-tailed {settings.level * 100:g}% intervals."


def _joined(names: tuple[str, ...]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
