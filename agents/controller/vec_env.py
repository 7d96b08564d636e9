"""The controller's environment as a native Stable-Baselines3 `VecEnv`."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ...common.errors import InputError
from ...envs.gym.base import ControllerBatch
from ...envs.options import RENDER_FPS, episode_option, summaries
from ...envs.scenario import ScenarioLike
from ...envs.simulator import Population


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
        rows = getattr(self, method_name)(*args, **kwargs)
        return list(rows if indices is None else rows[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


class PathfinderVecEnv(ControllerBatch, BatchVecEnv):
    """Many `PathfinderEnv`s for SB3, stepped by one kernel call, with same-step reset.

    It matches `DummyVecEnv` over `Monitor`ed environments, and has masks for MaskablePPO. `threads`
    splits the batch. The other options are `PathfinderEnv`'s.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "custom",
        *,
        split: str = "train",
        population: Population | None = None,
        reference: bool = False,
        step: str = "tick",
        reward: str = "cost",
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
            population=population,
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
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)

    def reset(self) -> NDArray[np.float32]:
        """Start new episodes. Seeds from `seed` and options from `set_options` apply once."""
        self._simulator.reset(self._seeds, [episode_option(each) for each in self._options])
        self._reset_seeds()
        self._reset_options()
        self._returns[:], self._lengths[:], self.reset_infos = 0.0, 0, self._infos()
        return self._shown()

    def step_wait(self) -> VecEnvStepReturn:
        simulator = self._simulator
        simulator.step(self._actions, skip_idle=self._by_decision)
        episodes, infos = simulator.world.episode, self._infos()
        rewards, over = self._rewards(), episodes["over"].copy()
        self._returns += rewards
        self._lengths += 1
        if len(ended := np.flatnonzero(over)):
            seconds, shown = time.monotonic() - self._created, self._shown()
            for env, summary in zip(ended, summaries(simulator, ended), strict=True):
                played = {"r": float(self._returns[env]), "l": int(self._lengths[env])}
                infos[env] |= {"summary": summary, "episode": played | {"t": seconds}}
                infos[env]["terminal_observation"] = shown[env]
            simulator.reset(where=over)
            self._returns[over], self._lengths[over] = 0.0, 0
            for env, info in zip(ended, self._infos(ended), strict=True):
                self.reset_infos[env] = info
        return self._shown(), rewards.astype(np.float32), over, infos

    def get_images(self) -> list[Any]:
        """Each environment's picture, if `render_mode` is "rgb_array"."""
        return [self._renderer.render(self._simulator, env) for env in range(self.num_envs)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """It reports episodes as `Monitor` does, and SB3's evaluation asks for that."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def _infos(self, envs: NDArray[np.intp] | slice = slice(None)) -> list[dict[str, Any]]:
        arrays = {name: values[envs] for name, values in self._info_arrays().items()}
        columns: dict[str, Any] = {k: v.tolist() if v.ndim == 1 else v for k, v in arrays.items()}
        columns["TimeLimit.truncated"] = [False] * len(columns["phase"])
        if self._always_summary:
            columns["summary"] = summaries(self._simulator, envs)
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]
