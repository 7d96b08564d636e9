"""The default recipe's steps a second, beside SB3's default PPO. Both have one thread."""

import json
import math
import tempfile
from pathlib import Path

from stable_baselines3 import PPO

from ...agents import train
from ...agents.controller.training import lean_torch
from .timing import Row, median_rates, run_command

_SCENARIO = "n90-severe-v1"
_CARTPOLE_STEPS = 8192
_RECIPE_STEPS = 500_000
_SHORT_STEPS = 160_000


def _cartpole(steps: int) -> int:
    with lean_torch():
        return PPO("MlpPolicy", "CartPole-v1", device="cpu").learn(steps).num_timesteps


def _recipe(steps: int) -> int:
    """The whole of `train`, with its checkpoints and learning curve."""
    with tempfile.TemporaryDirectory() as folder:
        return train(_SCENARIO, folder, steps)["steps"]


def _passing_payoff() -> list[Row]:
    """The whole command of a short run, which counts only if its curve ends clear of `payoff`."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak = run_command("train", _SCENARIO, "--steps", _SHORT_STEPS, "--out", folder)
        last = json.loads(Path(folder, "run.json").read_text())["curve"][-1]
    work = f"train, {_SHORT_STEPS:,} steps, until it beats payoff"
    passed = seconds if last["cost_vs_payoff_high"] < 0 else float("nan")
    return [
        Row("passing", work, passed, "s", "a minute", 60.0),
        Row("passing_memory", work, peak, "MB", "2 GB", 2000.0),
    ]


def rows(repeats: int) -> list[Row]:
    """A step of the recipe is a decision. The ticks with no choice between are not counted."""
    _recipe(1)  # One step of each warms it up.
    _cartpole(1)
    works = {"ours": lambda: _recipe(_RECIPE_STEPS), "theirs": lambda: _cartpole(_CARTPOLE_STEPS)}
    rate = median_rates(works, math.ceil(repeats / 2), warm=True)
    work = "the default recipe on N90Severe"
    beside = "SB3's default PPO on CartPole"
    return [
        Row("training", work, rate["ours"], "steps/s", beside, rate["theirs"]),
        *_passing_payoff(),
    ]
