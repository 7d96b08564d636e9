"""Files that a release wrote open in every later one. The samples are never edited."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.agents import load_flights, train
from pathfinder_gym.calibration import fit_logs
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.envs._records import parse_record
from pathfinder_gym.experiments import compare, evaluate, load_results
from pathfinder_gym.experiments._sweep.store import CELL_FORMAT, CELL_VERSION

V1 = Path(__file__).parent / "stored" / "v1"


def test_a_scenario_and_its_schedule():
    scenario = load_scenario(V1 / "chicago.toml")
    assert scenario.traffic.schedule.destination.tolist() == ["LGA", "BOS", "DEN", "MIA"]
    assert scenario.fingerprint() == "6ab086b761d47fe9"


@pytest.mark.parametrize("name", ["shared-run", "shared-dqn-run", "stock-run"])
def test_a_run_plays_as_it_did(name):
    noted = json.loads((V1 / name / "run.json").read_text())["curve"][-1]
    again = evaluate("one-gate", V1 / name, noted["episodes"], seed=2**63, split="train")
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=2e-3)


def test_airlines_play_as_they_did_and_resume(tmp_path):
    from pathfinder_gym.agents import load_airlines, train_airlines

    shutil.copytree(V1.with_name("v1-airlines"), tmp_path, dirs_exist_ok=True)
    airlines = load_airlines(tmp_path)
    played = evaluate("n90-severe-v1", "payoff", 100, population=airlines)
    assert played["cost"].mean() == pytest.approx(21149, rel=2e-3)
    again = train_airlines("n90-severe-v1", tmp_path, initiative="dispatcher")
    assert again.record == airlines.record


def test_a_checkpoint_resumes(tmp_path):
    shutil.copytree(V1 / "shared-run", tmp_path, dirs_exist_ok=True)
    before = json.loads((tmp_path / "run.json").read_text())
    settings = before["recipe"]["hyperparameters"]
    after = train("one-gate", tmp_path, before["steps"] + 1, hyperparameters=settings)
    assert list(after["curve"][:-1]) == before["curve"]


def test_results_open_and_repeat_with_their_rule_and_flights(monkeypatch):
    monkeypatch.chdir(V1)
    then = load_results("results")
    settings = then["policies"].keys(), then["episodes"], then["seed"]
    now = compare("results/compared-scenario.toml", *settings, flights=then["flights"])
    assert list(then["policies"]) == ["payoff", "rule.json"]
    assert load_flights(then["flights"])
    for name, measures in then["policies"].items():
        for measure, interval in measures.items():
            assert now["policies"][name][measure] == pytest.approx(interval)
    with Path("results/episodes.csv").open() as file:
        columns = next(csv.reader(file))
    assert set(columns) <= {"policy", *evaluate("one-gate", "payoff", 1)}


def test_a_sweep_file_gives_its_stored_cells(cli, tmp_path):
    then = json.loads((V1 / "sweep" / "sweep.json").read_text())
    now = cli("sweep", V1 / "sweep.toml", "--out", tmp_path, "--workers", 1, "--json").json()
    for old, new in zip(then["rows"], now["rows"], strict=True):
        cell = dict(np.load(V1 / "sweep" / old["episodes_file"]))
        assert parse_record(str(cell["record"]), V1, CELL_FORMAT, CELL_VERSION)
        assert (cell["cost"] == np.load(tmp_path / new["episodes_file"])["cost"]).all()


def test_a_study_repeats(cli, tmp_path):
    then = json.loads((V1 / "study.json").read_text())
    cli("study", "tipping", "--n", 2, "--episodes", 4, "--out", tmp_path)
    now = json.loads((tmp_path / "study.json").read_text())
    for old, new in zip(then["rows"], now["rows"], strict=True):
        assert all(new[key] == pytest.approx(value) for key, value in old.items())


def test_log_rules(tmp_path):
    (tmp_path / "log.txt").write_text("PF OVER WHITE SCRUBBED\n")
    assert fit_logs(tmp_path / "log.txt", rules=V1 / "log-rules.toml").rows[0].label == "rejected"
