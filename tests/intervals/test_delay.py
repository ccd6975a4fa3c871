import json
from dataclasses import asdict

import numpy as np
import pytest
from scipy import integrate, stats

from bayes_rt import Delay, InputError, SerialInterval
from bayes_rt.intervals import INTERVAL_DRAWS, draw_delays
from bayes_rt.intervals.diseases import DISEASES
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import moments

LAWS = {
    "gamma": stats.gamma(0.8, scale=4),
    "lognormal": stats.lognorm(0.5, scale=5),
    "weibull": stats.weibull_min(1.7, scale=6),
    "normal": stats.norm(4, 5),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_families_agree_with_scipy_far_into_both_tails(name):
    family, law = FAMILIES[name], LAWS[name]
    given = law.mean(), law.std()
    assert family.quantile(0.3, *given) == pytest.approx(law.ppf(0.3), rel=1e-5)
    for x in (law.ppf(1e-9), law.median(), law.isf(1e-20)):
        below = integrate.quad(law.cdf, law.ppf(1e-30), x, epsabs=0)[0]
        above = integrate.quad(law.sf, x, law.isf(1e-30), epsabs=0)[0]
        assert family.shortfall(x, *given) == pytest.approx(below, rel=1e-3, abs=0)
        assert family.excess(x, *given) == pytest.approx(above, rel=1e-3, abs=0)


@pytest.mark.parametrize("name", ["gamma", "lognormal"])
def test_the_first_event_is_uniform_in_its_day_and_the_second_is_counted_by_its_day(name):
    law = LAWS[name]
    starts = (np.arange(2000) + 0.5) / 2000
    expected = np.diff([law.cdf(day - starts).mean() for day in range(9)])
    delay = getattr(Delay, name)(law.mean(), law.std())
    assert delay.daily[:8] == pytest.approx(expected, rel=1e-3, abs=1e-6)
    assert delay.daily.sum() == pytest.approx(1)


def test_a_sum_is_rounded_to_days_once():
    # Gammas of one scale add up to a gamma.
    total = Delay.gamma(1, 0.5**0.5) + Delay.gamma(2, 1)
    assert total.daily == pytest.approx(Delay.gamma(3, 1.5**0.5).daily, abs=2e-4)
    assert (total.mean, total.sd) == pytest.approx((3, 1.5**0.5))


def test_weights_start_at_lag_0_and_add_as_whole_days():
    two_days = Delay.from_weights([0, 0, 5, 0])
    assert (two_days.weights, two_days.mean, two_days.sd) == ((0, 0, 1), 2, 0)
    assert (two_days + Delay.gamma(4, 2)).weights == (0, 0, *Delay.gamma(4, 2).weights)


def test_a_sum_keeps_the_doubt_of_each_term():
    total = Delay.gamma(5, 2, mean_se=0.6) + Delay.lognormal(4, 1.5, mean_se=0.8, sd_se=0.2)
    assert str(total) == "mean 9 ± 1 days, sd 2.5 ± 0.12"
    rng = np.random.default_rng(1)
    sets = [draw_delays(total, rng) for _ in range(10)]
    means = np.array([[moments(d.daily, 0)[0] for d in drawn] for drawn in sets])
    assert means.shape == (10, INTERVAL_DRAWS)
    assert (np.diff([d.mean for d in sets[0]]) > 0).all()
    assert not any(d.uncertain for d in sets[0])
    assert means.mean() == pytest.approx(9, abs=0.02)
    assert means.std() == pytest.approx(1, abs=3 / (2 * means.size) ** 0.5)  # 3 Monte Carlo errors


def test_a_known_delay_is_its_own_draw():
    delay = Delay.gamma(8, 4)
    assert draw_delays(delay, np.random.default_rng(1)) == [delay]


@pytest.mark.parametrize(
    "original",
    [
        Delay.incubation("flu") + Delay.gamma(3, 2, sd_se=0.3) + Delay.from_weights([1, 2]),
        SerialInterval.of_disease("sars", mean_se=0.4),
    ],
)
def test_json_gives_back_the_same(original):
    for plain in (original.to_dict(), asdict(original)):
        copy = type(original).from_dict(json.loads(json.dumps(plain)))
        assert (copy, hash(copy)) == (original, hash(original))


@pytest.mark.parametrize("disease", DISEASES, ids=lambda disease: disease.name)
def test_each_disease_has_an_incubation_period(disease):
    delay = Delay.incubation(disease.name)
    assert moments(delay.daily, 0)[0] == pytest.approx(disease.incubation[0], rel=0.005)
    assert disease.name in str(delay + Delay.gamma(2, 1))


@pytest.mark.parametrize(
    ("mean", "sd", "mean_se"), [(0, 1, 0), (5, 0, 0), (np.nan, 1, 0), (300, 300, 0), (5, 2, -1)]
)
def test_impossible_delays_are_refused(mean, sd, mean_se):
    with pytest.raises(InputError, match="delay"):
        Delay.gamma(mean, sd, mean_se=mean_se)
