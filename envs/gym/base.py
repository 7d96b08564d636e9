"""What the controller's single, vector and SB3 environments have in common."""

import dataclasses
import os
from functools import cache
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.unpickling import OwnsArrays
from ..adapter.flights import Flights
from ..adapter.spec import Spec
from ..kernel.records import DELAYS, MINUTES_NAMES, STEP_COUNTS
from ..options import episode_option, given_or_ids, one_of, scenario_with, summaries
from ..render import Renderer
from ..scenario import Scenario, ScenarioLike, inline_scenario
from ..scenario.credits import has_credits
from ..sim.observation import observation_space
from ..sim.raw import raw_columns, raw_scenario
from ..sim.second_model import in_second_model
from ..sim.shaping import excess_to_come
from ..sim.simulator import Simulator

OF_A_STEP = {*MINUTES_NAMES, *STEP_COUNTS, "ticks"}  # an info's amounts


@cache
def _top_names(names: tuple[str, ...]) -> list[tuple[str, str]]:
    """Pairs of a total's name in an info and its name in the summary."""
    return [
        (f"total_{name}" if name in OF_A_STEP else name, name)
        for name in names
        if name != "reference_minutes"
    ]


def totals_on_top(summary: dict[str, Any]) -> dict[str, Any]:
    """A summary under the names that it has in an info. A step's own keys keep their meaning."""
    return {top: summary[name] for top, name in _top_names(tuple(summary))}


class ControllerBatch(OwnsArrays):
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
        flights: Spec[Flights],
        reference: bool,
        step: str,
        reward: str,
        summary: str,
        observation: str,
        render_mode: str | None,
        threads: int = 1,
    ) -> tuple[gym.spaces.Box, gym.spaces.Discrete]:
        """Build the simulator, and give one environment's observation and action spaces."""
        step = given_or_ids("step", step, scenario)
        reward = given_or_ids("reward", reward, scenario)
        self._by_decision = one_of("step", step, "tick", "decision") == "decision"
        self._always_summary = one_of("summary", summary, "end", "always") == "always"
        excess = one_of("reward", reward, "cost", "excess", "shaped", "vector") != "cost"
        self._shaped = reward == "shaped"
        self._vector = reward == "vector"
        self._potential = np.zeros(1)
        self.render_mode = render_mode
        self._renderer = Renderer(render_mode)
        raw = one_of("observation", observation, "belief", "raw") == "raw"
        scenario = scenario_with(scenario, parameters)
        scenario = raw_scenario(scenario) if raw else scenario
        population = flights.build(scenario).population
        self._simulator = simulator = Simulator(
            scenario, size, split, population, threads, reference, excess
        )
        space = observation_space(scenario)
        if raw:
            self._columns = raw_columns(simulator.sizes)
            space = gym.spaces.Box(space.low[self._columns], space.high[self._columns])
        # The first model's infos stay as small as they were released, for speed.
        self._counts = STEP_COUNTS if self._vector or in_second_model(scenario) else ()
        if self._vector:
            counts = simulator.sizes.gates * simulator.scenario.time.ticks
            low = [-np.inf, -counts, -counts]
            high = [np.inf, 0, 0]
            if has_credits(scenario):
                most_minutes = scenario.credits.levels_minutes[-1]
                low.append(-most_minutes / scenario.costs.reward_scale_minutes)
                high.append(0)
            self.reward_space = gym.spaces.Box(np.array(low), np.array(high), dtype=np.float64)
            self.reward_dim = len(low)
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
        """Gymnasium's record of how it was made, with the scenario in a form that JSON holds.

        Its `max_episode_steps` is one more than the scenario's ticks, so that it truncates nothing.
        The registry cannot hold that, because every id takes scenarios of any length.
        """
        return self._spec

    @spec.setter
    def spec(self, spec: Any) -> None:
        given = spec.kwargs.get("scenario") if spec else None
        if isinstance(given, Scenario | os.PathLike):
            plain = inline_scenario(given) if isinstance(given, Scenario) else os.fspath(given)
            spec = dataclasses.replace(spec, kwargs=spec.kwargs | {"scenario": plain})
        if spec and spec.max_episode_steps is None:
            steps = spec.kwargs.get("max_episode_steps") or self.scenario.time.ticks + 1
            spec = dataclasses.replace(spec, max_episode_steps=steps)
        self._spec = spec

    def _rewards(self) -> NDArray[np.float64]:
        """The rewards of the step that was just played. Call it once for each step."""
        episodes = self._simulator.world.episode
        if self._vector:
            charged, counted = episodes["charged"], episodes["counted"]
            saved = charged["reference_minutes"] - sum(charged[name] for name in DELAYS)
            scale = self.scenario.costs.reward_scale_minutes
            entries = [saved / scale, -counted["unfilled_rounds"], -counted["failures"]]
            if has_credits(self.scenario):
                entries.append(0.0 - charged["credit_minutes"] / scale)
            return np.column_stack(entries)
        if not self._shaped:
            return episodes["reward"].copy()
        was_under_way = episodes["tick"] > episodes["ticks_passed"]
        before = self._potential * was_under_way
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

    def _info_rows(self, envs: Any = slice(None)) -> list[dict[str, Any]]:
        """An info for each of these environments."""
        arrays = {name: values[envs] for name, values in self._info_arrays().items()}
        columns = (each.tolist() if each.ndim == 1 else each for each in arrays.values())
        infos = [dict(zip(arrays, row, strict=True)) for row in zip(*columns, strict=True)]
        if self._always_summary:
            for info, summary in zip(infos, summaries(self._simulator, envs), strict=True):
                info |= totals_on_top(summary) | {"summary": summary}
        return infos

    def _restart(self, where: NDArray[np.bool_], seeds: Any = None, episodes: Any = None) -> None:
        """Reset these environments. A subclass also clears what it counts for each."""
        self._simulator.reset(seeds, episodes, where)

    def _ask(self, name: str, envs: list[int], /, *args: Any, **kwargs: Any) -> list[Any]:
        """What each of these environments would give for an attribute, or for a method's call."""
        simulator = self._simulator
        if name == "reset":
            seed, options = kwargs.get("seed"), kwargs.get("options")
            where = np.isin(range(simulator.size), envs)
            if not (simulator.started or where.all()):
                self._restart(np.ones(simulator.size, bool))
            self._restart(where, seed, episode_option(options))
            return list(zip(self._shown()[envs], self._info_rows(envs), strict=True))
        if name == "render":
            return [self._renderer.render(simulator, env) for env in envs]
        if name == "action_masks":
            return list(self.action_masks()[envs])
        if name == "np_random_seed":
            return simulator.world.episode["seed"][envs].tolist()
        if name in ("step", "fork"):
            raise InputError(f"a native vector has no {name} for one environment; use a sync one")
        value = getattr(self, f"single_{name}" if hasattr(self, f"single_{name}") else name)
        return [value(*args, **kwargs) if callable(value) else value] * len(envs)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions each environment allows now."""
        return self._simulator.action_mask.astype(bool)
