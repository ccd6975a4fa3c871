import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import bayes_rt as rt
from bayes_rt.intervals import draw_delays, draw_intervals
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import moments
from bayes_rt.intervals.pairs.likelihood import Likelihood
from bayes_rt.reading.pairs.events import read_pairs
from tests.helpers import ERRORS, WAVE, errors_from, quick_fit, weekly

GROWTH, DAYS = 0.14, 40
TRUNCATED = {"as_of": DAYS - 1, "growth_rate": GROWTH}
FIFTEEN = [3, 5, 4, 7, 2, 6, 4, 9, 5, 3, 12, 6, 8, 5, 7]


def outbreak(size, rng, cutoff=DAYS):
    """Pairs of a growing outbreak, whose delay is gamma of mean 6 and sd 3."""
    first = np.log1p(rng.random(5 * size) * np.expm1(GROWTH * DAYS)) / GROWTH
    second = first + rng.gamma(4, 1.5, len(first))
    pairs = pd.DataFrame({"infector_day": first, "infectee_day": second})
    return pairs[second < cutoff].head(size).astype(int)


def figures(found, quantity="mean"):
    """The best family's median, lower and upper."""
    row = found.summary().set_index("quantity").loc[[quantity]].iloc[0]
    return row[["median", "lower", "upper"]].to_numpy(float)


def scipy_law(family, mean, sd):
    spread = np.log1p((sd / mean) ** 2)
    shape = optimize.brentq(
        lambda k: special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k) - spread, 0.2, 50
    )
    return {
        "gamma": stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        "lognormal": stats.lognorm(spread**0.5, scale=mean * np.exp(-spread / 2)),
        "weibull": stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape)),
        "normal": stats.norm(mean, sd),
    }[family]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("rate", "tolerance"), [(0, 1e-4), (0.2, 0.03), (-0.2, 0.03)])
def test_the_likelihood_is_the_formulas_by_quadrature(family, rate, tolerance):
    """Under growth, π is taken as flat within each half day."""
    rows = [(0, 1, 3, 4), (0, 9, 7, 8), (12, 15, 13, 19), (17, 18, 17, 18), (1, 2, 19, 20)]
    law = scipy_law(family, 5, 3)

    def integral(first, last, opens, closes):
        def density(p):
            return np.exp(rate * p) * (law.cdf(closes - p) - law.cdf(opens - p))

        return integrate.quad(density, first, last, epsabs=0, epsrel=1e-6)[0]

    expected = sum(np.log(integral(*row) / integral(*row[:2], -np.inf, 20)) for row in rows)
    pairs = read_pairs(pd.DataFrame(rows, columns=["EL", "ER", "SL", "SR"]), [], as_of=19)
    found = Likelihood.of(pairs, rate).log(FAMILIES[family], np.array([5.0]), np.array([3.0]))
    assert found.item() == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("family", FAMILIES)
def test_masses_keep_their_precision_far_in_the_tail(family):
    law = scipy_law(family, 5, 1)
    day = np.ceil(law.isf(1e-25))
    expected, _ = integrate.quad(
        lambda x: law.pdf(x) * (1 - abs(x - day)), day - 1, day + 1, points=[day], epsabs=0
    )
    masses = FAMILIES[family].masses(np.arange(day + 2), 5.0, 1.0)
    assert masses[-2] == pytest.approx(expected, rel=1e-3, abs=0)
    assert masses.sum() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.pymc
def test_the_grid_agrees_with_pymc():
    import pymc as pm

    from tests.samplers.peers import BY_NUMBA, sample_by

    pairs = outbreak(40, np.random.default_rng(1))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    weights = weights * np.exp(GROWTH * nodes / 2)
    first = pairs[["infector_day"]].to_numpy() + (nodes + 1) / 2
    second = pairs[["infectee_day"]].to_numpy()
    with pm.Model():
        mean = pm.LogNormal("mean", np.log(7), 1.5)
        variation = pm.LogNormal("variation", np.log(0.5), 1)
        pm.Deterministic("sd", mean * variation)
        sigma = pm.math.sqrt(pm.math.log(1 + variation**2))

        def by(day):
            score = pm.math.log(np.maximum(day - first, 1e-9) / mean) / sigma + sigma / 2
            return (pm.math.erfc(-score / 2**0.5) * weights).sum(axis=1)

        pm.Potential("pairs", pm.math.log((by(second + 1) - by(second)) / by(DAYS)).sum())
        trace = sample_by(pm.NUTS(target_accept=0.9, **BY_NUMBA), 2000, tune=500, random_seed=1)
    found = rt.fit_delay(pairs, family="lognormal", **TRUNCATED)
    for quantity in ("mean", "sd"):
        below = trace.posterior[quantity].to_numpy()[..., None] < figures(found, quantity)
        assert errors_from(below, [0.5, 0.025, 0.975]) < ERRORS


def test_intervals_cover_under_truncation():
    rng, runs = np.random.default_rng(2), 60
    fits = [rt.fit_delay(outbreak(200, rng), family="gamma", **TRUNCATED) for _ in range(runs)]
    median, lower, upper = np.array([figures(found) for found in fits]).T
    assert abs(np.mean((lower < 6) & (upper > 6)) - 0.95) < ERRORS * (0.95 * 0.05 / runs) ** 0.5
    assert abs(median.mean() - 6) < ERRORS * stats.sem(median)


def test_pairs_that_look_cut_short_are_warned_of():
    rng = np.random.default_rng(3)
    cut = rt.fit_delay(outbreak(300, rng), family="gamma")
    assert figures(cut)[2] < 6
    assert "--as-of 39" in cut.notes[-1]
    whole = rt.fit_delay(outbreak(300, rng, cutoff=np.inf), family="gamma")
    assert not any("Warning" in note for note in whole.notes)


def test_nothing_after_as_of_changes_the_result():
    pairs = outbreak(80, np.random.default_rng(4), cutoff=np.inf)
    pairs.loc[0] = 45, 42
    seen = pairs[pairs.max(axis=1) < DAYS]
    with_later, without = (rt.fit_delay(table, **TRUNCATED).summary() for table in (pairs, seen))
    pd.testing.assert_frame_equal(with_later, without)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_evidence_finds_the_family(family):
    days = scipy_law(family, 12, 6).ppf((np.arange(2000) + 0.5) / 2000)
    found = rt.fit_delay(np.round(days))
    assert found.family == found.summary()["family"][0] == family
    assert found.summary()["weight"].sum() == pytest.approx(3)
    assert figures(found)[0] == pytest.approx(12, abs=0.05)
    assert figures(found, "sd")[0] == pytest.approx(6, abs=0.05)


def test_exact_times_are_not_rounded_down_to_days():
    days = stats.gamma(4, scale=0.6).ppf((np.arange(500) + 0.5) / 500)
    found = rt.fit_delay(days, family="gamma")
    assert (figures(found)[0], figures(found, "sd")[0]) == pytest.approx((2.4, 1.2), abs=0.01)


def test_pairs_that_are_all_alike_have_their_day_and_a_small_sd():
    found = rt.fit_delay([5] * 30)
    assert figures(found) == pytest.approx([5, 5, 5], abs=0.2)
    assert figures(found, "sd")[2] < 0.3
    assert "Every pair has 5 days" in found.notes[-1]
    assert found.serial_interval.daily.argmax() == 4


@pytest.mark.parametrize(
    ("days", "note"),
    [
        ([3, 8], "lean on the prior"),
        ([*FIFTEEN, 370], "row 16 has 370 days"),
        ([7 * day for day in FIFTEEN], "whole number of weeks"),
        ([*FIFTEEN, -2], "comes first in 1 pair, such as row 16"),
    ],
)
def test_doubtful_pairs_get_a_note(days, note):
    assert note in " ".join(rt.fit_delay(days).notes)


@pytest.mark.parametrize(
    ("days", "options", "message"),
    [
        ([4], {}, "Only row 1 gives a pair"),
        ([0, 0, 0], {}, "from row 1 on, both events fall on the same day"),
        ([4, -1, 5], {"family": "gamma"}, "In row 2 the second event comes before"),
        ([-4, 1, -5], {}, "row 3 has -5 days"),
        ([4, 5], {"family": "poisson"}, "no family 'poisson'"),
        ([4, 5], {"growth_rate": 14}, "per day"),
        ([4, 5], {"growth_rate": np.nan}, "per day"),
        ([4, 5], {"level": 95}, "`level`"),
    ],
)
def test_what_cannot_be_fitted_is_refused(days, options, message):
    with pytest.raises(rt.InputError, match=message):
        rt.fit_delay(days, **options)


def test_a_delay_under_a_day_is_no_serial_interval():
    found = rt.fit_delay([0, 1, 0, 1, 1, 0, 2, 0, 1, 0] * 3)
    assert found.delay.mean < 1
    with pytest.raises(rt.InputError, match="mean above 1 day"):
        _ = found.serial_interval


@pytest.mark.parametrize("days", [FIFTEEN, [*FIFTEEN, -2]], ids=["positive", "negative"])
def test_the_members_carry_the_posterior(days):
    found, rng = rt.fit_delay(days), np.random.default_rng(5)
    median, lower, upper = figures(found)
    for original, draw, first_lag in (
        (found.serial_interval, draw_intervals, 1),
        (found.delay, draw_delays, 0),
    ):
        assert original.uncertain
        assert original.mean == pytest.approx(median)
        means = [moments(member.daily, first_lag)[0] for member in draw(original, rng)]
        assert [means[0], np.median(means), means[-1]] == pytest.approx(
            [lower, median, upper], rel=0.03
        )
        copy = type(original).from_dict(json.loads(json.dumps(original.to_dict())))
        assert (copy, hash(copy)) == (original, hash(original))


def test_the_interval_records_what_it_rested_on(tmp_path):
    outbreak(30, np.random.default_rng(6)).to_csv(tmp_path / "pairs.csv", index=False)
    found = rt.fit_delay(tmp_path / "pairs.csv", family="Log-normal", **TRUNCATED)
    expected = {"file": "pairs.csv", "pairs": 30, "family": "lognormal"} | TRUNCATED
    assert found.serial_interval.to_dict()["provenance"] == expected | {"as_of": "39"}
    assert "lognormal fit to 30 pairs in pairs.csv, as of 39" in str(found.delay)


@pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
def test_fifteen_pairs_widen_the_interval_of_r():
    fitted = rt.fit_delay(FIFTEEN).serial_interval
    counts = weekly(np.round(WAVE[0] * 1.5 ** np.arange(8)))
    widths = []
    for interval in (fitted, rt.SerialInterval.from_weights(fitted.weights, first_lag=1)):
        fit = quick_fit(counts, serial_interval=interval, draws=50, tune=100, chains=2)
        row = fit.summary().iloc[-3]
        widths.append(row["upper"] - row["lower"])
    assert widths[0] > 1.5 * widths[1]


def test_the_plot_expects_as_many_pairs_as_were_seen(tmp_path):
    path = tmp_path / "$^$.csv"
    outbreak(200, np.random.default_rng(7)).to_csv(path, index=False)
    axes = rt.fit_delay(path, **TRUNCATED).plot()
    axes.figure.canvas.draw()
    best, *_, whole = (line.get_xydata() for line in axes.lines)
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(200)
    assert best[:, 1].sum() == pytest.approx(200, rel=0.01)
    assert best[:, 0] @ best[:, 1] < whole[:, 0] @ whole[:, 1]


def test_du_and_ebola_are_as_published(shared):
    du = rt.fit_delay(shared / "data/delays/pairs_du.csv")
    assert du.family == "normal"
    assert figures(du) == pytest.approx([3.96, 3.53, 4.39], abs=0.05)
    assert figures(du, "sd") == pytest.approx([4.75, 4.46, 5.07], abs=0.05)
    ebola = rt.fit_delay(shared / "data/delays/ebola_onset_to_test.csv", as_of="2015-02-01")
    assert ebola.family == "lognormal"
    assert (ebola.delay.mean, ebola.delay.sd) == pytest.approx((6.13, 3.81), abs=0.02)


@pytest.mark.parametrize(
    ("as_of", "rate", "mean", "sd"),
    [
        (None, 0, (4.6, 3.7, 5.7), (2.8, 1.8, 4.3)),
        ("2020-02-12", 0.14, (4.7, 3.7, 6.0), (2.9, 1.9, 4.9)),
    ],
)
def test_nishiuras_prior_gives_nishiuras_figures(shared, as_of, rate, mean, sd):
    """Theirs is standard normal on the logarithms of the mean and sd; they report means."""
    pairs = read_pairs(shared / "data/delays/pairs_nishiura.csv", [], as_of=as_of)
    logs = np.reshape(np.meshgrid(np.linspace(1, 2.6, 150), np.linspace(0, 3, 150)), (2, -1))
    log_likelihood = Likelihood.of(pairs, rate).log(FAMILIES["lognormal"], *np.exp(logs))
    weights = special.softmax(log_likelihood - (logs**2).sum(axis=0) / 2)
    for values, (centre, *ends) in zip(np.exp(logs), (mean, sd), strict=True):
        assert values @ weights == pytest.approx(centre, abs=0.1)
        found = np.quantile(values, [0.025, 0.975], weights=weights, method="inverted_cdf")
        assert found == pytest.approx(ends, abs=0.25)


def test_epiestims_mock_pairs_read_as_they_are(shared):
    found = rt.fit_delay(shared / "data/delays/pairs_mock_rotavirus.csv")
    assert found.provenance.pairs == 19
    assert figures(found)[1] < 30 / 19 < figures(found)[2]
