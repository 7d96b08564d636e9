"""The study's work, as jobs. Each gives means over its episodes."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....envs import Scenario, airlines_v0
from ....envs.adapter.player import Player
from ....envs.adapter.spec import Spec
from ....envs.multi.airlines.accounts import Accounts
from ....envs.multi.airlines.play import Trial, game_chances
from ....envs.multi.airlines.rules import Rules
from ...jobs.job import Arrays, Job

Result = dict[str, NDArray]
INITIATIVES, INCENTIVES = ("controller", "dispatcher"), ("none", "payment", "priority")
FIXED_ANSWERS = ("always", "never", "logistic")
_HALVINGS, _SHARED_DOUBLINGS = 4, 2
_TOTALS = ("rounds", "complete_rejections", "failures", "reference_minutes")


class Arm(NamedTuple):
    """One of the settings that the study compares."""

    initiative: str
    incentive: str = "none"
    shared: bool = False  # one reward for all airlines (S = 0), in place of each its own (S = 1)

    def costs(self, most_cost: float) -> tuple[float, ...]:
        """The extra costs at which it is measured. Airlines that share bear much higher ones."""
        doublings = range(-_HALVINGS, 1 + _SHARED_DOUBLINGS * self.shared)
        return (0.0, *(most_cost * 2.0**doubling for doubling in doublings))


ARMS = [
    *(Arm(initiative, incentive) for initiative in INITIATIVES for incentive in INCENTIVES),
    *(Arm(initiative, shared=True) for initiative in INITIATIVES),
]


def _means(trial: Trial) -> Result:
    accounts = dict(zip(Accounts._fields, np.mean(trial.accounts, axis=1), strict=True))
    return accounts | {name: trial.totals[name].mean() for name in _TOTALS}


def _stacked(results: Iterable[Result]) -> Result:
    listed = list(results)
    return {name: np.array([result[name] for result in listed]) for name in listed[0]}


@dataclass(frozen=True)
class LearnedRun(Job):
    """Train over the whole range of costs, and play each cost on the test days: [cost, ...]."""

    arm: Arm
    controller: Spec[Player]
    costs: tuple[float, ...]
    payment_minutes: float
    steps: int
    episodes: int

    def settings(self) -> dict[str, Any]:
        return {
            "arm": list(self.arm),
            "costs": list(self.costs),
            "payment_minutes": self.payment_minutes,
            "steps": self.steps,
            "episodes": self.episodes,
        }

    def specs(self) -> list[Spec]:
        return [self.controller]

    def run(self, scenario: Scenario, scratch: Path) -> Arrays:
        with self.controller.unpacked() as controller:
            return Arrays(self._learn_and_play(scenario, controller))

    def _learn_and_play(self, scenario: Scenario, controller: Spec[Player]) -> Result:
        from ....agents.airlines.learner import Learner

        rules = Rules.model_validate(
            {
                "initiative": self.arm.initiative,
                "incentive": self.arm.incentive,
                "selfishness": float(not self.arm.shared),
                "payment_minutes": self.payment_minutes,
                "extra_cost": (0, max(self.costs)),
            }
        )
        learner = Learner(scenario, controller, rules, self.seed).learn(self.steps)
        alone = learner.retrained_alone(self.steps)

        def measure(cost: float) -> Result:
            policy = learner.policy.under(extra_cost=cost)
            trial = Trial(scenario, controller, policy, self.episodes, self.seed, "test")
            airlines, gains = trial.gains_alone(alone)
            count = len(trial.accounts.pathfinders[0])
            each = np.bincount(airlines, gains, count) / np.bincount(airlines, None, count).clip(1)
            return _means(trial) | {"gain_alone": each}

        return _stacked(map(measure, self.costs))


@dataclass(frozen=True)
class FixedRun(Job):
    """Play the same episodes with each of the fixed ways to answer: [way, ...]."""

    initiative: str
    controller: Spec[Player]
    episodes: int

    def settings(self) -> dict[str, Any]:
        return {"initiative": self.initiative, "episodes": self.episodes}

    def specs(self) -> list[Spec]:
        return [self.controller]

    def run(self, scenario: Scenario, scratch: Path) -> Arrays:
        results = []
        with self.controller.unpacked() as controller:
            for way in FIXED_ANSWERS:
                airlines = getattr(airlines_v0, way).under(initiative=self.initiative)
                trial = Trial(scenario, controller, airlines, self.episodes, self.seed, "test")
                results.append(_means(trial))
        return Arrays(_stacked(results))


@dataclass(frozen=True)
class GameRun(Job):
    """The exact check: the same learner in the one-round game, which is this job's scenario."""

    steps: int

    def settings(self) -> dict[str, Any]:
        return {"steps": self.steps}

    def specs(self) -> list[Spec]:
        return []

    def run(self, scenario: Scenario, scratch: Path) -> Arrays:
        from ....agents.airlines.learner import Learner

        learner = Learner(scenario, "random", Rules(initiative="dispatcher"), self.seed)
        return Arrays({"chances": game_chances(scenario, learner.learn(self.steps).policy)})
