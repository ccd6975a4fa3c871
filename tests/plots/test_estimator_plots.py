import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.posterior.comparison import plot_comparison

COUNTS = pd.Series(
    np.random.default_rng(0).poisson(500 + 300 * np.sin(np.arange(120) / 20)),
    pd.date_range("2021-01-04", periods=120),
    name=r"$\frac$",  # not valid TeX
)


def drawn(axes, label):
    return next(line.get_ydata() for line in axes.lines if line.get_label() == label)


def test_three_panels_on_the_axes_given():
    result = rt.estimate(COUNTS)
    figure, given = plt.subplots(3)
    axes = result.plot(axes=given)
    figure.canvas.draw()
    assert axes[0] is given[0]
    np.testing.assert_array_equal(drawn(axes[0], "reported"), COUNTS)
    np.testing.assert_array_equal(drawn(axes[0], "corrected"), result.summary()["corrected"])
    assert "Outliers" in axes[2].get_ylabel()


def test_a_method_without_outliers_has_two_panels():
    assert len(rt.estimate(COUNTS, "cori").plot()) == 2


def test_one_of_several_regions_must_be_named():
    result = rt.estimate(pd.DataFrame({"a": COUNTS, "b": COUNTS}))
    assert result.plot("b")[0].get_title("left").startswith("b:")
    with pytest.raises(rt.InputError, match="Name one"):
        result.plot()


def test_sigmoid_shows_how_c_moved():
    fit = rt.sigmoid(COUNTS[:60], 1e6)
    axes = fit.plot()
    axes[0].figure.canvas.draw()
    np.testing.assert_array_equal(axes[2].lines[0].get_ydata(), fit.backtest()["c"])


@pytest.mark.filterwarnings("ignore::bayes_rt.errors.ConvergenceWarning")
@pytest.mark.parametrize("period", ["week", "day"])
def test_comparison_puts_nash_on_the_fits_own_weeks(period):
    fit = rt.fit(COUNTS, period=period, end="2021-04-20", chains=2, draws=20, tune=20, seed=1)
    above, below = plot_comparison(fit)
    assert drawn(above, "interpolated by nash")[-7:].sum() == pytest.approx(
        COUNTS["2021-04-14":"2021-04-20"].sum()
    )
    np.testing.assert_array_equal(drawn(below, "latent"), fit.summary()["mean"])
    assert "NOT CONVERGED" in above.get_title("left")
