"""What all the PettingZoo environments share."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from pettingzoo import AECEnv

from ...common.errors import InputError
from ...common.unpickling import OwnsArrays
from ..options import RENDER_FPS, RENDER_MODES, summaries
from ..render import Renderer
from ..sim.observation import observation_space
from ..sim.simulator import Simulator
from .flights.observation import flight_space


def metadata(name: str) -> dict[str, Any]:
    """An environment's `metadata`."""
    return {
        "name": name,
        "render_modes": RENDER_MODES,
        "render_fps": RENDER_FPS,
        "is_parallelizable": False,
    }


def checked_answer(agent: str, action: Any) -> int:
    """`action`, if it is an answer."""
    array = np.asarray(action)
    if array.size != 1 or array.dtype.kind not in "biu" or array.item() not in (0, 1):
        raise InputError(f"{agent}: action {action!r} is no answer; 0 declines and 1 accepts")
    return int(array.item())


class MultiAgentEnv(OwnsArrays):
    """Spaces, state and pictures for agents that are alike, in a simulator of one episode."""

    def __init__(
        self,
        simulator: Simulator,
        agents: list[str],
        seen: gym.Space,
        actions: int,
        render_mode: str | None,
    ) -> None:
        self.scenario = simulator.scenario
        self._simulator = simulator
        self.render_mode = render_mode
        self._renderer = Renderer(render_mode)
        self.agents: list[str] = []
        self.possible_agents = agents
        # All agents share two spaces, so seeding one also seeds those that join later.
        self.observation_spaces: Any = dict.fromkeys(agents, seen)
        self.action_spaces: Any = dict.fromkeys(agents, gym.spaces.Discrete(actions))
        weather = np.ones(simulator.sizes.gates * simulator.sizes.weather_states, np.float32)
        high = np.concatenate([observation_space(self.scenario).high, weather])
        self.state_space = gym.spaces.Box(np.zeros_like(high), high)

    def observation_space(self, agent: str) -> gym.Space:
        """One flat box, whose parts `FlightObservation` or `AirlineObservation` names."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space:
        """0 declines or passes, and any other action sends a flight."""
        return self.action_spaces[agent]

    def state(self) -> NDArray[np.float32]:
        """The controller's observation, and then each gate's true weather, one-hot."""
        simulator = self._started()
        weather = simulator.world.sky["state"][0, simulator.world.episode["tick"][0]]
        one_hot = np.eye(simulator.sizes.weather_states, dtype=np.float32)[weather]
        return np.concatenate([simulator.observation[0], one_hot.ravel()])

    def summary(self) -> dict[str, Any]:
        """The episode's measures so far, under the names of the Gymnasium `info["summary"]`."""
        return summaries(self._started())[0]

    def render(self) -> Any:
        """A picture for "rgb_array" or text for "ansi". "human" draws by itself."""
        return self._renderer.render(self._simulator)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._renderer.close()

    def _show(self) -> None:
        if self.render_mode == "human":
            self.render()

    def _started(self) -> Simulator:
        if not self._simulator.started:
            raise gym.error.ResetNeeded("no episode has started; call reset")
        return self._simulator

    def _check_playing(self) -> None:
        if not self.agents:
            raise gym.error.ResetNeeded("no episode is under way; call reset")


class TurnBasedEnv(MultiAgentEnv, AECEnv):
    """An environment in which agents take turns, as in PettingZoo's AEC interface."""

    agent_selection: str

    def _start_turns(self) -> None:
        """At a reset, give each of `agents` no reward yet, and mark none as finished."""
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self._skip_agent_selection = None

    def agent_iter(self, max_iter: int = 2**63) -> Any:
        """The agents in their turns, until the episode ends."""
        self._started()
        return super().agent_iter(max_iter)

    def last(self, observe: bool = True) -> Any:
        """The selected agent's observation, reward since its last turn, two flags and info."""
        self._started()
        return super().last(observe)


class FlightAgentsEnv(MultiAgentEnv):
    """An environment whose agents are flights. `flights` is the most that an episode can have."""

    def __init__(self, simulator: Simulator, flights: int, render_mode: str | None) -> None:
        agents = [f"flight_{number}" for number in range(flights)]
        super().__init__(simulator, agents, flight_space(simulator), 2, render_mode)

    def _answers(self, actions: dict[str, Any]) -> dict[str, int]:
        """Every live agent's answer. Actions for other agents are ignored."""
        self._check_playing()
        return {agent: checked_answer(agent, actions.get(agent)) for agent in self.agents}
