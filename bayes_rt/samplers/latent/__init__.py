"""The kernel for true counts behind the reports. A model's parts reach it as arrays.

`target` defines the posterior, from four kinds of term: `bends`, `renewals`, `reports` and
`shares`. Each kind has its exact density, and its rows in the Gaussian that approximates it.
`linear` gives the weight that makes a move on those rows exact. Each move has a module.
"""

from bayes_rt.samplers.latent.bends import Bends
from bayes_rt.samplers.latent.chain import LatentChain, schedule_for
from bayes_rt.samplers.latent.renewals import Renewals
from bayes_rt.samplers.latent.reports import Reports
from bayes_rt.samplers.latent.shares import Shares
from bayes_rt.samplers.latent.target import Target

__all__ = ["Bends", "LatentChain", "Renewals", "Reports", "Shares", "Target", "schedule_for"]
