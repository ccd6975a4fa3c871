import itertools

import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.inference import progress
from tests.helpers import WAVE, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


@pytest.mark.parametrize(
    ("seconds", "said"), [(20, None), (54, "50 seconds"), (600, "10 minutes"), (36_000, "10 hours")]
)
def test_a_long_run_says_once_and_early_how_long_it_will_take(monkeypatch, capsys, seconds, said):
    with progress.progress_bar("Sampling", None) as bar:
        for second in range(seconds):
            monkeypatch.setattr(progress, "monotonic", lambda second=second: second)
            bar.show(second / seconds, "")
            if second == 3:
                early = capsys.readouterr().err
    assert early == (f"Sampling: about {said} to go.\n" if said else "")
    assert not capsys.readouterr().err


def test_tasks_that_finish_together_are_not_taken_for_quick_ones(monkeypatch, capsys):
    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    with progress.progress_bar("Pools", None, of_tasks=True) as bar:
        for done, second in enumerate([300, 310, 600, 610], 1):
            monkeypatch.setattr(progress, "monotonic", lambda second=second: second)
            bar.show(done / 9, "")
    # At 600 seconds, two workers have three rounds of five minutes left.
    assert capsys.readouterr().err == "Pools: about 15 minutes to go.\n"


@pytest.mark.parametrize("shown", [None, False])
def test_fits_and_batches_say_so_unless_told_not_to(monkeypatch, capsys, shown):
    monkeypatch.setattr(progress, "monotonic", itertools.count(0, 100).__next__)
    options = {"draws": 10, "progress": shown}
    rt.fit(weekly(WAVE), **options)
    rt.fit_regions(pd.DataFrame(dict.fromkeys("abcdefghijkl", weekly(WAVE))), jobs=1, **options)
    told = [line.split(":")[0] for line in capsys.readouterr().err.splitlines() if "to go" in line]
    assert told == ([] if shown is False else ["Sampling", "The first region", "Regions"])
