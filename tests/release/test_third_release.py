"""Version 3 of the run format, and the rule `threshold`. The samples are never edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.agents import train
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import evaluate, load_policy

STORED = Path(__file__).parent / "stored" / "v3"
RUN = STORED / "limited-run"
RECORD = json.loads((RUN / "run.json").read_text())


def test_a_run_within_limits_plays_as_it_did():
    noted = RECORD["curve"][-1]
    again = evaluate("n90-severe-v1", RUN, noted["episodes"], seed=2**63, split="train")
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=1e-3)
    assert again["offers"].any()


def test_its_checkpoint_opens_with_its_multipliers(tmp_path):
    shutil.copytree(RUN, tmp_path, dirs_exist_ok=True)
    options = {key: RECORD["recipe"][key] for key in ("hyperparameters", "limits")}
    again = train("n90-severe-v1", tmp_path, RECORD["steps"], **options)
    assert (again["multipliers"], again["within_limits"]) == (
        RECORD["multipliers"],
        RECORD["within_limits"],
    )


def test_a_threshold_rule():
    assert load_policy(STORED / "threshold.json", "n90-v1").weights == {"chance": 0.8}


def test_a_fitted_scenario_with_its_days_and_real_waits():
    scenario = load_scenario(STORED / "fitted.toml")
    assert np.nansum(scenario.traffic.schedule.real_wait_minutes) == 18890
    assert evaluate(scenario, "payoff", 20, split="all")["cost"].sum() == 82745
