"""`Posterior`: what a fit found, with all that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.models import Draws, Ensemble, Inputs, Model, model_named
from bayes_rt.posterior.settings import Settings


@dataclass(frozen=True)
class Membership:
    """A region's pool: its name, the regions fitted in it, and why any others could not be."""

    name: str
    regions: list[str]
    refused: dict[str, str]


@dataclass(frozen=True, eq=False)
class Posterior:
    """The draws of one region, by name, with chain and draw as their first axes.

    Each member of the ensemble has `settings.chains` consecutive chains. `mixing` has `r_hat`,
    `ess_bulk` and `ess_tail` by variable and modelled period, over all the members. A pooled
    region's draws hold the shared variables too, and line up with those of the other regions.
    """

    counts: Counts
    settings: Settings
    ensemble: Ensemble
    draws: Draws
    statistics: Draws
    mixing: pd.DataFrame
    sweeps: int  # between two kept draws
    fingerprint: str
    pool: Membership | None = None
    added: Mapping[str, Any] = field(default_factory=dict)  # by the user to `idata`: data by group
    summaries: dict[Any, pd.DataFrame] = field(default_factory=dict, init=False)  # made so far

    @property
    def region(self) -> str:
        return self.counts.regions[0]

    @property
    def model(self) -> Model:
        return model_named(self.settings.model, self.settings.pool)

    def pooled(self) -> Draws:
        """All draws along one first axis."""
        return {name: values.reshape(-1, *values.shape[2:]) for name, values in self.draws.items()}

    def by_member(self) -> list[tuple[Inputs, Draws]]:
        """Each member's inputs and draws, with its chains joined end to end."""
        members = self.ensemble.members
        split = {
            name: values.reshape(len(members), -1, *values.shape[2:])
            for name, values in self.draws.items()
        }
        return [
            (inputs, {name: values[index] for name, values in split.items()})
            for index, inputs in enumerate(members)
        ]
