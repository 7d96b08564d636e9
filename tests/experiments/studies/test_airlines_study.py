import json

import numpy as np
import pytest

from pathfinder_gym.agents.airlines import learner
from pathfinder_gym.envs import save_scenario
from pathfinder_gym.experiments.jobs import local
from pathfinder_gym.experiments.studies.airlines import study
from pathfinder_gym.experiments.studies.airlines.measures import Measures
from pathfinder_gym.experiments.studies.airlines.runs import ARMS, INITIATIVES, Arm
from pathfinder_gym.experiments.studies.airlines.work import Settings


@pytest.fixture
def scheduler():
    """A Dask cluster inside this process, so that its worker trains with the test's small sizes."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **loopback) as cluster:
        yield cluster.scheduler_address


def test_the_study_reports_on_a_cluster_and_a_rerun_does_no_work(
    cli, aging, scheduler, png_only, monkeypatch, tmp_path
):
    monkeypatch.setattr(Arm, "costs", lambda arm, most: (0.0, most))
    monkeypatch.setattr(learner.Learner, "retrained_alone", lambda self, steps: self.policy)
    for key, value in {"num_envs": 16, "batch_size": 16, "n_epochs": 1}.items():
        monkeypatch.setitem(learner.HYPERPARAMETERS, key, value)
    save_scenario(aging.replace({"time.ticks": 12}), tmp_path / "aging.toml")
    command = "study", "airlines", tmp_path / "aging.toml", "--out", tmp_path / "out", "--seeds", 2
    command += "--steps", 1, "--episodes", 30
    printed = cli(*command, "--scheduler", scheduler).out
    record = json.loads((tmp_path / "out" / "study.json").read_text())
    assert len(record["rows"]) == 16
    assert record["findings"][0] in printed
    assert "how real airlines behave" in (tmp_path / "out" / "report.html").read_text()
    for row in record["rows"]:
        paid = 100 * (row["incentive"] == "payment") * row["pathfinders"]["mean"]
        assert row["paid_minutes"]["mean"] == pytest.approx(paid)
        assert row["gain_alone_minutes"]["mean"] == 0  # The lone airline kept the same policy.
    monkeypatch.setattr(study, "plots", lambda measures: [None])
    monkeypatch.setattr(study.Study, "write", lambda *_: None)
    monkeypatch.setattr(local, "_Worker", None)
    assert cli(*command, "--json").json() == record
    assert "folder is missing" in cli(*command, "--policy", "runs/a").err


def test_the_measures_by_hand(aging):
    """Two airlines. With no pathfinder each has 500 minutes more than with all."""

    def runs(added, paid=0.0):
        delay = 100 + np.multiply.outer(np.ones(2), np.outer(added, [0.5, 0.5]))
        amounts = {"delay_minutes": delay, "paid_minutes": 0 * delay + [paid, 0]}
        amounts |= dict.fromkeys(("pathfinding_cost", "pathfinders"), 0 * delay + [3, 1])
        ones = np.ones(delay.shape[:2])
        gains = 0 * delay + np.array([[-30, 50], [-10, 30]])[:, None]  # for two seeds
        return amounts | {"rounds": 4 * ones, "complete_rejections": ones, "gain_alone": gains}

    results = dict.fromkeys(INITIATIVES, runs([0, 1000, 300]))
    results |= dict.fromkeys(ARMS, runs([0, 100, 400, 600, 900, 1000]))
    paid, shared = Arm("controller", "payment"), Arm("controller", shared=True)
    results |= {paid: runs([0, 0, 100, 400, 800, 900], 30.0), shared: runs([0] * 8)}
    measures = Measures(aging, Settings("payoff", 2, 0, 1, 2, 1600.0, 100.0), results)
    assert measures.row(ARMS[0], 200)["saving_kept"].mean == 0.6
    row = measures.row(ARMS[0], 200)
    assert (row["gain_alone_minutes"].mean, row["largest_gain_airline"]) == (10, "BB")
    assert row["largest_gain_alone_minutes"] == pytest.approx((40, 40 - 127.062, 40 + 127.062))
    assert measures.breakdown(ARMS[0]).mean == pytest.approx(200 * 2**0.5)
    assert np.isnan(measures.breakdown(shared).mean)
    assert measures.wasteful_costs(ARMS[0]) == []
    results[shared]["pathfinding_cost"][:, -1] = 600
    assert measures.wasteful_costs(shared) == [6400]
    change = measures.change(paid, ARMS[0], 200)
    assert (change["total_cost"].mean, change["delay_saved_a_minute_paid"].mean) == (-300, 10)
    assert [each.mean for each in change["airlines"].values()] == [-180, -150]
    assert measures.share_of_largest(1, paid, 200).mean == 0.75
