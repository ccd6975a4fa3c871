"""The kernel for models in which the reports are the cases. Arrays only: it knows no PyMC.

`target` defines the posterior, each move has a module, `sweeps` puts the moves in order, and
`DirectChain` holds one chain's arrays between calls.
"""

from bayes_rt.samplers.direct.chain import DirectChain
from bayes_rt.samplers.direct.schedules import schedule_for
from bayes_rt.samplers.direct.target import Target

__all__ = ["DirectChain", "Target", "schedule_for"]
