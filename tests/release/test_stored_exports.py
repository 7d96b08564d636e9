"""SB3 zips that a release exported with `TrainedPolicy(...).model.save` load in every later one.

They pickle the shared recipe's classes by module and name, so those names must stay importable.
"""

import json
from pathlib import Path

import gymnasium as gym
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import DQN, PPO

from pathfinder_gym.experiments import evaluate

STORED = Path(__file__).parent / "stored"
ALGORITHMS = {"maskable-ppo": MaskablePPO, "ppo": PPO, "dqn": DQN}
# SB3 only warns when it cannot unpickle a value.
pytestmark = pytest.mark.filterwarnings("error:Could not deserialize")


def load(algo):
    return ALGORITHMS[algo].load(STORED / "v1-sb3" / f"{algo}.zip", device="cpu")


@pytest.mark.parametrize(
    ("algo", "run"), [("maskable-ppo", "shared-run"), ("dqn", "shared-dqn-run")]
)
def test_an_export_plays_as_its_run_did(algo, run):
    model = load(algo)
    noted = json.loads((STORED / "v1" / run / "run.json").read_text())["curve"][-1]

    def policy(seen):
        return model.predict(seen.flat, deterministic=True)[0]

    again = evaluate("one-gate", policy, noted["episodes"], seed=2**63, split="train")
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=2e-3)


def chances_of_ppo():
    env = gym.make_vec("Pathfinder/OneGate-v0", 64)
    env.reset(seed=0)
    for _ in range(10):
        flat, *_ = env.step([0] * 64)
    with torch.no_grad():
        distribution = load("ppo").policy.get_distribution(torch.tensor(flat))
    return distribution.distribution.probs.mean(0).tolist()


def test_an_export_of_plain_ppo_gives_the_same_chances():
    assert chances_of_ppo() == pytest.approx([0.55857, 0.12227, 0.11013, 0.10503, 0.104], abs=1e-4)
