"""Whole episodes under an airline policy, and what one airline gains by leaving it."""

import numpy as np
from numpy.typing import NDArray

from ...play import play_episodes
from ...scenario import Scenario
from ...sim.simulator import Simulator
from ..controller import Controller, ControllerLike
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
        controller: ControllerLike,
        policy: AirlinePolicy,
        episodes: int,
        seed: int,
        split: str,
    ) -> None:
        self._scenario, self._policy = scenario, policy
        self._setting = scenario, Controller(controller, scenario), episodes, seed, split
        self.totals, self.accounts = self._play(policy)

    def _play(self, policy: AirlinePolicy) -> tuple[dict[str, NDArray], Accounts]:
        parts: list[Accounts] = []
        totals = play_episodes(
            *self._setting,
            population=policy,
            on_finish=lambda batch: parts.append(read_accounts(batch, policy.rules)),
        )
        return totals, Accounts(*np.concatenate(parts, axis=1))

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
