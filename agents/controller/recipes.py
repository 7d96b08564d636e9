"""The two training recipes."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...common.validation import KeyProblem, Section, suggest
from ...envs import Scenario
from ...envs.scenario.credits import has_credits
from ...envs.sim.second_model import in_second_model
from .limits import checked_limits

_PPO = {
    "n_steps": 32,
    "batch_size": 1024,
    "n_epochs": 1,
    "learning_rate": 2e-3,
    "gamma": 1.0,
    "gae_lambda": 0.99,  # for each tick, not each step
    "ent_coef": 0.015,
    "max_grad_norm": 1.0,
}
_PORTABLE_PPO = _PPO | {"gae_lambda": 0.9}
_DQN = {
    "buffer_size": 200_000,
    "batch_size": 512,
    "learning_rate": 1e-3,
    "gamma": 1.0,
    "train_freq": 4,
    "target_update_interval": 20_000,
    "exploration_fraction": 0.3,
}
_STOCK_DQN = {"buffer_size": 200_000}  # SB3's million would take over a gigabyte on N90.

# What a run may set, with the least and the greatest value. Whole bounds ask for a whole number.
_FOR_ALL = {
    "learning_rate": (0.0, 1.0),
    "batch_size": (2, 2**20),
    "gamma": (0.0, 1.0),
    "max_grad_norm": (0.0, 1e6),
}
_FOR_PPO = {
    "n_steps": (2, 2**14),
    "n_epochs": (1, 1000),
    "target_kl": (0.0, 100.0),
    "gae_lambda": (0.0, 1.0),
    "clip_range": (0.0, 1.0),
    "ent_coef": (0.0, 1.0),
    "vf_coef": (0.0, 100.0),
}
_FOR_DQN = {
    "tau": (0.0, 1.0),
    "exploration_fraction": (0.0, 1.0),
    "exploration_initial_eps": (0.0, 1.0),
    "exploration_final_eps": (0.0, 1.0),
    "train_freq": (1, 10**9),
    "gradient_steps": (1, 10**9),
    "target_update_interval": (1, 10**9),
    "buffer_size": (100, 10**7),
    "learning_starts": (0, 10**9),
}


class Recipe(Section):
    """How a run is trained. All of it is stored, so later defaults cannot change an old run."""

    algo: Literal["maskable-ppo", "ppo", "dqn"]
    name: Literal["shared", "stock"]
    num_envs: int = Field(ge=1)
    width: int = Field(64, ge=2, le=4096)  # of the shared network
    hyperparameters: dict[str, float | int]
    unfilled_minutes: float | None = Field(None, ge=0, le=1e6)  # in place of the scenario's charge
    # The shared recipe's network reads one layout, or rows that are the same in every scenario.
    # New runs have the "wider" rows, and older ones the "portable" rows. A "bargaining" network has
    # the wider rows, and also chooses credits.
    network: Literal["layout", "portable", "wider", "bargaining"] = "layout"
    randomised: bool = False  # whether it trains on random airports
    all_charges: bool = False  # whether each episode draws its charges from a wide range
    limits: dict[str, float] = {}  # on mean counts in an episode  # noqa: RUF012

    @property
    def has_wider_rows(self) -> bool:
        return self.network in ("wider", "bargaining")

    @model_validator(mode="after")
    def _check(self) -> Self:
        allowed = _FOR_ALL | (_FOR_DQN if self.algo == "dqn" else _FOR_PPO)
        for key, value in self.hyperparameters.items():
            if key not in allowed:
                raise KeyProblem(key, value, f"is not {self.algo}'s; {suggest(key, allowed)}")
            low, high = allowed[key]
            needs_integer = isinstance(low, int)
            if not low <= value <= high or (needs_integer and not isinstance(value, int)):
                kind = "a whole number" if needs_integer else "a number"
                raise KeyProblem(key, value, f"is not usable; give {kind} from {low} to {high:,}")
        if self.randomised and self.name == "stock":
            raise KeyProblem(
                "randomised", True, "needs the shared recipe, whose network has any size"
            )
        for key in ("limits", "all_charges"):
            if not getattr(self, key):
                continue
            if self.name == "stock":
                problem = "needs the shared recipe, whose network is told its charges"
                raise KeyProblem(key, getattr(self, key), problem)
            if self.unfilled_minutes is not None or (self.limits and self.all_charges):
                problem = "sets the charges, so leave out the other options that do"
                raise KeyProblem(key, getattr(self, key), problem)
        checked_limits(self.limits)
        return self


def recipe_values(algo: str, name: str, scenario: Scenario, portable: bool) -> dict[str, Any]:
    """Today's values for a recipe. "stock" is SB3's own network and settings."""
    portable = name != "stock" and (portable or in_second_model(scenario) or has_credits(scenario))
    if name == "stock":
        values = {"num_envs": 8, "hyperparameters": _STOCK_DQN if algo == "dqn" else {}}
    elif algo == "dqn":
        values = {"num_envs": 64, "hyperparameters": _DQN}
    else:
        values = {"num_envs": 512, "hyperparameters": _PORTABLE_PPO if portable else _PPO}
    network = "wider" if portable else "layout"
    if portable and has_credits(scenario):
        network = "bargaining"
    return {"algo": algo, "name": name, "network": network} | values
