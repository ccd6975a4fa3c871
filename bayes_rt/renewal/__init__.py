"""The renewal equation: serial intervals, infectiousness and growth rates. Arrays only."""

from bayes_rt.renewal.growth import growth_rate, reproduction_number
from bayes_rt.renewal.infectiousness import (
    daily_curve,
    infectiousness,
    renormalised_infectiousness,
    weight_in_reach,
)
from bayes_rt.renewal.serial_interval import COVID_19, SerialInterval, cori_weights

__all__ = [
    "COVID_19",
    "SerialInterval",
    "cori_weights",
    "daily_curve",
    "growth_rate",
    "infectiousness",
    "renormalised_infectiousness",
    "reproduction_number",
    "weight_in_reach",
]
