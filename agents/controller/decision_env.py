"""The environment as the default recipe trains on it."""

from typing import NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ...common.errors import InputError
from ...envs import Scenario
from ...envs.kernel.hindsight import FEATURES, GATE_HINDSIGHT, as_numbers, look_ahead
from ...envs.scenario import TICK_MINUTES
from ...envs.sim.simulator import Population
from .vec_env import PathfinderVecEnv

_MOST_IDLE_EPISODES = 2000
# Decisions at a busy gate are noisier, so they count by this power of its demand.
_CREDIT_POWER = -0.4
_LEAST_DEMAND = 5


class Outcome(NamedTuple):
    """A step's result, each part as [episode, gate]."""

    reward: NDArray
    luck: NDArray  # the answer (1 for yes) less its chance; 0 where no flight was asked
    credit: NDArray  # the gate's weight in judging the decision; 0 if it had no candidate
    ticks: NDArray  # that the step took


class DecisionVecEnv(PathfinderVecEnv):
    """The environment with `step="decision"`, and what only training may know.

    The observation ends with features for the critic alone. The reward is shaped by the change in
    the estimated delay to come, which adds a constant to each episode's return. With `by_gate`, a
    step gives an `Outcome` in its place.
    """

    _REWARD = "cost"  # It is split by gate, which the reference is not.

    def __init__(
        self,
        num_envs: int,
        scenario: Scenario,
        population: Population | None = None,
        by_gate: bool = False,
    ) -> None:
        super().__init__(
            num_envs, scenario, population=population, step="decision", reward=self._REWARD
        )
        # One tick for every flight: a unit in which any scenario's rewards are near 1.
        flights = np.mean([len(day.gate) for day in self._simulator.days])
        self._unit_minutes = TICK_MINUTES * max(float(flights), 1.0)
        self._by_gate = by_gate
        self.ticks = 0
        self._prepare()

    def _prepare(self) -> None:
        sizes = self._simulator.sizes
        width = sizes.values + sizes.gates * FEATURES
        self.observation_space = gym.spaces.Box(-np.inf, np.inf, (width,), np.float32)
        self._hindsight = np.zeros((self.num_envs, sizes.gates), GATE_HINDSIGHT)
        self._to_come = np.zeros((self.num_envs, sizes.gates))

    def reset(self) -> NDArray[np.float32]:
        self._simulator.reset(self._seeds, skip_idle=True)
        self._reset_seeds()
        return self._next_decisions()

    def step_wait(self) -> VecEnvStepReturn:
        episodes = self._simulator.world.episode
        credit = self._credit()
        reward = self._to_come + self._play()
        ticks = np.broadcast_to(episodes["ticks_passed"].copy()[:, None], credit.shape)
        self.ticks += int(ticks[:, 0].sum())
        over = episodes["over"].copy()
        luck = self._asked() * (episodes["accepted"] - episodes["offered_chance"])[:, None]
        observations = self._next_decisions()
        reward -= self._to_come * ~over[:, None]
        result = Outcome(reward, luck, credit, ticks) if self._by_gate else reward.sum(1)
        return observations, np.array(result, np.float32), over, [{}] * self.num_envs

    def _play(self) -> NDArray[np.float64]:
        """Step, and give each gate's share of the reward before shaping."""
        spent = self._simulator.world.gates["cost_minutes"]
        before = spent.copy()
        self._simulator.step(self._actions, skip_idle=self._by_decision)
        return (before - spent) / self._unit_minutes

    def _asked(self) -> NDArray[np.bool_]:
        gate = self._simulator.world.episode["offered_gate"]
        return gate[:, None] == np.arange(self._simulator.sizes.gates)

    def _credit(self) -> NDArray[np.float32]:
        """[episode, gate] Each gate's weight in judging the coming decision.

        It depends only on what the controller sees, so it changes no state's best action.
        """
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
        return self._look()

    def _look(self) -> NDArray[np.float32]:
        """Estimate what is to come, and give the observations with the critic's features."""
        simulator = self._simulator
        look_ahead.call(
            simulator.model, simulator.world, self._unit_minutes, self._hindsight, self._to_come
        )
        features = as_numbers(self._hindsight).reshape(self.num_envs, -1)
        return np.hstack([simulator.observation, features])
