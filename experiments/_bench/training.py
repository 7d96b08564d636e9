"""The default recipe's steps a second, beside SB3's default PPO. Both have one thread."""

import tempfile

from stable_baselines3 import PPO

from ...agents import train
from ...agents._training import lean_torch
from .timing import Row, median_rates

_CARTPOLE_STEPS, _RECIPE_STEPS = 8192, 400_000


def _cartpole() -> int:
    with lean_torch():
        return PPO("MlpPolicy", "CartPole-v1", device="cpu").learn(_CARTPOLE_STEPS).num_timesteps


def _recipe() -> int:
    """The whole of `train`, with its checkpoints and learning curve."""
    with tempfile.TemporaryDirectory() as folder:
        return train("n90", folder, _RECIPE_STEPS)["steps"]


def rows(repeats: int) -> list[Row]:
    """A step of the recipe is a decision. The ticks with no choice between are not counted."""
    rate = median_rates({"ours": _recipe, "theirs": _cartpole}, -(-repeats // 2))
    work, beside = "the default recipe on N90", "SB3's default PPO on CartPole"
    return [Row("training", work, rate["ours"], "steps/s", beside, rate["theirs"])]
