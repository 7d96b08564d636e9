"""The environment as the default recipe trains on it."""

from typing import NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ...baselines import Policy
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.scenario import TICK_MINUTES
from ...envs.simulator import Population
from .hindsight import FEATURES, look_ahead
from .vec_env import PathfinderVecEnv

_MOST_IDLE_EPISODES, _SAMPLE_STEPS = 2000, 32
# Decisions at a busy gate are noisier, so they count by this power of its demand.
_CREDIT_POWER, _LEAST_DEMAND = -0.4, 5


class Outcome(NamedTuple):
    """A step's result, each part as [episode, gate]."""

    reward: NDArray
    luck: NDArray  # the answer (1 for yes) less its chance; 0 where no flight was asked
    credit: NDArray  # the gate's weight in judging the decision; 0 if it had no candidate
    ticks: NDArray  # that the step took


class DecisionVecEnv(PathfinderVecEnv):
    """A step is a tick in which an offer is possible; the ticks between are played unseen.

    The observation ends with features for the critic alone. The reward is shaped by the change in
    the estimated delay to come, which adds a constant to each episode's return. With `by_gate`, a
    step gives an `Outcome` in its place.
    """

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        population: Population | None = None,
        by_gate: bool = False,
    ) -> None:
        super().__init__(num_envs, scenario, population=population)
        sizes, self._by_gate = self._simulator.sizes, by_gate
        width = sizes.values + sizes.gates * FEATURES
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (width,), np.float32)
        # One tick for every flight: a unit in which any scenario's rewards are near 1.
        flights = np.mean([len(day.gate) for day in self._simulator.days])
        self._unit_minutes = TICK_MINUTES * max(float(flights), 1.0)
        self._features = np.zeros((num_envs, sizes.gates, FEATURES), np.float32)
        self._to_come = np.zeros((num_envs, sizes.gates))
        self.ticks = 0

    def reset(self) -> NDArray[np.float32]:
        self._simulator.reset(self._seeds, skip_idle=True)
        self._reset_seeds()
        return self._next_decisions()

    def step_wait(self) -> VecEnvStepReturn:
        simulator, episodes = self._simulator, self._simulator.world.episode
        credit, before = self._credit(), episodes["tick"].copy()
        expected = self._spent() + self._to_come
        simulator.step(self._actions, skip_idle=True)
        ticks = np.broadcast_to((episodes["tick"] - before)[:, None], credit.shape)
        self.ticks += int(ticks[:, 0].sum())
        over, spent = episodes["over"].copy(), self._spent()
        asked = episodes["offered_gate"][:, None] == np.arange(simulator.sizes.gates)
        luck = asked * (episodes["accepted"] - episodes["offered_chance"])[:, None]
        observations = self._next_decisions()
        reward = expected - spent - self._to_come * ~over[:, None]
        result = Outcome(reward, luck, credit, ticks) if self._by_gate else reward.sum(1)
        return observations, np.array(result, np.float32), over, [{}] * self.num_envs

    def sample(self, policy: Policy) -> NDArray[np.float32]:
        """Some thousands of observations from play under the policy."""
        seen = [self.reset()]
        for _ in range(_SAMPLE_STEPS):
            actions = np.asarray(policy(self._simulator.seen()))
            seen.append(np.asarray(self.step(actions)[0]))
        self.ticks = 0
        return np.concatenate(seen)

    def _spent(self) -> NDArray[np.float64]:
        return self._simulator.world.gates["cost_minutes"] / self._unit_minutes

    def _credit(self) -> NDArray[np.float32]:
        """It depends only on what the controller sees, so it moves no state's best action."""
        seen = self._simulator.seen()
        asking = seen.askable.any(-1)
        demand = (asking * (seen.queue + seen.demand / 2)).max(-1, keepdims=True)
        return asking * (_LEAST_DEMAND + demand) ** _CREDIT_POWER

    def _next_decisions(self) -> NDArray[np.float32]:
        simulator = self._simulator
        for _ in range(_MOST_IDLE_EPISODES):
            over = simulator.world.episode["over"].copy()
            if not over.any():
                break
            simulator.reset(where=over, skip_idle=True)
        else:
            raise InputError(
                f"{self.scenario.name}: no offer was possible in {_MOST_IDLE_EPISODES:,} episodes, "
                "so there is nothing to learn; check that storms block a gate and then clear"
            )
        look_ahead.call(
            simulator.model, simulator.world, self._unit_minutes, self._features, self._to_come
        )
        return np.hstack([simulator.observation, self._features.reshape(self.num_envs, -1)])
