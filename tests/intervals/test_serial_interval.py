import numpy as np
import pytest

from bayes_rt import InputError, SerialInterval
from bayes_rt.intervals import COVID_19, cori_weights


def test_covid_weights_by_day_and_by_week():
    assert len(COVID_19.weights) == 25
    assert COVID_19.daily[:3] == pytest.approx([0.018297, 0.062776, 0.103248], abs=1e-6)
    assert COVID_19.weekly == pytest.approx([0.66463, 0.30526, 0.02870, 0.00142], abs=1e-5)


def test_cori_discretisation():
    expected = [0.23317213, 0.35857940, 0.19811083]
    assert cori_weights(2.6, 1.5)[:3] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("mean", "sd"), [(1.5, 1.5), (2.0, 3.0), (3.3, 0.1), (30, 9), (4.5, 1e-9)])
def test_weights_keep_the_mean_even_when_it_is_short_or_sharp(mean, sd):
    weights = SerialInterval.gamma(mean, sd).daily
    assert weights.sum() == pytest.approx(1)
    assert np.arange(1, len(weights) + 1) @ weights == pytest.approx(mean, rel=0.02)


def test_given_weights_are_normalised_and_start_at_lag_one():
    interval = SerialInterval.from_weights([1, 2, 1, 0])
    assert interval.weights == (0.25, 0.5, 0.25)
    assert (interval.mean, interval.sd) == pytest.approx((2, 0.5**0.5))


@pytest.mark.parametrize(
    ("mean", "sd"), [(0, 1), (-3, 1), (5, 0), (np.nan, 1), (5, np.inf), (1e300, 1), (5, 1e200)]
)
def test_impossible_moments_are_refused(mean, sd):
    with pytest.raises(InputError, match="serial interval"):
        SerialInterval.gamma(mean, sd)


@pytest.mark.parametrize("weights", [[], [0, 0], [1, -1], [1, np.nan], [[1, 2]], ["a"]])
def test_impossible_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights"):
        SerialInterval.from_weights(weights)


def test_epiestims_weights_start_at_lag_zero():
    assert SerialInterval.from_weights([0, 1, 3], first_lag=0).weights == (0.25, 0.75)
    with pytest.warns(UserWarning, match="--si-first-lag"):
        assert SerialInterval.from_weights([0, 1, 3]).weights == (0, 0.25, 0.75)
    with pytest.raises(InputError, match="weight at lag 0 must be 0"):
        SerialInterval.from_weights([1, 1, 3], first_lag=0)
