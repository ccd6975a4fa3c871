"""Serial intervals and delays: given, preset for a disease, or estimated from `pairs`."""

from bayes_rt.intervals.delay import Delay, draw_delays
from bayes_rt.intervals.lags import INTERVAL_DRAWS
from bayes_rt.intervals.serial_interval import (
    COVID_19,
    SerialInterval,
    chosen_interval,
    cori_weights,
    draw_intervals,
)

__all__ = [
    "COVID_19",
    "INTERVAL_DRAWS",
    "Delay",
    "SerialInterval",
    "chosen_interval",
    "cori_weights",
    "draw_delays",
    "draw_intervals",
]
