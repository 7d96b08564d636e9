"""Whole episodes under an airline policy, and what one airline gains by leaving it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...adapter.flights import Flights
from ...adapter.policies import PolicyLike
from ...play import EpisodeSet
from ...scenario import Scenario
from ...sim.simulator import Simulator
from ..controller import Controller
from .accounts import Accounts, read_accounts
from .calls import PASS
from .environments import AirlinesParallelEnv
from .policies import AirlinePolicy, Deviation
from .rules import roster


class Trial:
    """A seed's first `episodes` under a policy, from the one evaluator, with the `accounts`."""

    def __init__(
        self,
        scenario: Scenario,
        controller: PolicyLike,
        policy: AirlinePolicy,
        episodes: int,
        seed: int,
        split: str,
    ) -> None:
        self._scenario = scenario
        self._policy = policy
        self._controller = Controller(controller, scenario).player
        self._episodes = EpisodeSet(scenario=scenario, count=episodes, seed=seed, split=split)
        self.totals, self.accounts = self._play(policy)

    def _play(self, policy: AirlinePolicy) -> tuple[dict[str, NDArray], Accounts]:
        parts: list[Accounts] = []

        def add_accounts(batch: Simulator) -> None:
            parts.append(read_accounts(batch, policy.rules))

        episodes = replace(self._episodes, flights=Flights("airlines", policy))
        played = episodes.play(self._controller, tallies=[add_accounts])
        return played.totals, Accounts(*np.concatenate(parts, axis=1))

    def gains_alone(self, lone: AirlinePolicy) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Replay each episode with one airline, in rotation, on `lone`: that airline, and its gain.

        A gain is in minutes of the airline's own cost, whatever weight S gives that in its reward.
        """
        scenario, rules = self._scenario, self._policy.rules
        count = len(roster(scenario, rules.largest).names)

        def whose_turn(simulator: Simulator, envs: NDArray) -> NDArray:
            return (simulator.world.episode["number"][envs].astype(np.intp) - 1) % count

        _, accounts = self._play(Deviation(self._policy, lone, whose_turn))
        selfishness, episodes = rules.selfishness_in(scenario), self.totals["episode"]
        change = Accounts(*np.subtract(accounts, self.accounts))
        gains = change.outcomes(scenario.flights.wait_weight, selfishness)[
            episodes, episodes % count
        ]
        weights = selfishness + (1 - selfishness) / count
        return episodes % count, gains / weights[episodes % count]


def game_chances(game: Scenario, policy: AirlinePolicy) -> NDArray[np.float64]:
    """Each airline's chance of volunteering in the scenario of an `UnequalStakesGame`."""
    env = AirlinesParallelEnv(game, initiative="dispatcher")
    return 1 - policy.chances(list(env.reset(seed=0)[0].values()))[:, PASS]
