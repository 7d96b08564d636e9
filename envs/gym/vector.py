"""The controller's environment as a native Gymnasium vector."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ...common.errors import InputError
from ..observation import observation_space
from ..options import RENDER_FPS, episode_option, scenario_with
from ..render import Renderer
from ..scenario import ScenarioLike
from ..simulator import Population, Simulator


def _add_masks(values: dict[str, Any], present: NDArray[np.bool_]) -> dict[str, Any]:
    """Vector infos: beside each key stands `_key`, which tells the environments that have it."""
    for key in tuple(values):
        values["_" + key] = present.copy()
    return values


class PathfinderVectorEnv(VectorEnv):
    """Many `PathfinderEnv`s, stepped by one kernel call, with next-step autoreset.

    It matches `SyncVectorEnv` step for step. `threads` splits the batch, with the same results.
    """

    metadata = {  # noqa: RUF012
        "render_modes": ["rgb_array", "ansi"],
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "custom",
        *,
        split: str = "train",
        population: Population | None = None,
        reference: bool = False,
        threads: int = 1,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        self.scenario = scenario_with(scenario, parameters)
        self.render_mode, self._renderer = render_mode, Renderer(render_mode)
        if render_mode == "human":
            raise InputError("a vector has no window; use rgb_array, or one environment")
        self._simulator = Simulator(self.scenario, num_envs, split, population, threads, reference)
        self.num_envs = self._simulator.size
        self.single_observation_space = observation_space(self.scenario)
        self.single_action_space = gym.spaces.Discrete(self._simulator.sizes.actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._everywhere = np.ones(self.num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Environment `i` gets `seed + i`. `options["reset_mask"]` resets only some."""
        seeds = seed
        if isinstance(seeds, int | np.integer):
            super().reset(seed=int(seeds))
            seeds = range(int(seeds), int(seeds) + self.num_envs)
        where = (options or {}).get("reset_mask", self._everywhere)
        self._simulator.reset(seeds, episode_option(options), where)
        return self._simulator.observation, _add_masks(self._info(), np.asarray(where))

    def step(self, actions: Any) -> tuple[NDArray, NDArray, NDArray, NDArray, dict[str, Any]]:
        """Play one tick everywhere. An episode that ended in the last step starts anew."""
        simulator = self._simulator
        simulator.step(actions)
        episodes = simulator.world.episode
        over = episodes["over"].copy()
        info = _add_masks(self._info(), self._everywhere)
        if over[over.argmax()]:  # quicker than any
            totals = {name: np.where(over, total, 0) for name, total in simulator.totals().items()}
            info |= _add_masks({"summary": _add_masks(totals, over)}, over)
        truncated = np.zeros(self.num_envs, bool)
        return simulator.observation, episodes["reward"].copy(), over, truncated, info

    def render(self) -> tuple[Any, ...]:
        """Each environment's picture or text."""
        return tuple(self._renderer.render(self._simulator, env) for env in range(self.num_envs))

    def _info(self) -> dict[str, Any]:
        world = self._simulator.world
        charged = world.episode["charged"]
        info = {name: charged[name].copy() for name in self._simulator.minutes}
        info["action_mask"] = self._simulator.action_mask.copy()
        info["phase"] = world.gates["phase"].copy()
        return info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions each environment allows now."""
        return self._simulator.action_mask.astype(bool)
