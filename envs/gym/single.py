"""The controller's Gymnasium environment."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ..observation import observation_space
from ..options import RENDER_FPS, RENDER_MODES, episode_option, scenario_with, summaries
from ..render import Renderer
from ..scenario import ScenarioLike
from ..simulator import Population, Simulator


class PathfinderEnv(gym.Env):
    """One storm afternoon, in which the controller makes at most one offer every five minutes.

    Action 0 waits, and `1 + gate * candidates + slot` makes an offer. A masked action waits.
    `split` is "train", "test" or "all": test episodes use other days and other random streams.
    `population` answers for the flights in place of the logistic model. `reference` adds
    `reference_minutes`, which betrays the true weather, to infos and summaries. Other keywords are
    the paper's parameters, for the scenarios "chain" and "worst-case".
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        scenario: ScenarioLike = "custom",
        *,
        split: str = "train",
        population: Population | None = None,
        reference: bool = False,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        self.scenario = scenario_with(scenario, parameters)
        self.render_mode, self._renderer = render_mode, Renderer(render_mode)
        self._simulator = Simulator(self.scenario, 1, split, population, reference=reference)
        self.observation_space = observation_space(self.scenario)
        self.action_space = gym.spaces.Discrete(self._simulator.sizes.actions)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start the seed's first episode, the next one, or number `options["episode"]`."""
        super().reset(seed=seed)
        self._simulator.reset([seed], episode_option(options))
        if self.render_mode == "human":
            self.render()
        return self._simulator.observation[0], self._info()

    def step(self, action: Any) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        """Play one tick. The reward is minus its cost, over `costs.reward_scale_minutes`."""
        simulator = self._simulator
        episode = simulator.world.episode[0]
        if episode["over"] or not simulator.started:
            raise gym.error.ResetNeeded("no episode is under way; call reset")
        simulator.step_one(action)
        info, over = self._info(), bool(episode["over"])
        if over:
            info["summary"] = summaries(simulator)[0]
        if self.render_mode == "human":
            self.render()
        return simulator.observation[0], float(episode["reward"]), over, False, info

    def render(self) -> Any:
        """A picture for "rgb_array" or text for "ansi". "human" draws by itself at each step."""
        return self._renderer.render(self._simulator)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._renderer.close()

    def _info(self) -> dict[str, Any]:
        world = self._simulator.world
        info = dict(zip(self._simulator.minutes, world.episode[0]["charged"].item(), strict=False))
        info["action_mask"] = self._simulator.action_mask[0].copy()
        info["phase"] = world.gates[0]["phase"].copy()
        return info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, as sb3-contrib asks for it."""
        return self._simulator.action_mask[0].astype(bool)
