"""The environment as the default recipe trains on it."""

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ..envs import InputError, Scenario
from ..envs._scenario import TICK_MINUTES
from ..envs._simulator import Population
from ._hindsight import FEATURES, look_ahead
from ._vec_env import PathfinderVecEnv

_MOST_IDLE_EPISODES = 2000


class DecisionVecEnv(PathfinderVecEnv):
    """A step is a tick in which an offer is possible; the ticks between are played unseen.

    The observation ends with features for the critic alone. The reward is shaped by the change in
    the estimated delay to come, which adds a constant to each episode's return.
    """

    def __init__(self, num_envs: int, scenario: Scenario, population: Population | None) -> None:
        super().__init__(num_envs, scenario, population=population)
        sizes = self._simulator.sizes
        width = sizes.values + sizes.gates * FEATURES
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (width,), np.float32)
        # One tick for every flight: a unit in which any scenario's rewards are near 1.
        flights = np.mean([len(day.gate) for day in self._simulator.days])
        self._unit_minutes = TICK_MINUTES * max(float(flights), 1.0)
        self._features = np.zeros((num_envs, sizes.gates, FEATURES), np.float32)
        self._to_come = np.zeros(num_envs)
        self.ticks = 0

    def reset(self) -> NDArray[np.float32]:
        self._simulator.reset(self._seeds, skip_idle=True)
        self._reset_seeds()
        return self._next_decisions()

    def step_wait(self) -> VecEnvStepReturn:
        simulator, episodes = self._simulator, self._simulator.world.episode
        before, tick = self._to_come.copy(), episodes["tick"].sum()
        simulator.step(self._actions, skip_idle=True)
        self.ticks += int(episodes["tick"].sum() - tick)
        over = episodes["over"].copy()
        rewards = episodes["reward"] * (
            self.scenario.costs.reward_scale_minutes / self._unit_minutes
        )
        observations = self._next_decisions()
        rewards += before - np.where(over, 0.0, self._to_come)
        return observations, rewards.astype(np.float32), over, [{}] * self.num_envs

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
