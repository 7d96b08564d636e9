"""An id's episodes never change. If this fails, undo the change or give it a new id.

`python tests/release/test_trajectories.py` records the ids that have no trajectory yet.
"""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest

import pathfinder_gym.envs.flights_v0  # noqa: F401

FOLDER = Path(__file__).with_name("trajectories")
CONTROLLER_IDS = [name for name in gym.registry if name.startswith("Pathfinder/")]
IDS = [*CONTROLLER_IDS, "Pathfinder/Flights-v0", "Pathfinder/OneRound-v0"]


def digest(values):
    """A number that moves with every value and its place, but not with the last bit's rounding."""
    values = np.ravel(values).astype(float)
    return round(float(values @ (1.5 + np.sin(np.arange(len(values))))), 4)


def controller_steps(name):
    """An episode of each split. Most actions are allowed offers; the rest wait or are masked."""
    for split in ("train", "test"):
        env = gym.make(name, split=split, reference=True)
        (_, info), over, step = env.reset(seed=7), False, 0
        while not over:
            allowed, step = np.flatnonzero(info["action_mask"]), step + 1
            action = allowed[-1 - step % len(allowed)] if step % 5 else step % env.action_space.n
            flat, reward, over, _, info = env.step(action)
            yield [int(action), reward, digest(info["phase"]), digest(flat)]
        yield [info["summary"][key] for key in sorted(info["summary"])]


def flight_steps(name):
    env = pettingzoo.make("parallel", name)
    env.reset(seed=7)
    step = 0
    while env.agents:
        step += 1
        seen, rewards, *_ = env.step({a: int((i + step) % 3 > 0) for i, a in enumerate(env.agents)})
        flats = [digest(seen[agent]) for agent in sorted(seen)]
        yield [len(seen), digest([rewards[agent] for agent in sorted(rewards)]), digest(flats)]


def play(name):
    return list(controller_steps(name) if name in CONTROLLER_IDS else flight_steps(name))


def path_of(name):
    return FOLDER / f"{name.removeprefix('Pathfinder/')}.json"


@pytest.mark.parametrize("name", IDS)
def test_the_trajectory_is_the_recorded_one(name):
    for now, then in zip(play(name), json.loads(path_of(name).read_text()), strict=True):
        assert now == pytest.approx(then, rel=1e-6, abs=3e-4)


def test_no_id_has_gone():
    assert set(FOLDER.iterdir()) == set(map(path_of, IDS))


if __name__ == "__main__":
    for name in IDS:
        if not path_of(name).exists():
            path_of(name).write_text(json.dumps(play(name), separators=(",", ":")) + "\n")
