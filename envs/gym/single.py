"""The controller's Gymnasium environment."""

import copy
from typing import Any, Self

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ..adapter.flights import FlightsLike, flights_spec
from ..kernel.records import MINUTES_NAMES
from ..options import COST, RENDER_FPS, RENDER_MODES, TICK, episode_option, summaries
from ..render import Renderer
from ..scenario import ScenarioLike
from ..sim.simulator import Population, whole_number
from .base import ControllerBatch, totals_on_top
from .seeding import SeededByGenerator

_CHARGE_PLACES = {name: place for place, name in enumerate(MINUTES_NAMES)}


class PathfinderEnv(ControllerBatch, SeededByGenerator, gym.Env):
    """One storm afternoon, in which the controller makes at most one offer every five minutes.

    Action 0 waits, and `1 + gate * candidates + slot` makes an offer. A masked action waits.
    With credits, `1 + (level * gates + gate) * candidates + slot` adds that level.

    Args:
        scenario: A shipped scenario's name, a TOML file or a `Scenario`. An id brings its own
            defaults for `step` and `reward`.
        split: "train", "test" or "all". Test episodes use other days and other random streams.
        flights: How flights answer, in any form that `compare` takes.
        population: The older name of `flights`.
        reference: Adds `reference_minutes` to infos and summaries. It betrays the true weather.
        step: "tick" plays five minutes. "decision" plays on until an offer is possible or the
            episode ends, and `info["ticks"]` says how many ticks passed.
        reward: "cost" is minus the step's cost. With "excess", an episode's rewards add up to
            minus (cost - reference). "shaped" has the same sum, but pays for an offer's likely
            consequences at once. All are divided by `costs.reward_scale_minutes`. "vector" is an
            array with no charge in it: the excess reward for delay alone, minus the step's unfilled
            rounds, and minus its failures. It comes with `reward_space` and `reward_dim`.
        summary: "end" puts `info["summary"]` in the last step only. "always" gives the totals
            so far in every info, for recorders that need the same keys throughout.
        observation: "raw" leaves out the belief and all that is computed from it. So that the mask
            does not show it either, any candidate can be asked, and slots are in the queue's order.
        render_mode: "rgb_array", "ansi" or "human".
        **parameters: The paper's parameters, for the scenarios "chain" and "worst-case".
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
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
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        self.observation_space, self.action_space = self._open(
            1,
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
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Start the seed's first episode, the next one, or number `options["episode"]`."""
        super().reset(seed=seed)
        self._simulator.reset([self._seed_or_drawn(seed)], episode_option(options))
        return self._shown()[0], self._finish(self._simulator.world.episode[0], False)

    def step(self, action: Any) -> tuple[NDArray[np.float32], Any, bool, bool, dict[str, Any]]:
        """Wait or make an offer, and play one tick or on to the next decision."""
        simulator = self._simulator
        episode = simulator.world.episode[0]
        if episode["over"] or not simulator.started:
            raise gym.error.ResetNeeded("no episode is under way; call reset")
        simulator.step_one(action, self._by_decision)
        over = bool(episode["over"])
        reward = self._rewards()[0] if self._shaped or self._vector else episode["reward"]
        reward = reward if self._vector else float(reward)
        return self._shown()[0], reward, over, False, self._finish(episode, over)

    def fork(self, seed: int) -> Self:
        """A copy with the same past and observation, for planning by rollouts.

        All that is hidden, and the future, is drawn anew given what the controller has seen. A
        deep copy, in contrast, has the true future, so planning on one is cheating.
        """
        fork = copy.copy(self)
        fork._simulator = self._simulator.fork(0, whole_number("seed", seed, 0) % 2**64, past=True)
        fork._renderer = Renderer(self.render_mode)
        fork._np_random = None
        if self._shaped:
            fork._update_potential()
        return fork

    def render(self) -> Any:
        """A picture for "rgb_array" or text for "ansi". "human" draws by itself at each step."""
        return self._renderer.render(self._simulator)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._renderer.close()

    def _finish(self, episode: Any, over: bool) -> dict[str, Any]:
        """Draw the window, if there is one, and give the info: `_info_arrays`, but quicker."""
        if self.render_mode == "human":
            self.render()
        simulator = self._simulator
        charged = episode["charged"].item()
        info = {name: charged[_CHARGE_PLACES[name]] for name in simulator.minutes}
        if self._counts:
            info.update(zip(self._counts, episode["counted"].item(), strict=True))
        info["action_mask"] = simulator.action_mask[0].copy()
        info["phase"] = simulator.world.gates["phase"][0].copy()
        if self._by_decision:
            info["ticks"] = int(episode["ticks_passed"])
        if over or self._always_summary:
            summary = summaries(simulator)[0]
            info |= totals_on_top(summary) | {"summary": summary}
        return info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, as sb3-contrib asks for it."""
        return self._simulator.action_mask[0].astype(bool)
