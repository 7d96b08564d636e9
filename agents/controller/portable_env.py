"""The environments on which the portable network trains: one scenario, or many at once."""

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ...envs import Scenario
from ...envs.kernel.hindsight import as_numbers
from ...envs.kernel.plan import OF_GATE, OF_REGION
from ...envs.kernel.records import WAIT
from ...envs.scenario.charges import COUNTED, charges_of
from ...envs.sim.actions import ActionEncoder
from ...envs.sim.shaping import doomed, excess_to_come
from ...envs.sim.simulator import Population
from .airports import MOST_CANDIDATES, MOST_GATES, random_airport
from .bargaining import network_rows
from .charges import ChargeRange, weight_of
from .decision_env import DecisionVecEnv
from .features import FAILURE
from .portable import row_width
from .rows import RowShape
from .vec_env import BatchVecEnv

_HINDSIGHT = OF_REGION + OF_GATE
_AIRPORTS = 8  # at a time


def portable_space(gates: int, candidates: int, shape: RowShape) -> gym.spaces.Box:
    """The space of the flattened rows, with the critic's hindsight."""
    return gym.spaces.Box(-np.inf, np.inf, (gates * row_width(candidates, shape),), np.float32)


class PortableVecEnv(DecisionVecEnv):
    """Its observations are gates' rows, and its reward is the environment's shaped reward.

    It adds the shaping itself, because the same look ahead also gives the critic's hindsight.
    Gates share runways in the second model, so the reward is not split by gate. With a range of
    `charges`, each episode draws its own.
    """

    _REWARD = "excess"

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        population: Population | None = None,
        by_gate: bool = False,
        wider: bool = True,
        charges: ChargeRange | None = None,
    ) -> None:
        self._wider = wider
        self.charges = charges
        super().__init__(num_envs, scenario, population, by_gate)

    def _prepare(self) -> None:
        sizes = self._simulator.sizes
        shape = RowShape(self._wider, sizes.levels)
        self.observation_space = portable_space(sizes.gates, sizes.candidates, shape)
        self._scenario_charges = np.array(charges_of(self.scenario), float)
        self._episode_charges = np.tile(self._scenario_charges, (self.num_envs, 1))
        self._weight = np.ones((self.num_envs, 1))

    def reset(self) -> NDArray[np.float32]:
        self._rng = np.random.default_rng(self._seeds[0])
        self._draw_charges(np.ones(self.num_envs, bool))
        return super().reset()

    def _draw_charges(self, where: NDArray[np.bool_]) -> None:
        if self.charges:
            self._episode_charges[where] = self.charges.draw(self._rng, int(where.sum()))
            self._weight = weight_of(self._episode_charges)[:, None]

    def _play(self) -> NDArray[np.float64]:
        self._simulator.step(self._actions, skip_idle=self._by_decision)
        episodes = self._simulator.world.episode
        counts = np.column_stack([episodes["counted"][name] for name in COUNTED])
        minutes = self.scenario.costs.reward_scale_minutes * self._rewards()
        minutes -= (counts * (self._episode_charges - self._scenario_charges)).sum(1)
        reward = self._weight * minutes[:, None] / self._unit_minutes
        self._draw_charges(episodes["over"])
        return reward

    def _credit(self) -> NDArray[np.float32]:
        return np.ones((self.num_envs, 1), np.float32)

    def _asked(self) -> NDArray[np.bool_]:
        return self._simulator.world.episode["offered_gate"][:, None] >= 0

    def _look(self) -> NDArray[np.float32]:
        to_come, hindsight = excess_to_come(self._simulator, self._unit_minutes)
        # The estimate charges a failure as the scenario does, and the episode may charge more.
        surcharge = (self._episode_charges - self._scenario_charges)[:, FAILURE]
        more = doomed(self._simulator, hindsight) * surcharge
        self._to_come = self._weight * (to_come + more[:, None] / self._unit_minutes)
        rows = network_rows(self._simulator.seen(), self._episode_charges, self._wider)
        return np.concatenate([rows, as_numbers(hindsight)], axis=-1).reshape(self.num_envs, -1)


class RandomAirportsVecEnv(BatchVecEnv):
    """Groups of episodes at random airports, padded to one size. Each reset draws new airports."""

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        population: Population | None,
        by_gate: bool,
        wider: bool = True,
        charges: ChargeRange | None = None,
    ) -> None:
        self.scenario = scenario
        self._population = population
        self._by_gate = by_gate
        self._wider = wider
        self._charges = charges
        self._rows = [rows for rows in np.array_split(np.arange(num_envs), _AIRPORTS) if len(rows)]
        self._groups: list[PortableVecEnv] = []
        self.ticks = 0
        levels = len(scenario.credits.levels_minutes)
        self._shape = RowShape(wider, levels)
        self._encoder = ActionEncoder(MOST_GATES, MOST_CANDIDATES, levels)  # It fits every airport.
        actions: gym.Space = gym.spaces.Discrete(self._encoder.size)
        observations = portable_space(MOST_GATES, MOST_CANDIDATES, self._shape)
        super().__init__(num_envs, observations, actions)

    def reset(self) -> NDArray[np.float32]:
        rng = np.random.default_rng(self._seeds[0])
        self._reset_seeds()
        self._groups = [
            PortableVecEnv(
                len(rows),
                random_airport(rng, self.scenario),
                self._population,
                by_gate=self._by_gate,
                wider=self._wider,
                charges=self._charges,
            )
            for rows in self._rows
        ]
        for group in self._groups:
            group.seed(int(rng.integers(2**62)))
        return self._padded([group.reset() for group in self._groups])

    def step_wait(self) -> VecEnvStepReturn:
        results = []
        for group, rows in zip(self._groups, self._rows, strict=True):
            padded = self._actions[rows]
            asks = (padded != WAIT) & self._masks[rows, padded]
            own = group._simulator.sizes.encoder.encode(*self._encoder.decode(padded))
            results.append(group.step(np.where(asks, own, WAIT)))
            self.ticks += group.ticks
            group.ticks = 0
        observations, rewards, over, _ = zip(*results, strict=True)
        episode_axis = 1 if self._by_gate else 0  # An `Outcome` has its parts first.
        reward = np.concatenate(rewards, axis=episode_axis)
        return self._padded(observations), reward, np.concatenate(over), [{}] * self.num_envs

    def _padded(self, observations: tuple | list) -> NDArray[np.float32]:
        width = row_width(MOST_CANDIDATES, self._shape)
        padded = np.zeros((self.num_envs, MOST_GATES, width), np.float32)
        offers = np.zeros((self.num_envs, self._shape.levels, MOST_GATES, MOST_CANDIDATES), bool)
        for group, rows, flat in zip(self._groups, self._rows, observations, strict=True):
            encoder = group._simulator.sizes.encoder
            gates = encoder.gates
            own = flat.reshape(len(rows), gates, -1)
            here = slice(rows[0], rows[-1] + 1)
            padded[here, :gates, : own.shape[-1] - _HINDSIGHT] = own[..., :-_HINDSIGHT]
            padded[here, :gates, -_HINDSIGHT:] = own[..., -_HINDSIGHT:]
            offers[here, :, :gates, : encoder.candidates] = encoder.by_level(group.action_masks())
        self._masks = self._encoder.with_levels(offers, waiting=True)
        return padded.reshape(self.num_envs, -1)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which of the padded actions each environment allows now."""
        return self._masks
