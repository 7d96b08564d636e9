"""The controller's environment as a native Gymnasium vector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ...common.errors import InputError
from ..options import RENDER_FPS, episode_option
from ..scenario import ScenarioLike
from ..simulator import Population
from .base import ControllerBatch


def _add_masks(values: dict[str, Any], present: NDArray[np.bool_]) -> dict[str, Any]:
    """Vector infos: beside each key stands `_key`, which tells the environments that have it."""
    for key in tuple(values):
        values["_" + key] = present.copy()
    return values


class PathfinderVectorEnv(ControllerBatch, VectorEnv):
    """Many `PathfinderEnv`s, stepped by one kernel call.

    It matches `SyncVectorEnv` step for step. `threads` splits the batch, with the same results.
    `autoreset_mode` is "NextStep" or "SameStep". The other options are `PathfinderEnv`'s.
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
        step: str = "tick",
        reward: str = "cost",
        summary: str = "end",
        observation: str = "belief",
        threads: int = 1,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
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
        self.metadata = self.metadata | {"autoreset_mode": AutoresetMode(mode)}
        self._same_step = mode == "SameStep"
        self.single_observation_space, self.single_action_space = self._open(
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
        self.num_envs = self._simulator.size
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
        return self._shown(), self._info(np.asarray(where), ~self._everywhere)

    def step(self, actions: Any) -> tuple[NDArray, NDArray, NDArray, NDArray, dict[str, Any]]:
        """Step every environment. An episode that has ended starts anew, by the autoreset mode."""
        simulator = self._simulator
        simulator.step(actions, skip_idle=self._by_decision)
        episodes = simulator.world.episode
        reward, over = self._rewards(), episodes["over"].copy()
        if self._same_step and over.any():
            last, shown = np.full(self.num_envs, None, object), self._shown()
            for env in np.flatnonzero(over):
                last[env] = shown[env]
            ended = self._info(over, over)
            for values in (each for each in ended.values() if isinstance(each, np.ndarray)):
                values[~over] = 0
            final = _add_masks({"final_obs": last, "final_info": ended}, over)
            simulator.reset(where=over)
            info = self._info(self._everywhere, ~self._everywhere) | final
        else:
            info = self._info(self._everywhere, over)
        return self._shown(), reward, over, np.zeros(self.num_envs, bool), info

    def render(self) -> tuple[Any, ...]:
        """Each environment's picture or text."""
        return tuple(self._renderer.render(self._simulator, env) for env in range(self.num_envs))

    def _info(self, present: NDArray[np.bool_], over: NDArray[np.bool_]) -> dict[str, Any]:
        info = _add_masks(self._info_arrays(), present)
        shown = present if self._always_summary else over
        if shown[shown.argmax()]:  # quicker than any
            info["summary"] = _add_masks(self._simulator.totals(shown), shown)
            info["_summary"] = shown.copy()
        return info
