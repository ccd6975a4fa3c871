"""A pool is saved and resumed as a whole."""

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.inference.parallel import batch
from bayes_rt.inference.parallel.folder import saved_path
from tests.inference.pools import COUNTS, QUICK, long_table, same

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


class TestSaving:
    @pytest.fixture
    def fitted(self, tmp_path, monkeypatch):
        """Runs into one folder, and says which pools were fitted."""
        pools, fit_task = [], batch.fit_task
        monkeypatch.setattr(
            batch, "fit_task", lambda task, *rest: pools.append(task.pool) or fit_task(task, *rest)
        )

        def run(table, **options):
            pools.clear()
            return rt.fit_regions(table, pool_by="state", out=tmp_path, **QUICK | options), pools

        return run

    @pytest.mark.filterwarnings("ignore:1 regions could not")
    def test_a_pool_is_kept_or_replaced_as_a_whole(self, fitted, tmp_path):
        table = long_table(COUNTS.assign(E=0.0), "NNSSS")
        first, _ = fitted(table)
        again, pools = fitted(table)
        assert (pools, again.failures) == ([], first.failures)
        same(again, first)
        assert pd.read_csv(tmp_path / "shared.csv")["median"].tolist() == pytest.approx(
            first.shared()["median"].tolist()
        )
        table.loc[table["county"].eq("E").idxmax(), "cases"] = np.nan
        assert fitted(table)[1] == ["S"]
        saved_path(tmp_path, "A").unlink()
        assert fitted(table)[1] == ["N"]
        saved_path(tmp_path, "D").write_bytes(b"damaged")
        assert fitted(table)[1] == ["S"]

    def test_files_of_two_runs_are_never_joined(self, fitted, tmp_path):
        fitted(long_table(), seed=None)
        earlier = saved_path(tmp_path, "A").read_bytes()
        saved_path(tmp_path, "A").unlink()
        fitted(long_table(), seed=None)
        saved_path(tmp_path, "A").write_bytes(earlier)
        assert fitted(long_table(), seed=None)[1] == ["N"]

    def test_a_full_disk_leaves_the_earlier_pool_whole(self, fitted, tmp_path, monkeypatch):
        fitted(long_table())
        before, to_bytes = (
            {path: path.read_bytes() for path in tmp_path.glob("*.nc")},
            batch._to_bytes,
        )

        def until_full(posterior):
            if posterior.region == "B":
                raise OSError(28, "No space left on device")
            return to_bytes(posterior)

        monkeypatch.setattr(batch, "_to_bytes", until_full)
        with pytest.raises(rt.InputError, match="No space"):
            fitted(long_table(), seed=2)
        assert {path: path.read_bytes() for path in tmp_path.glob("*.nc")} == before
