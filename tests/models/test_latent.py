"""`latent` as a PyMC model, and all that a fit offers. Its readings are in test_latent_cases.py."""

import io

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.posterior.summary import COLUMNS
from bayes_rt.renewal import infectiousness
from bayes_rt.renewal.infectiousness import lagged, period_lags
from bayes_rt.synthetic.studies import rough_series, small_outbreaks
from tests.helpers import ERRORS, WAVE, daily, prepared, quick_fit, weekly
from tests.samplers.peers import assert_same_posterior, fit_by_nuts, sample_by

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
ODD = [*WAVE[:4], np.nan, *WAVE[5:8], 0, 1370, *WAVE[10:]]
SHORT = rt.SerialInterval.gamma(3, 1.2)
TRUE_COLUMNS = ["true_median", "true_lower", "true_upper"]
EFFECTS = {
    "breakpoints": ["2024-02-01"],
    "covariates": weekly(np.random.default_rng(0).normal(20, 3, 16), "warmth"),
}
QUIET = {"progressbar": False}


@pytest.fixture(scope="module")
def fit():
    return quick_fit(weekly(ODD))


@pytest.mark.parametrize("days", [1, 7])
def test_the_lags_between_periods_give_the_daily_infectiousness(days):
    cases = np.random.default_rng(0).gamma(2, 10, (12, days))
    lags = period_lags(cases, COVID_19.daily)
    ours = (lags * lagged(cases.sum(axis=1), lags.shape[1])).sum(axis=1)
    by_day = infectiousness(cases.ravel(), COVID_19.daily)
    assert ours == pytest.approx(by_day.reshape(-1, days).sum(axis=1))


def test_a_catch_up_is_one_report_of_its_weeks_sum():
    inputs = prepared(weekly(ODD)).middle
    assert inputs.observation.covers[3:11].tolist() == [1, 0, 1, 1, 1, 0, 2, 1]
    assert inputs.observation.by_report(inputs.count)[9] == pytest.approx(1370)


def test_a_very_long_report_is_split_and_counts_once():
    days = pd.date_range("2024-01-01", periods=90)
    totals = pd.DataFrame({"date": days, "total": 100 * np.arange(1, 91)}).drop(range(30, 59))
    inputs = prepared(rt.read_counts(totals, cumulative=True), period="day").middle
    assert inputs.observation.covers[inputs.observation.covers > 1].tolist() == [14, 14, 2]
    assert inputs.weight[
        (inputs.ends >= days[30]) & (inputs.ends <= days[59])
    ].sum() == pytest.approx(1)


def test_the_model_depends_on_the_counts_and_not_on_the_seed():
    one, other = (quick_fit(weekly(ODD), draws=10, seed=seed).idata for seed in (1, 2))
    assert one.constant_data.equals(other.constant_data)


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        (weekly([3100, 3300, 3650, 4400, 5000, 6600, 7000, 7300]), {}),
        (weekly([3, 1, 2, 0, 1, 4, 5, 9]), {}),
        (
            daily([900, 980, 1010, 1150, 0, 0, 3900, 1380, 1500, 1450, 1600, 1580]),
            {"period": "day"},
        ),
        (daily([3, 2, 0, 4, 1, 3, 5, 0, 4, 6, 3, 7]), {"period": "day"}),
        (weekly([310, 330, 365, 440, 380, 290, 250, 180]), EFFECTS),
    ],
    ids=["large weeks", "small weeks", "large days", "small days", "effects"],
)
@pytest.mark.slow
@pytest.mark.pymc
def test_nuts_agrees(counts, options):
    options = options | {"smoothing_shape": 4, "smoothing_rate": 0.1, "seed": 2}
    options |= {"serial_interval": SHORT} if options.get("period") else {}
    ours = quick_fit(counts, **options).idata.posterior
    nuts = fit_by_nuts(counts, ours, 250, **options).idata.posterior
    assert_same_posterior(ours, nuts)


@pytest.mark.parametrize("effects", [{}, EFFECTS], ids=["plain", "effects"])
def test_the_step_on_the_fits_model_agrees(effects):
    fit = quick_fit(weekly(ODD), **effects)
    with fit.model:
        theirs = sample_by(rt.BlockGibbs(), 1500, tune=150, random_seed=1).posterior
    assert_same_posterior(fit.idata.posterior, theirs)


def test_pymc_and_arviz_take_a_fit_with_effects():
    fit = quick_fit(weekly(WAVE), draws=20, **EFFECTS)
    pm.compute_log_likelihood(fit.idata, model=fit.model, **QUIET)
    assert np.isfinite(fit.idata.log_likelihood["cases"]).all()
    labels = list(az.summary(fit.idata, var_names="coefficient").index)
    assert labels == ["coefficient[2024-02-01]", "coefficient[warmth]"]


def test_the_summary_ends_with_the_true_counts(fit):
    table, draws = fit.summary(0.8), fit.idata.posterior["true_count"]
    assert list(table) == [*COLUMNS, *TRUE_COLUMNS, "growth_lower", "growth_upper"]
    expected = draws.quantile([0.5, 0.1, 0.9], ["chain", "draw"]).values.T
    assert table[TRUE_COLUMNS].to_numpy() == pytest.approx(expected)
    assert table["true_lower"][4] < WAVE[4] < table["true_upper"][4]
    assert table["true_median"][8:10].to_numpy() == pytest.approx(WAVE[8:10], rel=0.07)
    lines = {line.get_label(): line for line in fit.plot(level=0.8)[0].lines}
    assert np.array_equal(lines["true count"].get_ydata(), table["true_median"])


def test_projected_columns_keep_their_places(run):
    options = ("--draws=10", "--project=1", "--format=csv", "--model")
    latent, robust = (
        list(pd.read_csv(io.StringIO(run("fit", rt.datasets.fetch("example"), *options, name).out)))
        for name in ("latent", "robust")
    )
    assert latent == [*robust[:-2], *TRUE_COLUMNS, *robust[-2:]]


def test_pymc_gives_the_likelihood_and_the_replicas(fit):
    model, idata = fit.model, fit.idata
    pm.compute_log_likelihood(idata, model=model, **QUIET)
    terms = idata.log_likelihood["cases"]
    assert np.isfinite(terms).all()
    assert np.allclose(*(terms.sel(report=day) for day in weekly(ODD).index[8:10]))
    drawn = pm.sample_posterior_predictive(idata, model=model, random_seed=1, **QUIET)
    check = fit.predictive_check(0.5)
    for column, share in {"count_lower": 0.25, "count_upper": 0.75}.items():
        excess = drawn.posterior_predictive["cases"] - check[column].to_numpy()
        # Ours are rounded, and each share's Monte Carlo error is about 0.003.
        assert (excess < -0.5).mean() - ERRORS * 0.003 < share
        assert (excess <= 0.5).mean() + ERRORS * 0.003 > share


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_the_prior_can_be_drawn_from():
    with rt.build_model(weekly(WAVE), smoothing_shape=50, smoothing_rate=0.1, **EFFECTS):
        prior = pm.sample_prior_predictive(400, random_seed=1).prior
    first = np.log(prior["R"].values[0, :, 0])
    assert abs(first.mean()) < ERRORS / 20
    assert first.std() == pytest.approx(1, abs=ERRORS / 28)
    assert np.isfinite(prior["true_count"]).all()
    step = np.log(prior["R"][0, :, 5] / prior["R"][0, :, 3])
    assert np.corrcoef(step, prior["coefficient"][0, :, 0])[0, 1] > 0.5


def test_the_step_refuses_a_latent_model_whose_density_was_changed():
    with rt.build_model(weekly(WAVE)) as model:
        pm.Normal("apart")
        assert len(rt.BlockGibbs().vars) == len(model.value_vars) - 1
        pm.Potential("belief", -(model["R"] ** 2).sum())
        with pytest.raises(rt.InputError, match="the potential belief"):
            rt.BlockGibbs()


def test_a_run_of_zeros_leaves_every_draw_finite():
    fit = quick_fit(weekly([40, 300, 90, 2, 15, 3, 0, 0]), smoothing_rate=1.0, draws=5000)
    assert np.isfinite(np.log(fit.idata.posterior["R"])).all()
    assert np.isfinite(fit.idata.sample_stats["lp"]).all()


def intervals(counts, **options):
    return quick_fit(counts, chains=2, draws=400, **options).summary().set_index("end")


def scored(series, history_weeks, **options):
    """Coverage and the interval score."""
    parts = []
    for each in series:
        if "disease" in each:
            options |= {"disease": each["disease"].iloc[0], "first_cases": True}
        rows = each[["true_R"]].join(intervals(each["count"], **options)[["lower", "upper"]])
        parts.append(rows[rows.index[0] + pd.Timedelta(weeks=history_weeks) :].dropna())
    ends = pd.concat(parts).to_numpy().T
    return rt.synthetic.coverage(*ends), rt.synthetic.interval_score(*ends)


def reference_series(shared):
    table = pd.read_csv(shared / "reference" / "rough.csv").rename(columns={"R": "true_R"})
    dates = pd.date_range("2024-01-07", periods=table["week"].max(), freq="7D")
    return [rows.set_axis(dates) for _, rows in table.groupby("series")][::7]


@pytest.mark.parametrize("source", ["seeds", "shared"])
@pytest.mark.slow
def test_a_slice_of_the_rough_series(request, source):
    folder = source == "shared" and request.getfixturevalue("shared")
    covered, score = scored(reference_series(folder) if folder else rough_series(7), 6)
    # Over 28 series, coverage has a standard error near 1%, and the score one near 0.04.
    assert 0.93 <= covered <= 0.995
    assert score < 0.42 + 2 * 0.04


def test_a_slice_of_the_real_rises(shared, jhu):
    weeks = jhu.to_frame().resample("W-THU").sum().clip(lower=0)
    for rise in pd.read_csv(shared / "reference" / "rises.csv")[::20].itertuples():
        counts = weeks[rise.country][rise.first_week : rise.last_week]
        assert (intervals(counts)["lower"][rise.rise_from : rise.rise_to] > 1).any()


@pytest.mark.parametrize("period", ["week", "day"])
@pytest.mark.slow
def test_small_outbreaks_are_covered(period):
    # One outbreak's errors run together, so over 15 the standard error is near 4%.
    assert scored(small_outbreaks(15, period), 0, period=period)[0] >= 0.95 - 3 * 0.04
