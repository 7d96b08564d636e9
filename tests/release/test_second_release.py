"""What commit c8c12ff printed, stored and played. The samples and the records are never edited.

The records in second-release.json were made by running this file as a script in that commit.
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import compare, evaluate, load_results

FROZEN = Path(__file__).with_name("second-release.json")
STORED = Path(__file__).parent / "stored" / "v2"
COMMANDS = [
    "compare n90-severe-v1 --policies payoff,oracle --episodes 4",
    "fit operations on-time.csv.gz --airports BWI,DCA --out new.toml",
    "replay one-gate --out new",
    "sweep sweep.toml --workers 1 --out new",
    "trace n90-v1 --episodes 1 --out new.csv",
    "train n90-severe-v1 --steps 1 --set n_steps=2 --out new",
    "tune n90-v1 --rule early --generations 1 --episodes 2 --out new.json",
]
RULES = "no-pathfinder random first-in-line most-willing most-effective sequence early tuned oracle"
PLAYS = [
    *(f"n90-severe-v1 {rule}" for rule in RULES.split()),
    *(f"{scenario} general" for scenario in ("n90-severe-v1", "n90-v1", "n90", "fitted.toml")),
    "n90-severe-v1 n90-severe-v1",
    "fitted.toml payoff",
]


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{above}[]")}
    if not isinstance(value, dict):
        return {above}
    return {key for name, item in value.items() for key in keys(item, f"{above}.{name}")}


def costs(play):
    """A name that is also a stored file or run stands for that sample."""
    scenario, policy = play.split()
    scenario = STORED / scenario if scenario.endswith(".toml") else scenario
    policy = STORED / policy if (STORED / policy).is_dir() else policy
    return evaluate(scenario, policy, 60, seed=5)["cost"].tolist()


@pytest.fixture(scope="module")
def frozen():
    return json.loads(FROZEN.read_text())


@pytest.mark.parametrize("play", PLAYS)
def test_a_policy_plays_as_it_did(play, frozen):
    assert costs(play) == frozen["costs"][play]


@pytest.mark.parametrize("command", COMMANDS)
def test_no_key_has_gone(cli, command, frozen, effort, tmp_path, monkeypatch):
    effort(generations=1, episodes=40, halvings=3)
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "inputs"))
    printed = keys(cli(*command.split(), "--json").json())
    assert set(frozen["keys"][command].split()) - printed == set()


def test_results_open_and_repeat():
    then = load_results(STORED / "results")
    scenario = load_scenario(STORED / "results" / "compared-scenario.toml")
    now = compare(scenario, then["policies"].keys(), then["episodes"], then["seed"])
    for name, measures in then["policies"].items():
        for measure, interval in measures.items():
            assert now["policies"][name][measure] == pytest.approx(interval)
    assert now["ranking"]["order"] == then["ranking"]["order"]
    assert now["burden"] == then["burden"]
    with (STORED / "results" / "episodes.csv").open() as file:
        assert set(next(csv.reader(file))) <= {"policy", *evaluate(scenario, "payoff", 1)}


@pytest.mark.filterwarnings("error:Could not deserialize")
def test_an_export_of_a_portable_network_chooses_as_it_did(frozen):
    assert exported_actions() == frozen["export"]


def exported_actions():
    from sb3_contrib import MaskablePPO

    model = MaskablePPO.load(STORED / "general.zip", device="cpu")
    rows = np.random.RandomState(0).rand(40, *model.observation_space.shape).astype(np.float32)
    return model.predict(rows, deterministic=True)[0].tolist()


if __name__ == "__main__":
    record = {"costs": {play: costs(play) for play in PLAYS}, "export": exported_actions()}
    record["keys"], program = {}, Path(sys.executable).with_name("pathfinder")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(STORED, folder, dirs_exist_ok=True)
            text = subprocess.check_output([program, *command.split(), "--json"], cwd=folder)
        record["keys"][command] = " ".join(sorted(keys(json.loads(text))))
    with FROZEN.open("x") as file:
        print(json.dumps(record, separators=(",", ":")).replace('],"', '],\n"'), file=file)
