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

    def __init__(
        self, path: Path, budget: int, report: Callable[[str], None] | None = None
    ) -> None:
        self._path = path
        self._budget = budget
        self._report = report
        self._fifths_reported = 0
        count = np.memmap(path, np.int64, "r+" if path.exists() else "w+", shape=1)
        self._count = count.view(np.ndarray).data

    def __reduce__(self) -> tuple[Any, ...]:
        return Meter, (self._path, self._budget)

    @property
    def steps(self) -> int:
        return self._count[0]

    def __call__(self, steps: int) -> None:
        self._count[0] += steps
        used = self._count[0]
        if used > (1 + ALLOWANCE) * self._budget:
            raise InputError(
                f"passed its budget of {self._budget:,} steps by more than {ALLOWANCE:.0%}; "
                "all the environments from make_env count together, also those for evaluation"
            )
        fifths = 5 * used // self._budget
        if self._report and fifths > self._fifths_reported:
            self._fifths_reported = fifths
            self._report(f"{used:,} of {self._budget:,} steps")


class MakeEnv:
    """What a method is given. It makes environments of the task's training days.

    Attributes:
        task: The task's name.
        limits: The most "unfilled_rounds" and "failures" in a mean episode, if the task has limits.
        scenario: The scenario that the environments play.
    """

    def __init__(self, name: str, task: Task, seed: int, meter: Meter) -> None:
        self.task = name
        self.limits = dict(task.limits)
        self.scenario = load_scenario(task.env_id)
        self._id = task.env_id
        self._meter = meter
        self._was_used = False
        self._offset = seed * _SEEDS_APART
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
        """A Stable-Baselines3 `VecEnv`, which steps several times as fast as `make_vec_env`'s.

        That library takes one number as its reward. So where the task's is a vector, this gives
        the "excess" reward, in which the scenario's charges stand in for the limits.
        """
        from ...agents import PathfinderVecEnv

        if self._options["reward"] == "vector":
            options = {"reward": "excess"} | options
        return self._counted(PathfinderVecEnv(num_envs, self.scenario, **self._checked(options)))

    def spend(self, steps: int) -> None:
        """Count steps that the method took in environments of its own making."""
        self._meter(steps)

    def _checked(self, options: dict[str, Any]) -> dict[str, Any]:
        self._was_used = True
        for name in options:
            if name not in _FREE_OPTIONS:
                raise InputError(
                    f"make_env takes no {name}, because the task fixes it; it takes num_envs, "
                    + ", ".join(_FREE_OPTIONS)
                )
        return self._options | options

    def _counted(self, env: Any) -> Any:
        env._simulator.meter = self._meter
        env._simulator.seed_offset = self._offset
        return env
