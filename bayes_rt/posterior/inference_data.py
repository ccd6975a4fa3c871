"""For ArviZ 0 alone."""

from typing import Any

import arviz


class InferenceData(arviz.InferenceData):
    """Ours comes with groups that PyMC would refuse to compute again. Here they are replaced."""

    def add_groups(self, group_dict: Any = None, *arguments: Any, **options: Any) -> None:
        for name in {"log_likelihood", "log_prior", "posterior_predictive"} & {
            *(group_dict or ()),
            *options,
        }:
            if name in self.groups():
                delattr(self, name)
        super().add_groups(group_dict, *arguments, **options)

    def extend(self, other: Any, *arguments: Any, **options: Any) -> None:
        if "posterior_predictive" in other.groups() and "posterior_predictive" in self.groups():
            del self.posterior_predictive
        super().extend(other, *arguments, **options)
