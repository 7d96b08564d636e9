"""The controller's environment as a native Stable-Baselines3 `VecEnv`."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ...common.errors import InputError
from ...envs.adapter.flights import FlightsLike, flights_spec
from ...envs.gym.base import ControllerBatch, totals_on_top
from ...envs.options import COST, RENDER_FPS, TICK, episode_option, summaries
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import Population


class BatchVecEnv(VecEnv):
    """A `VecEnv` with no environments inside: the batch answers for each of them.

    A subclass gives `reset` and `step_wait`, which finds the actions in `self._actions`.
    """

    render_mode: str | None = None

    def step_async(self, actions: NDArray) -> None:
        self._actions = actions

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name)] * len(list(self._get_indices(indices)))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if len(set(self._get_indices(indices))) < self.num_envs:
            raise ValueError(f"{attr_name} is shared by the batch; set it for all environments")
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Call a method that gives one row for each environment, such as `action_masks`."""
        if method_name in ("reset", "render", "step"):
            raise InputError(f"this vector has no {method_name} for one environment")
        rows = getattr(self, method_name)(*args, **kwargs)
        return list(rows if indices is None else rows[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class PathfinderVecEnv(ControllerBatch, BatchVecEnv):
    """Many `PathfinderEnv`s for SB3, stepped by one kernel call, with same-step reset.

    It matches `DummyVecEnv` over `Monitor`ed environments, and has masks for MaskablePPO. `threads`
    splits the batch. An id can stand for the scenario, and brings its own `step` and `reward`. The
    other options are `PathfinderEnv`'s.
    """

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
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        if reward == "vector":
            raise InputError(
                "reward = 'vector' is not for Stable-Baselines3, whose rewards are numbers; use "
                "gym.make or gym.make_vec, or `pathfinder train --limit`"
            )
        spaces = self._open(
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
        super().__init__(self._simulator.size, *spaces)
        self.metadata["render_fps"] = RENDER_FPS  # type: ignore[assignment]
        self._created = time.monotonic()
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, int)

    def reset(self) -> NDArray[np.float32]:
        """Start new episodes. Seeds from `seed` and options from `set_options` apply once."""
        episodes = [episode_option(each) for each in self._options]
        self._restart(np.ones(self.num_envs, bool), self._seeds, episodes)
        self._reset_seeds()
        self._reset_options()
        return self._shown()

    def _restart(self, where: NDArray[np.bool_], seeds: Any = None, episodes: Any = None) -> None:
        super()._restart(where, seeds, episodes)
        self._returns[where] = 0.0
        self._lengths[where] = 0
        envs = np.flatnonzero(where)
        for env, info in zip(envs, self._infos(envs), strict=True):
            self.reset_infos[env] = info

    def step_wait(self) -> VecEnvStepReturn:
        simulator = self._simulator
        simulator.step(self._actions, skip_idle=self._by_decision)
        infos = self._infos()
        rewards = self._rewards()
        over = simulator.world.episode["over"].copy()
        self._returns += rewards
        self._lengths += 1
        ended = np.flatnonzero(over)
        if len(ended):
            seconds = time.monotonic() - self._created
            shown = self._shown()
            for env, summary in zip(ended, summaries(simulator, ended), strict=True):
                played = {"r": float(self._returns[env]), "l": int(self._lengths[env])}
                infos[env] |= {"summary": summary, "episode": played | {"t": seconds}}
                infos[env] |= totals_on_top(summary) | {"terminal_observation": shown[env]}
            self._restart(over)
        return self._shown(), rewards.astype(np.float32), over, infos

    def get_images(self) -> list[Any]:
        """Each environment's picture, if `render_mode` is "rgb_array"."""
        return self.env_method("render")

    def render(self, mode: str | None = None) -> Any:
        """The pictures side by side, or the texts. A window shows the first environment."""
        if self.render_mode == "human":
            return self.env_method("render", indices=0)[0]
        if self.render_mode == "ansi" and mode in (None, "ansi"):
            return "\n\n".join(self.env_method("render"))
        return super().render(mode)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._renderer.close()

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Call a method of the named environments, such as `action_masks`, `reset` or `render`."""
        envs = [range(self.num_envs)[env] for env in self._get_indices(indices)]
        return self._ask(method_name, envs, *args, **kwargs)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """It reports episodes as `Monitor` does, and SB3's evaluation asks for that."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def _infos(self, envs: NDArray[np.intp] | slice = slice(None)) -> list[dict[str, Any]]:
        infos = self._info_rows(envs)
        for info in infos:
            info["TimeLimit.truncated"] = False
        return infos
