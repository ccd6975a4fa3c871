"""Which moves each sampler makes, and how often."""

from bayes_rt.errors import InputError
from bayes_rt.samplers.chain import Schedule
from bayes_rt.samplers.direct.target import Target

_PAPER = Schedule({"pgdual_whole": 1, "conjugate": 1}, 1000)
_SIMPLE = Schedule({"conjugate": 1, "pgdual": 4, "carry": 2, "hamiltonian": 1}, 4)
_FULL = Schedule(
    {"jump": 2, "outlier": 1, "walk": 1, "conjugate": 1, "pgdual": 3, "carry": 1, "hamiltonian": 1},
    6,
)


def schedule_for(sampler: str, target: Target) -> Schedule:
    learns_more = target.learns_noise or target.learns_turns or target.learns_damping
    if sampler == "gibbs":
        return _FULL if learns_more else _SIMPLE
    if learns_more:
        raise InputError("PGdual serves models that learn the smoothing alone. Use BlockGibbs.")
    return _PAPER
