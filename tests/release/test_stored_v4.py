"""Version 4 of a run, version 2 of flights' and airlines' runs, and a folder's list of files.

These records hold digests, which later releases must work out in the same way.
"""

import shutil
from pathlib import Path

import pytest

from pathfinder_gym.agents import train, train_airlines, train_flights
from pathfinder_gym.envs import InputError
from pathfinder_gym.experiments import compare, evaluate, load_results

STORED = Path(__file__).parent / "stored" / "v4"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("policy", "flights", "cost"),
    [
        ("run", "logistic", 3698.8),
        ("payoff", "flights-run", 3811.5),
        ("payoff", "airlines-run", 3487.0),
    ],
)
def test_each_run_plays_as_it_did(policy, flights, cost):
    played = evaluate("one-gate", policy, 50, flights=flights)
    assert played["cost"].mean() == pytest.approx(cost, rel=0.02)


def test_a_controller_resumes_only_against_the_same_flights():
    options = {"recipe": "stock", "hyperparameters": {"n_steps": 8, "n_epochs": 1}}
    with pytest.raises(InputError, match="other flights"):
        train("one-gate", "run", 100, flights="wary=30", **options)
    assert train("one-gate", "run", 100, flights="wary=20", **options)["steps"] == 128


@pytest.mark.parametrize(
    ("learn", "folder"), [(train_flights, "flights-run"), (train_airlines, "airlines-run")]
)
def test_a_finished_run_is_known_by_its_controller(learn, folder):
    before = Path(folder, "weights.safetensors").read_bytes()
    learn("one-gate", folder, 1, controller="tuned")
    assert Path(folder, "weights.safetensors").read_bytes() == before
    with pytest.raises(InputError, match="another controller"):
        learn("one-gate", folder, 1, controller="payoff")


def test_a_result_is_known_as_its_commands_own():
    digests = load_results("results")["digests"]
    assert compare("one-gate", ["payoff", "run"], 20, out="results")["digests"] == digests
    assert not list(Path("results").glob("earlier-*"))


@pytest.mark.parametrize(
    ("policy", "cost"),
    [
        ("bargaining-run", 2554.5),
        ("ladder.json", 2497.6),
        ("flat.json", 2837.2),
    ],
)
def test_what_offers_credits_plays_as_it_did(policy, cost):
    played = evaluate("credits.toml", policy, 200)
    assert played["cost"].mean() == pytest.approx(cost, rel=0.005)
    assert played["credit_minutes"].any()
