"""What the releases saved must open whole. `.ci/run` also runs the programs written for them."""

import pandas as pd
import pytest

import bayes_rt as rt
from tests.helpers import assert_drawn_from_its_model

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


def expected_summary(file, region):
    beside = file.with_suffix(".csv")
    path = beside if beside.exists() else file.with_name("summary.csv")
    table = pd.read_csv(path, parse_dates=["start", "end"], dtype={"note": str}).fillna(
        {"note": ""}
    )
    return table[table["region"] == region].reset_index(drop=True)


def test_every_file_that_a_release_saved_opens_whole(shared, tmp_path):
    files = sorted((shared / "released" / "saved").rglob("*.nc"))
    assert files
    for file in files:
        fit = rt.load(file)
        expected = expected_summary(file, fit.region)
        fit.save(tmp_path / file.name)
        for opened in (fit, rt.load(tmp_path / file.name)):
            summary = opened.summary()[expected.columns]
            pd.testing.assert_frame_equal(summary, expected, check_dtype=False, rtol=1e-9)
            assert_drawn_from_its_model(opened)
            assert opened.project(1)["count_median"].item() > 0
            assert len(opened.predictive_check()) == opened.idata.observed_data.sizes["report"]
