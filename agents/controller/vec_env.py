"""The controller's environment as a native Stable-Baselines3 `VecEnv`."""

import time
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from ...envs.observation import observation_space
from ...envs.options import episode_option, scenario_with, summaries
from ...envs.scenario import ScenarioLike
from ...envs.simulator import Population, Simulator


class BatchVecEnv(VecEnv):
    """A `VecEnv` with no environments inside: the batch answers for each of them.

    A subclass gives `reset` and `step_wait`, which finds the actions in `self._actions`.
    """

    render_mode = None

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


class PathfinderVecEnv(BatchVecEnv):
    """Many `PathfinderEnv`s for SB3, stepped by one kernel call, with same-step reset.

    It matches `DummyVecEnv` over `Monitor`ed environments, and has masks for MaskablePPO.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "custom",
        *,
        split: str = "train",
        population: Population | None = None,
        reference: bool = False,
        threads: int = 1,
        **parameters: Any,
    ) -> None:
        self.scenario = scenario_with(scenario, parameters)
        self._simulator = Simulator(self.scenario, num_envs, split, population, threads, reference)
        self._created = time.monotonic()
        actions: gym.Space = gym.spaces.Discrete(self._simulator.sizes.actions)
        super().__init__(self._simulator.size, observation_space(self.scenario), actions)

    def reset(self) -> NDArray[np.float32]:
        """Start new episodes. Seeds from `seed` and options from `set_options` apply once."""
        self._simulator.reset(self._seeds, [episode_option(each) for each in self._options])
        self._reset_seeds()
        self._reset_options()
        self.reset_infos = self._infos()
        return self._simulator.observation

    def step_wait(self) -> VecEnvStepReturn:
        simulator = self._simulator
        simulator.step(self._actions)
        episodes, infos = simulator.world.episode, self._infos()
        rewards, over = episodes["reward"].astype(np.float32), episodes["over"].copy()
        if over.any():  # Episodes have one length, so all end together.
            scale, ticks = self.scenario.costs.reward_scale_minutes, self.scenario.time.ticks
            seconds = time.monotonic() - self._created
            ends = zip(infos, summaries(simulator), simulator.observation, strict=True)
            for info, summary, last in ends:
                info["summary"], info["terminal_observation"] = summary, last
                info["episode"] = {"r": -summary["cost"] / scale, "l": ticks, "t": seconds}
            simulator.reset()
            self.reset_infos = self._infos()
        return simulator.observation, rewards, over, infos

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """It reports episodes as `Monitor` does, and SB3's evaluation asks for that."""
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]

    def _infos(self) -> list[dict[str, Any]]:
        world, names = self._simulator.world, self._simulator.minutes
        masks, phases = self._simulator.action_mask.copy(), world.gates["phase"].copy()
        return [
            dict(zip(names, parts, strict=False), action_mask=mask, phase=phase)
            | {"TimeLimit.truncated": False}
            for parts, mask, phase in zip(
                world.episode["charged"].tolist(), masks, phases, strict=True
            )
        ]

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions each environment allows now."""
        return self._simulator.action_mask.astype(bool)
