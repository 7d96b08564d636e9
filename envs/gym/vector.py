"""The controller's environment as a native Gymnasium vector."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ...common.errors import InputError
from ..adapter.flights import FlightsLike, flights_spec
from ..options import COST, RENDER_FPS, TICK, episode_option
from ..scenario import ScenarioLike
from ..sim.simulator import Population, whole_number
from .base import ControllerBatch, totals_on_top
from .seeding import SeededByGenerator


@cache
def _mask_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    return tuple("_" + key for key in keys)


def _add_masks(values: dict[str, Any], present: NDArray[np.bool_]) -> dict[str, Any]:
    """Vector infos: beside each key stands `_key`, which tells the environments that have it."""
    masks = np.empty((len(values), len(present)), bool)
    masks[:] = present
    values.update(zip(_mask_keys(tuple(values)), masks))  # noqa: B905 (checking takes time here)
    return values


class PathfinderVectorEnv(ControllerBatch, SeededByGenerator, VectorEnv):
    """Many `PathfinderEnv`s, stepped by one kernel call.

    It matches `SyncVectorEnv` step for step. `threads` splits the batch, with the same results.
    `autoreset_mode` is "NextStep" or "SameStep". `max_episode_steps` truncates episodes, as
    `TimeLimit` does. The other options are `PathfinderEnv`'s.
    """

    metadata = {  # noqa: RUF012
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    _limit = 0  # of an episode's steps

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "custom",
        *,
        split: str = "train",
        flights: FlightsLike = "logistic",
        population: Population | None = None,
        reference: bool = False,
        step: str = TICK,
        reward: str = COST,
        summary: str = "end",
        observation: str = "belief",
        threads: int = 1,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        if render_mode == "human":
            raise InputError("a vector has no window; use rgb_array, or one environment")
        mode = getattr(autoreset_mode, "value", autoreset_mode)
        if mode not in ("NextStep", "SameStep"):
            raise InputError(
                f"autoreset_mode = {mode!r} is not supported; use 'NextStep' or 'SameStep', or "
                "pass vectorization_mode='sync' and vector_kwargs to make_vec"
            )
        self.autoreset_mode = AutoresetMode(mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        if max_episode_steps not in (None, -1):
            self._limit = whole_number("max_episode_steps", max_episode_steps, 1)
        self._same_step = mode == "SameStep"
        self.single_observation_space, self.single_action_space = self._open(
            num_envs,
            scenario,
            parameters,
            split=split,
            flights=flights_spec(flights, population),
            reference=reference,
            step=step,
            reward=reward,
            summary=summary,
            observation=observation,
            render_mode=render_mode,
            threads=threads,
        )
        self.num_envs = self._simulator.size
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._everywhere = np.ones(self.num_envs, bool)
        self._steps = np.zeros(self.num_envs, int)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Environment `i` gets `seed + i`. `options["reset_mask"]` resets only some."""
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
        seeds = self._seed_or_drawn(seed)
        if isinstance(seeds, int | np.integer):
            seeds = range(int(seeds), int(seeds) + self.num_envs)
        where = (options or {}).get("reset_mask", self._everywhere)
        self._restart(where, seeds, episode_option(options))
        return self._shown(), self._info(np.asarray(where), ~self._everywhere)

    def _restart(self, where: NDArray[np.bool_], seeds: Any = None, episodes: Any = None) -> None:
        super()._restart(where, seeds, episodes)
        self._steps[where] = 0

    def _play(self, actions: Any) -> NDArray[np.bool_]:
        """Play a step, and tell which episodes have reached the limit."""
        simulator = self._simulator
        if not self._limit:
            simulator.step(actions, skip_idle=self._by_decision)
            return np.zeros(self.num_envs, bool)
        simulator.world.episode["over"] |= self._steps >= self._limit
        starting = simulator.world.episode["over"].copy()
        simulator.step(actions, skip_idle=self._by_decision)
        self._steps = np.where(starting, 0, self._steps + 1)
        return self._steps >= self._limit

    def step(self, actions: Any) -> tuple[NDArray, NDArray, NDArray, NDArray, dict[str, Any]]:
        """Step every environment. An episode that has ended starts anew, by the autoreset mode."""
        truncated = self._play(actions)
        reward = self._rewards()
        over = self._simulator.world.episode["over"].copy()
        if self._same_step and (over | truncated).any():
            done = over | truncated
            final = self._final_info(done, over)
            self._restart(done)
            info = self._info(self._everywhere, ~self._everywhere) | final
        else:
            info = self._info(self._everywhere, over)
        return self._shown(), reward, over, truncated, info

    def _final_info(self, done: NDArray[np.bool_], over: NDArray[np.bool_]) -> dict[str, Any]:
        """The last observations and infos of the episodes that are about to start anew."""
        shown = self._shown()
        last = np.full(self.num_envs, None, object)
        for env in np.flatnonzero(done):
            last[env] = shown[env]
        ended = self._info(done, over)
        for values in ended.values():
            if isinstance(values, np.ndarray):
                values[~done] = 0
        return _add_masks({"final_obs": last, "final_info": ended}, done)

    def render(self) -> tuple[Any, ...]:
        """Each environment's picture or text."""
        return self.call("render")

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Each environment's attribute, or the result of its method, as `SyncVectorEnv` gives."""
        return tuple(self._ask(name, list(range(self.num_envs)), *args, **kwargs))

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Each environment's attribute."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute. The environments share it, so a list must hold one value throughout."""
        each = values if isinstance(values, list | tuple) else [values] * self.num_envs
        if len(each) != self.num_envs or any(v is not each[0] and v != each[0] for v in each):
            raise InputError(f"{name} is shared by the batch; give one value for all environments")
        setattr(self, name, each[0])

    def _info(self, present: NDArray[np.bool_], over: NDArray[np.bool_]) -> dict[str, Any]:
        info = _add_masks(self._info_arrays(), present)
        shown = present if self._always_summary else over
        if shown[shown.argmax()]:  # quicker than any
            totals = self._simulator.totals(shown)
            info |= _add_masks({k: v.copy() for k, v in totals_on_top(totals).items()}, shown)
            info["summary"] = _add_masks(totals, shown)
            info["_summary"] = shown.copy()
        return info
