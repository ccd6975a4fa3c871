"""The simulation behind bayes_rt/example.csv."""

import numpy as np
import pandas as pd
from scipy import interpolate

from bayes_rt.intervals import COVID_19
from bayes_rt.synthetic.epidemic import WEEKDAY_SHARES, draw_cases, report_late

_R_ON_DAY = {0: 1.15, 25: 1.45, 50: 1.1, 75: 0.72, 105: 0.95, 128: 1.35, 160: 0.95, 202: 0.78}


def example() -> pd.DataFrame:
    """The bundled example, simulated again, with the `true_R` that the file leaves out.

    Two waves over 29 weeks, with COVID-19's serial interval. Cases come in clusters, weekends' are
    reported late, and nothing is reported on Christmas Day.

    Returns
    -------
    pandas.DataFrame
        `count` and `true_R`, indexed by day.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> len(rt.synthetic.example())
    203
    """
    days = pd.date_range("2024-09-02", periods=203, name="date")
    course = interpolate.PchipInterpolator(list(_R_ON_DAY), list(_R_ON_DAY.values()))
    reproduction = course(np.arange(len(days)))
    rng = np.random.default_rng(2024)
    history = np.full(len(COVID_19.weights), 60.0)
    cases, _ = draw_cases(reproduction, COVID_19.daily, history, rng, dispersion=2)
    shares = np.where(days == "2024-12-25", 0, WEEKDAY_SHARES[days.day_of_week])
    return pd.DataFrame({"count": report_late(cases, shares, rng), "true_R": reproduction}, days)
