import numpy as np
import pytest

import bayes_rt as rt
from bayes_rt.counts.flags import Flag
from bayes_rt.intervals import COVID_19
from tests.helpers import WAVE, prepared, weekly

BUSY = np.array(WAVE) * 100.0


def inputs_of(values, **options):
    ensemble = prepared(weekly(values), model="hebdo", **options)
    return ensemble, ensemble.middle


def test_the_window_opens_after_a_full_history_and_two_anchors():
    ensemble, inputs = inputs_of(BUSY)
    infectiousness = [BUSY[week - 4 : week] @ COVID_19.weekly[::-1] for week in (4, 5, 6)]
    assert inputs.count.tolist() == BUSY[6:].tolist()
    assert inputs.anchors == pytest.approx(BUSY[4:6] / infectiousness[:2])
    assert inputs.infectiousness[0] == pytest.approx(infectiousness[2])
    assert inputs.scale == pytest.approx(0.025 * BUSY[6:].std(ddof=1))
    assert inputs.smoothing_prior == pytest.approx((1 / 400, 1 / 400 / 140))
    assert not ensemble.notes


def test_an_early_start_frees_the_anchors_and_says_so():
    ensemble, inputs = inputs_of(np.full(12, 500), start="2024-01-01")
    assert ensemble.rows["estimated"].tolist() == [False] * 2 + [True] * 10
    assert inputs.infectiousness == pytest.approx(500)
    assert inputs.restarts[0]
    assert "not anchored" in ensemble.notes[0]


def test_the_scale_is_never_narrower_than_poisson():
    ensemble, inputs = inputs_of([20, 21, 22, 23] * 4)
    assert inputs.scale == 1
    assert "narrower than Poisson" in ensemble.notes[0]


def test_a_missing_week_has_no_term_and_is_not_zero_in_later_infectiousness():
    ensemble, inputs = inputs_of([500] * 8 + [np.nan] + [500] * 4)
    assert inputs.weight.tolist() == [1, 1, 0, 1, 1, 1, 1]
    assert inputs.infectiousness == pytest.approx(500)
    assert ensemble.rows["flags"][2] == Flag.MISSING_NO_TERM


def test_a_negative_week_becomes_zero_and_keeps_its_reported_count():
    ensemble, inputs = inputs_of([500] * 8 + [-70] + [500] * 4)
    assert (inputs.count[2], inputs.weight[2], ensemble.rows["count"][2]) == (0, 1, -70)
    assert ensemble.rows["flags"][2] == Flag.NEGATIVE_AS_ZERO


def test_a_week_without_infectiousness_has_no_term_and_no_estimate():
    ensemble, inputs = inputs_of([50] * 8 + [0] * 4 + [7, 9])
    assert inputs.weight[-2:].tolist() == [0, 1]
    assert ensemble.rows["estimated"].iloc[-2:].tolist() == [False, True]


def test_too_few_weeks():
    with pytest.raises(rt.InputError, match="Too few weeks"):
        inputs_of(BUSY[:8])
