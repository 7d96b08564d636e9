"""The default recipe's steps a second, beside SB3's default PPO. Both have one thread."""

import tempfile

from stable_baselines3 import PPO

from ...agents import train
from ...agents.controller.training import lean_torch
from .timing import Row, median_rates

_CARTPOLE_STEPS, _RECIPE_STEPS = 8192, 1_000_000


def _cartpole(steps: int) -> int:
    with lean_torch():
        return PPO("MlpPolicy", "CartPole-v1", device="cpu").learn(steps).num_timesteps


def _recipe(steps: int) -> int:
    """The whole of `train`, with its checkpoints and learning curve."""
    with tempfile.TemporaryDirectory() as folder:
        return train("n90", folder, steps)["steps"]


def rows(repeats: int) -> list[Row]:
    """A step of the recipe is a decision. The ticks with no choice between are not counted."""
    _recipe(1)
    _cartpole(1)
    works = {"ours": lambda: _recipe(_RECIPE_STEPS), "theirs": lambda: _cartpole(_CARTPOLE_STEPS)}
    rate = median_rates(works, -(-repeats // 2), warm=True)
    work, beside = "the default recipe on N90", "SB3's default PPO on CartPole"
    return [Row("training", work, rate["ours"], "steps/s", beside, rate["theirs"])]
