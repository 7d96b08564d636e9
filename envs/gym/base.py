"""What the controller's single, vector and SB3 environments have in common."""

import dataclasses
import os
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ..kernel.records import DELAYS, STEP_COUNTS
from ..observation import observation_space
from ..options import one_of, scenario_with
from ..raw import raw_columns, raw_scenario
from ..render import Renderer
from ..scenario import Scenario, ScenarioLike, inline_scenario
from ..shaping import excess_to_come
from ..simulator import Population, Simulator


class ControllerBatch:
    """A simulator under the environments' options. `PathfinderEnv` describes them."""

    _spec: Any = None
    _columns: NDArray[np.intp] | None = None  # those of a raw observation

    def _open(
        self,
        size: int,
        scenario: ScenarioLike,
        parameters: dict[str, Any],
        *,
        split: str,
        population: Population | None,
        reference: bool,
        step: str,
        reward: str,
        summary: str,
        observation: str,
        render_mode: str | None,
        threads: int = 1,
    ) -> tuple[gym.spaces.Box, gym.spaces.Discrete]:
        """Build the simulator, and give one environment's observation and action spaces."""
        self._by_decision = one_of("step", step, "tick", "decision") == "decision"
        self._always_summary = one_of("summary", summary, "end", "always") == "always"
        excess = one_of("reward", reward, "cost", "excess", "shaped", "vector") != "cost"
        self._shaped, self._vector, self._potential = (
            reward == "shaped",
            reward == "vector",
            np.zeros(1),
        )
        self.render_mode, self._renderer = render_mode, Renderer(render_mode)
        raw = one_of("observation", observation, "belief", "raw") == "raw"
        scenario = scenario_with(scenario, parameters)
        scenario = raw_scenario(scenario) if raw else scenario
        self._simulator = simulator = Simulator(
            scenario, size, split, population, threads, reference, excess
        )
        space = observation_space(scenario)
        if raw:
            self._columns = raw_columns(simulator.sizes)
            space = gym.spaces.Box(space.low[self._columns], space.high[self._columns])
        # The first model's infos stay as small as they were released, for speed.
        self._counts = STEP_COUNTS if self._vector or simulator.sizes.extras else ()
        if self._vector:
            counts = simulator.sizes.gates * simulator.scenario.time.ticks
            low, high = np.array([-np.inf, -counts, -counts]), np.array([np.inf, 0, 0])
            self.reward_space, self.reward_dim = gym.spaces.Box(low, high, dtype=np.float64), 3
        return space, gym.spaces.Discrete(simulator.sizes.actions)

    def _shown(self) -> NDArray[np.float32]:
        """Each environment's observation."""
        flat = self._simulator.observation
        return flat if self._columns is None else flat.take(self._columns, axis=1)

    @property
    def scenario(self) -> Scenario:
        """The scenario that is played. It is fixed, because the spaces depend on it."""
        return self._simulator.scenario

    @scenario.setter
    def scenario(self, value: Any) -> None:
        raise InputError(
            "an environment's scenario is fixed, because its spaces depend on it; for a "
            "curriculum, make a new environment and pass it to the learner, as with model.set_env"
        )

    @property
    def spec(self) -> Any:
        """Gymnasium's record of how it was made, with the scenario in a form that JSON holds."""
        return self._spec

    @spec.setter
    def spec(self, spec: Any) -> None:
        given = spec.kwargs.get("scenario") if spec else None
        if isinstance(given, Scenario | os.PathLike):
            plain = inline_scenario(given) if isinstance(given, Scenario) else os.fspath(given)
            spec = dataclasses.replace(spec, kwargs=spec.kwargs | {"scenario": plain})
        self._spec = spec

    def _rewards(self) -> NDArray[np.float64]:
        """The rewards of the step that was just played. Call it once for each step."""
        episodes = self._simulator.world.episode
        if self._vector:
            charged, counted = episodes["charged"], episodes["counted"]
            saved = charged["reference_minutes"] - sum(charged[name] for name in DELAYS)
            scale = self.scenario.costs.reward_scale_minutes
            return np.column_stack(
                [saved / scale, -counted["unfilled_rounds"], -counted["failures"]]
            )
        if not self._shaped:
            return episodes["reward"].copy()
        before = self._potential * (episodes["tick"] > episodes["ticks_passed"])
        self._update_potential()
        return episodes["reward"] + before - self._potential

    def _update_potential(self) -> None:
        """The potential is 0 at an episode's start and at its end, so shaping adds up to 0."""
        to_come, _ = excess_to_come(self._simulator, self.scenario.costs.reward_scale_minutes)
        self._potential = to_come[:, 0] * (self._simulator.world.episode["tick"] > 0)

    def _info_arrays(self) -> dict[str, Any]:
        """The infos, less their summaries, with a row for each environment."""
        world = self._simulator.world
        charged = world.episode["charged"]
        info = {name: charged[name].copy() for name in self._simulator.minutes}
        for name in self._counts:
            info[name] = world.episode["counted"][name].copy()
        info["action_mask"] = self._simulator.action_mask.copy()
        info["phase"] = world.gates["phase"].copy()
        if self._by_decision:
            info["ticks"] = world.episode["ticks_passed"].copy()
        return info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions each environment allows now."""
        return self._simulator.action_mask.astype(bool)
