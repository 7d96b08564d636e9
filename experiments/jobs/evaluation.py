"""The job that plays a policy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...envs import Scenario
from ...envs.adapter.flights import Flights
from ...envs.adapter.player import Player
from ...envs.adapter.spec import Spec
from ...envs.play import EpisodeSet
from ..caveats import flights_caveats, masking_caveats, policy_caveats
from .job import Arrays, Job


@dataclass(frozen=True)
class Evaluation(Job):
    """Play a policy on the test days."""

    policy: Spec[Player]
    flights: Spec[Flights]
    episodes: int

    def settings(self) -> dict[str, Any]:
        return {"episodes": self.episodes, "flights": self.flights.name}

    def specs(self) -> list[Spec]:
        return [self.policy, self.flights]

    def run(self, scenario: Scenario, scratch: Path) -> Arrays:
        with self.policy.unpacked() as policy, self.flights.unpacked() as flights:
            player = policy.build(scenario, self.seed).named("the policy")
            answers = flights.build(scenario)
            caveats = policy_caveats(player, scenario, flights)
            episodes = EpisodeSet(
                scenario=scenario,
                count=self.episodes,
                seed=self.seed,
                split="test",
                flights=answers,
                name_errors=True,
            )
            played = episodes.play(player)
        caveats += masking_caveats(played.policy_log)
        notes = list(flights_caveats(answers, scenario))
        return Arrays(played.totals, caveats, played.policy_log.saw_hidden, answers.options, notes)
