"""`make_env`: a task's training environments, whose steps are counted."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from ...common.errors import InputError
from ...envs import load_scenario
from .tasks import Task

ALLOWANCE = 0.05  # of the budget, for a last rollout
_FREE_OPTIONS = ("reward", "summary", "threads", "autoreset_mode", "render_mode")
_SEEDS_APART = 2**40  # so that no two runs train on the same episodes, whatever seeds they use


class Meter:
    """A count of steps. It is kept in a file, so that copies in other processes add to it."""

    def __init__(self, path: Path, budget: int, tell: Callable[[str], None] | None = None) -> None:
        self._path, self._budget, self._tell, self._told = path, budget, tell, 0
        count = np.memmap(path, np.int64, "r+" if path.exists() else "w+", shape=1)
        self._count = count.view(np.ndarray).data

    def __reduce__(self) -> tuple[Any, ...]:
        return Meter, (self._path, self._budget)

    @property
    def steps(self) -> int:
        return self._count[0]

    def __call__(self, steps: int) -> None:
        self._count[0] = used = self._count[0] + steps
        if used > (1 + ALLOWANCE) * self._budget:
            raise InputError(
                f"passed its budget of {self._budget:,} steps by more than {ALLOWANCE:.0%}; "
                "all the environments from make_env count together, also those for evaluation"
            )
        if self._tell and (fifths := 5 * used // self._budget) > self._told:
            self._told = fifths
            self._tell(f"{used:,} of {self._budget:,} steps")


class MakeEnv:
    """What a method is given. It makes environments of the task's training days.

    Attributes:
        task: The task's name.
        limits: The most "unfilled_rounds" and "failures" in a mean episode, if the task has limits.
        scenario: The scenario that the environments play.
    """

    def __init__(self, name: str, task: Task, seed: int, meter: Meter) -> None:
        self.task, self.limits, self.scenario = name, dict(task.limits), load_scenario(task.env_id)
        self._id, self._meter, self._offset = task.env_id, meter, seed * _SEEDS_APART
        self._options = {"step": "decision", "reward": "excess", **task.options}

    def __call__(self, num_envs: int | None = None, **options: Any) -> Any:
        """A Gymnasium environment, or with `num_envs` a Gymnasium vector of so many.

        `options` may set the environment's `reward`, `summary`, `threads` and `autoreset_mode`.
        """
        options = self._checked(options)
        if num_envs is not None:
            return self._counted(gym.make_vec(self._id, num_envs, **options))
        env = gym.make(self._id, disable_env_checker=True, **options)
        self._counted(env.unwrapped)
        return env

    def sb3(self, num_envs: int, **options: Any) -> Any:
        """A Stable-Baselines3 `VecEnv`, which steps several times as fast as `make_vec_env`'s."""
        from ...agents import PathfinderVecEnv

        return self._counted(PathfinderVecEnv(num_envs, self.scenario, **self._checked(options)))

    def spend(self, steps: int) -> None:
        """Count steps that the method took in environments of its own making."""
        self._meter(steps)

    def _checked(self, options: dict[str, Any]) -> dict[str, Any]:
        for name in (name for name in options if name not in _FREE_OPTIONS):
            raise InputError(
                f"make_env takes no {name}, because the task fixes it; it takes num_envs, "
                + ", ".join(_FREE_OPTIONS)
            )
        return self._options | options

    def _counted(self, env: Any) -> Any:
        env._simulator.meter, env._simulator.seed_offset = self._meter, self._offset
        return env
