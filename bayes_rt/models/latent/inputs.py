"""`LatentInputs`: the parts side by side."""

from dataclasses import dataclass
from typing import Any

from bayes_rt.common.arrays import Floats
from bayes_rt.forecasting.history import History
from bayes_rt.models.inputs import Inputs
from bayes_rt.models.latent.effects import Effects
from bayes_rt.models.latent.holidays import Holidays
from bayes_rt.models.latent.observation import Observation
from bayes_rt.models.latent.renewal import Renewal
from bayes_rt.models.latent.signals import Signals
from bayes_rt.models.latent.trend import Trend
from bayes_rt.models.model import Draws
from bayes_rt.models.own_priors import OwnPriors
from bayes_rt.samplers.chain import Schedule
from bayes_rt.samplers.latent import schedule_for


@dataclass(frozen=True, eq=False)
class LatentInputs(Inputs):
    """The parts alone define the posterior. The other fields serve summaries and starts.

    `infectiousness` and `infectors` are the guess's; the model has its own, from X.
    """

    trend: Trend
    effects: Effects
    renewal: Renewal
    observation: Observation
    signals: Signals
    holidays: Holidays
    history: History
    own_priors: OwnPriors  # the parts then hold the nearest that their families have

    @property
    def coords(self) -> dict[str, Any]:
        stretch = {"stretch": self.ends[self.restarts]}
        parts = self.effects.coords | self.holidays.coords | self.signals.coords(self.ends)
        return super().coords | stretch | parts

    def log_factor(self, draws: Draws) -> Floats:
        """On the main report that ends in each period, by draw."""
        holidays = self.observation.mean_by_report(self.holidays.log_factors(draws))
        return holidays + self.signals.log_factor(draws, self.observation)

    @property
    def schedule(self) -> Schedule:
        return schedule_for(self.days, len(self.observation.delay) > 1, bool(self.signals.further))

    @property
    def coefficient_sizes(self) -> dict[str, int]:
        """Of the variables that are coefficients to the kernel, in its order."""
        kinds = len(self.holidays.coords.get("holiday", ()))
        return self.effects.sizes | ({"holiday_effect": kinds} if kinds else {})
