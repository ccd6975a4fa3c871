"""`latent`: the renewal equation runs on true counts, and each report measures them with noise.

    ln R_w = trend_w + Σ_j β_j z_jw                                        `trend`, `effects`
    X_w    ~ log-normal about R_w Φ_w,  Φ_w = Σ_j G_wj X_{w−j} + outside   `renewal`
    Z_w    ~ log-normal about factor_w Σ_j shares_wj X_{w−j}               `observation`, `holidays`
    and so are further reports, each with its share of X                   `signals`

Each part holds its arrays and its priors, and gives its term of the PyMC model, its arrays for the
kernel, and its simulation. `assembly` joins them for the kernel, and `pymc_graph` for PyMC.
`preparation` builds them from the counts, with a guess at X that `pilot` improves.
"""

from bayes_rt.models.latent import signals
from bayes_rt.models.latent.assembly import chain, log_likelihood, replicas, start_at, starts
from bayes_rt.models.latent.forecast import project
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.latent.preparation import prepare
from bayes_rt.models.latent.priors import laws_of, prior_draws
from bayes_rt.models.latent.pymc_graph import graph
from bayes_rt.models.model import Kernel, Model
from bayes_rt.models.verdicts import verdicts

__all__ = ["MODEL", "LatentInputs"]

MODEL = Model(
    name="latent",
    manner="treats each report as a noisy measurement of the true count, and learns how noisy",
    periods=("week", "day"),
    samplers=("gibbs", "nuts"),
    options=(
        *("smoothing_shape", "smoothing_rate", "first_cases"),
        *("delay", "breakpoints", "covariates", "dispersion", "holidays", "pool"),
        *("laws", "prior_only", "offset", "signals", "tests"),
    ),
    variables=(
        *("R", "smoothing", "noise", "damping", "outlier_scale", "turn_scale"),
        *("true_count", "clustering", "counting", "earlier_scale", "coefficient", "confounding"),
        *("holiday_effect", *signals.VARIABLES),
    ),
    prepare=prepare,
    graph=graph,
    starts=starts,
    replicas=replicas,
    project=project,
    verdicts=verdicts,
    laws=laws_of,
    prior_draws=prior_draws,
    log_likelihood=log_likelihood,
    kernel=Kernel(chain, start_at),
    extends_by_shortfall=True,
    inputs_type=LatentInputs,
    dims=(
        *(("earlier_scale", "stretch"), ("holiday_effect", "holiday")),
        *(("coefficient", "effect"), ("confounding", "covariate")),
        *(("share", "signal", "time"), ("signal_outlier_scale", "further_signal", "time")),
        *(("share_drift", "signal"), ("signal_noise", "further_signal")),
    ),
)
