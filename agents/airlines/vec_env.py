"""Airlines' decisions as a Stable-Baselines3 `VecEnv`, with a difference reward."""

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ...common.errors import InputError
from ...envs.adapter.policies import PolicyLike
from ...envs.multi.airlines.accounts import read_accounts
from ...envs.multi.airlines.batch import AirlineBatch
from ...envs.multi.airlines.calls import PASS
from ...envs.multi.airlines.observation import AirlineObservation, airline_space, observe_airlines
from ...envs.multi.airlines.policies import AirlinePolicy, Deviation, never
from ...envs.multi.airlines.rules import Rules
from ...envs.play import play_out
from ...envs.scenario import Scenario
from ..controller.vec_env import BatchVecEnv

_MOST_IDLE_EPISODES = 50
# A rough size of what a decision can win or lose. Only its proportions matter.
_LEAST_MINUTES, _MINUTES_A_FLIGHT = 50.0, 25.0


class AirlineVecEnv(BatchVecEnv):
    """Each step is one airline's decision, and its reward is what that gains over passing.

    An afternoon's delay varies far more with the weather than with one decision. So two copies
    of the episode are played to the end, on the same weather and draws: one with the action, and
    one in which the airline passes. The copies' future is never part of an observation.

    In the copies the deciding airline follows `learner`, and the rest follow `others`. Make them
    the same policy for self-play.
    """

    def __init__(
        self, num_envs: int, scenario: Scenario, controller: PolicyLike, rules: Rules
    ) -> None:
        # With spare episodes, a step need not wait for the calmest afternoon.
        batch = AirlineBatch(scenario, 2 * num_envs, "train", controller, rules, number_by_row=True)
        self._batch = batch
        self.learner: AirlinePolicy = never.under(**rules.model_dump())
        self.others = self.learner
        self._selfishness = rules.selfishness_in(scenario)
        actions: gym.Space = gym.spaces.Discrete(1 + rules.slots(scenario))
        super().__init__(num_envs, airline_space(batch, rules), actions)

    def reset(self) -> NDArray[np.float32]:
        """Start new episodes, at scattered times of day. A seed from `seed` applies once."""
        batch = self._batch
        self._rng = np.random.default_rng(self._seeds[0])
        self._reset_seeds()
        ticks = self._rng.integers(batch.scenario.time.ticks, size=batch.size)
        batch.start(self._rng.integers(2**62, size=batch.size).tolist(), ticks=ticks)
        return self._next_decisions()

    def step_wait(self) -> VecEnvStepReturn:
        calls = self._calls
        deciders = np.arange(self.num_envs), self._airlines
        choices = self.others.choices(calls)
        usual = calls.pick(choices)
        choices[deciders] = self._actions
        acting = calls.pick(choices)
        choices[deciders] = PASS
        passing = calls.pick(choices)
        gains = np.zeros(self.num_envs)
        rows = np.flatnonzero(acting != passing)
        if len(rows):
            gains[rows] = self._gains(rows, acting, passing)
        rewards = (gains / self._stakes()).astype(np.float32)
        self._batch.answer(calls, usual)
        return self._next_decisions(), rewards, np.ones(self.num_envs, bool), [{}] * self.num_envs

    def _gains(self, rows: NDArray, acting: NDArray, passing: NDArray) -> NDArray[np.float64]:
        batch, calls = self._batch, self._calls
        copies = batch.copies(np.tile(calls.envs[rows], 2))
        airlines = np.tile(self._airlines[rows], 2)
        orders = np.hstack([np.array(calls.orders(each))[:, rows] for each in (acting, passing)])
        copies.step(orders[0], orders[1], skip_idle=True)
        copies.population = self.others
        if self.learner is not self.others:
            copies.population = Deviation(self.others, self.learner, lambda _, envs: airlines[envs])
        # To a controller with a memory the copies are new episodes, so they spoil no real one's.
        copies.forget_decisions()
        play_out(copies, batch.controller.numbered_from(batch.size))
        accounts = read_accounts(copies, batch.rules)
        outcomes = accounts.outcomes(batch.scenario.flights.wait_weight, self._selfishness)
        return np.subtract(*outcomes[np.arange(copies.size), airlines].reshape(2, -1))

    def _stakes(self) -> NDArray[np.float32]:
        """Rewards are divided by this, so that large decisions do not drown the small ones.

        It depends only on what the airline sees, so it moves no observation's best action.
        """
        seen = AirlineObservation(self._seen)
        own = self._selfishness[self._airlines].astype(np.float32)
        each = (1 - own) / len(self._calls.airlines.names)
        own_flights = seen.own_queue + seen.own_demand / 2
        all_flights = seen.queue + seen.demand / 2
        flights = own * own_flights + each * all_flights
        return (own + each) * (_LEAST_MINUTES + seen.extra_cost) + _MINUTES_A_FLIGHT * flights

    def _next_decisions(self) -> NDArray[np.float32]:
        batch = self._batch
        for _ in range(_MOST_IDLE_EPISODES * batch.scenario.time.ticks):
            if batch.calling.sum() >= self.num_envs:
                break
            batch.wait(np.flatnonzero(~batch.calling))
        else:
            raise InputError(
                f"{batch.scenario.name}: hardly any pathfinder was sought in {_MOST_IDLE_EPISODES} "
                "episodes, so there is nothing to learn; use another controller or stormier weather"
            )
        envs = self._rng.choice(np.flatnonzero(batch.calling), self.num_envs, replace=False)
        self._calls = calls = batch.calls(envs)
        self._airlines = (calls.deciding * (1 + self._rng.random(calls.deciding.shape))).argmax(1)
        self._seen = observe_airlines(calls, np.arange(self.num_envs), self._airlines)
        return self._seen
