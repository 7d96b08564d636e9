"""Runs of format version 2 open in every later release. The samples are never edited."""

import json
import shutil
from pathlib import Path

import pytest

from pathfinder_gym.agents import train
from pathfinder_gym.experiments import evaluate

RUN = Path(__file__).parent / "stored" / "v2" / "portable-run"
RECORD = json.loads((RUN / "run.json").read_text())


def test_a_portable_run_plays_as_it_did():
    noted = RECORD["curve"][-1]
    again = evaluate("n90-severe-v1", RUN, noted["episodes"], seed=2**63, split="train")
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=1e-3)
    assert again["offers"].any()


def test_its_checkpoint_resumes(tmp_path):
    shutil.copytree(RUN, tmp_path, dirs_exist_ok=True)
    settings = RECORD["recipe"]["hyperparameters"]
    after = train("n90-severe-v1", tmp_path, RECORD["steps"] + 1, hyperparameters=settings)
    assert list(after["curve"][:-1]) == RECORD["curve"]
