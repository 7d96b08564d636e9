"""Flights as Stable-Baselines3 `VecEnv`s, for training one policy that all of them share."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from ...common.errors import InputError
from ...envs.adapter.flights import FlightsLike, load_flights
from ...envs.adapter.policies import PolicyLike
from ...envs.kernel.records import NONE
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.flights.batch import FlightBatch
from ...envs.multi.flights.game import OneRoundGame
from ...envs.multi.flights.observation import flight_space, observe_flights
from ...envs.multi.flights.one_round import GameBatch
from ...envs.multi.flights.policies import logistic
from ...envs.scenario import ScenarioLike
from ...envs.sim.simulator import whole_number
from ..controller.vec_env import BatchVecEnv

# Taking up the first flight that is asked would never follow one that is asked later in a round.
_FOLLOW_CHANCE = 0.5
_MOST_IDLE_EPISODES = 200
# Episodes beyond one an environment. With them a step need not wait for the calmest afternoon.
_SPARE_SHARE = 0.25


class FlightVecEnv(BatchVecEnv):
    """Each environment follows one flight at a time, from an offer until it has finished.

    A step is that flight's answer. Its reward is all that the flight earns until it is asked again
    or finishes, so an answer is credited with what came of it. `others` answers for the rest of
    the flights; set it to the policy that is being trained, and all flights share that policy.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "n90",
        *,
        controller: PolicyLike = "payoff",
        reward: str = "realised",
        others: FlightsLike = logistic,
        split: str = "train",
    ) -> None:
        size = whole_number("num_envs", num_envs, 1)
        episodes = size + int(_SPARE_SHARE * size)
        batch = FlightBatch(scenario, episodes, split, controller, reward, number_by_row=True)
        self._batch = batch
        self.scenario = batch.scenario
        self.others: Any = load_flights(self.scenario, others).population or logistic
        if isinstance(self.others, AirlinePolicy):
            raise InputError("single flights learn among flights; give others that are no airlines")
        # For each episode: the flight that is followed, whether an environment has answered for it
        # yet, what it has earned in this step, and its last observation once it has finished.
        self._followed = np.full(episodes, NONE)
        self._taken = np.zeros(episodes, bool)
        self._earned = np.zeros(episodes)
        self._last: dict[int, NDArray] = {}
        # For each environment:
        self._episode = np.zeros(size, np.intp)
        self._returns = np.zeros(size)
        self._answers = np.zeros(size, int)
        super().__init__(size, flight_space(batch), gym.spaces.Discrete(2))

    def reset(self) -> NDArray[np.float32]:
        """Start new episodes, and play them to an offer. A seed from `seed` applies once."""
        batch, seed = self._batch, self._seeds[0]
        batch.start([None if seed is None else seed + i for i in range(batch.size)])
        self._reset_seeds()
        self._rng = np.random.default_rng(batch.world.episode["key"])
        self._followed[:] = NONE
        self._taken[:] = False
        self._returns[:] = 0
        self._answers[:] = 0
        self._play_to_offers()
        return self._take_up(np.ones(self.num_envs, bool))

    def step_wait(self) -> VecEnvStepReturn:
        answers = np.asarray(self._actions)
        if answers.shape != (self.num_envs,) or not np.isin(answers, (0, 1)).all():
            raise InputError(f"expected {self.num_envs} answers, each 0 to decline or 1 to accept")
        self._earned[:] = 0.0
        self._tick(self._episode, answers)
        self._play_to_offers()
        rewards, dones = self._earned[self._episode], ~self._taken[self._episode]
        self._returns += rewards
        self._answers += 1
        infos: list[dict[str, Any]] = [{"TimeLimit.truncated": False} for _ in dones]
        for env in np.flatnonzero(dones):
            infos[env]["terminal_observation"] = self._last.pop(self._episode[env])
            infos[env]["episode"] = {"r": float(self._returns[env]), "l": int(self._answers[env])}
        self._returns[dones] = 0.0
        self._answers[dones] = 0
        return self._take_up(dones), rewards.astype(np.float32), dones, infos

    def _take_up(self, free: NDArray[np.bool_]) -> NDArray[np.float32]:
        """Give these environments new flights, and give every environment's observation."""
        ready = np.flatnonzero((self._followed != NONE) & ~self._taken)
        self._episode[free] = self._rng.choice(ready, free.sum(), replace=False)
        self._taken[self._episode] = True
        return observe_flights(self._batch, self._episode, self._batch.offer[self._episode])

    def _play_to_offers(self) -> None:
        """Play until each taken flight is asked or has finished, and enough new ones are asked."""
        batch = self._batch
        for _ in range(_MOST_IDLE_EPISODES * self.scenario.time.ticks):
            asked = batch.offer["flight"]
            new = (self._followed == NONE) & (self._rng.random(batch.size) < _FOLLOW_CHANCE)
            self._followed[new] = asked[new]
            envs = np.flatnonzero((asked == NONE) | (asked != self._followed))
            if not self._taken[envs].any() and batch.size - len(envs) >= self.num_envs:
                return
            chances, asking = np.full(len(envs), np.nan), asked[envs] != NONE
            if asking.any():
                chances[asking] = self.others(batch, envs[asking], batch.offer[envs[asking]])
            self._tick(envs, chances)
        raise InputError(
            f"{self.scenario.name}: hardly any flight was asked in {_MOST_IDLE_EPISODES} episodes, "
            "so there is nothing to learn; use another controller or stormier weather"
        )

    def _tick(self, envs: NDArray, chances: NDArray) -> None:
        self._batch.play_tick(envs, chances)
        envs = envs[self._taken[envs]]
        earned, finished = self._batch.ledger.settle(envs, self._followed[envs])
        self._earned[envs] += earned
        ended = envs[finished]
        if len(ended):
            views = self._batch.observe(ended, self._followed[ended])
            self._last.update(zip(ended.tolist(), views, strict=True))
            self._followed[ended] = NONE
            self._taken[ended] = False


class OneRoundVecEnv(BatchVecEnv):
    """`games` one-round games, with an environment for each of their flights. A step ends all.

    A reward is the payoff, less the benefit if another flight accepted too. No flight's own answer
    changes that term's mean, so best responses stay as they are, and most of the noise goes.
    """

    def __init__(self, games: int, game: OneRoundGame) -> None:
        self._batch = batch = GameBatch(game, games, "train")
        self._benefit = game.settings["benefit"]
        super().__init__(batch.size * batch.n, flight_space(batch), gym.spaces.Discrete(2))

    def reset(self) -> NDArray[np.float32]:
        """Start new games. Seeds from `seed` apply once."""
        observations = self._batch.deal(self._seeds[: self._batch.size])
        self._reset_seeds()
        return observations.reshape(self.num_envs, -1)

    def step_wait(self) -> VecEnvStepReturn:
        answers = self._actions.reshape(self._batch.size, -1)
        payoffs = self._batch.play(answers)
        opened = self._batch.world.episode["successes"][:, None]
        payoffs -= self._benefit * opened * (answers.sum(axis=1, keepdims=True) > answers)
        dones = np.ones(self.num_envs, bool)
        return self.reset(), payoffs.ravel().astype(np.float32), dones, [{} for _ in dones]
