"""The renewal equation: infectiousness, growth rates and weekday effects. Arrays only."""

from bayes_rt.renewal.growth import growth_rate, reproduction_number
from bayes_rt.renewal.infectiousness import (
    daily_curve,
    infectiousness,
    renormalised_infectiousness,
    weight_in_reach,
)

__all__ = [
    "daily_curve",
    "growth_rate",
    "infectiousness",
    "renormalised_infectiousness",
    "reproduction_number",
    "weight_in_reach",
]
