import numpy as np
import pandas as pd
import pytest

from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import reproduction_number


@pytest.fixture(scope="session")
def growth():
    """Counts that grow by 1% a day, and the R that sustains that."""
    days = pd.date_range("2021-01-04", periods=140)
    counts = pd.Series(1000 * np.exp(0.01 * np.arange(140)), days, name="Here").round()
    return counts, float(reproduction_number(0.01, COVID_19.daily))
