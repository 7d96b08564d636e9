"""From the runs' means to the study's measures. Every interval is over seeds."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....envs import Scenario
from ....envs.multi.airlines.rules import Rules, roster
from ....theory import Interval
from ....theory.intervals import mean_interval, ratio_interval
from ..report import Row
from .runs import ARMS, FIXED_ANSWERS, Arm, Result
from .work import GAME, Settings

HEADINGS = {
    "initiative": "initiative",
    "incentive": "incentive",
    "reward": "reward",
    "extra_cost": "extra cost (min)",
    "added_delay_minutes": "added delay (min)",
    "saving_kept": "saving kept",
    "complete_rejection_rate": "complete rejection",
    "pathfinders": "pathfinders",
    "paid_minutes": "paid (min)",
    "gain_alone_minutes": "mean gain by retraining alone (min)",
    "largest_gain_airline": "airline that gains most",
    "largest_gain_alone_minutes": "its gain (min)",
}
HALF = 0.5
PLAIN_ARM = Arm("controller")  # The controller asks, with no incentive and no shared reward.


class Measures:
    """Arms meet the same episodes under one seed, so differences between them are paired."""

    def __init__(
        self, scenario: Scenario, settings: Settings, results: Mapping[Any, Result]
    ) -> None:
        self.settings = settings
        self.airlines = roster(scenario, Rules().largest)
        self._results = results
        self._wait_weight = scenario.flights.wait_weight
        self._always = self._fixed("controller", "always")
        self._never = self._fixed("controller", "never")

    def _fixed(self, initiative: str, way: str) -> Result:
        """What airlines that always answer in one way gave, with each array by seed."""
        return {k: v[:, FIXED_ANSWERS.index(way)] for k, v in self._results[initiative].items()}

    def costs(self, arm: Arm) -> tuple[float, ...]:
        return arm.costs(self.settings.most_cost)

    def _at(self, arm: Arm, cost: float) -> Result:
        """What an arm gave at one extra cost, with each array by seed."""
        return {k: v[:, self.costs(arm).index(cost)] for k, v in self._results[arm].items()}

    def _added(self, played: Result) -> NDArray[np.float64]:
        """[seed] Delay beyond that with airlines that accept every offer."""
        return (played["delay_minutes"] - self._always["delay_minutes"]).sum(axis=-1)

    def _own_costs(self, played: Result) -> NDArray[np.float64]:
        """[seed, airline] Its weighted delay and pathfinding costs, less what it is paid."""
        delay = self._wait_weight * played["delay_minutes"]
        return delay + played["pathfinding_cost"] - played["paid_minutes"]

    def _kept(self, played: Result) -> tuple[NDArray, NDArray]:
        """[seed] The delay that these pathfinders save, and what they would if all accepted."""
        most = self._added(self._never)
        return most - self._added(played), most

    def saving(self) -> Interval:
        """The delay that pathfinders save if every offer is accepted."""
        return mean_interval(self._added(self._never))

    def _summary(self, played: Result) -> Row:
        rate = ratio_interval(played["complete_rejections"], played["rounds"])
        return {
            "added_delay_minutes": mean_interval(self._added(played)),
            "saving_kept": ratio_interval(*self._kept(played)),
            "complete_rejection_rate": Interval(*np.clip(rate, 0, 1).tolist()),
            "pathfinders": mean_interval(played["pathfinders"].sum(axis=-1)),
            "paid_minutes": mean_interval(played["paid_minutes"].sum(axis=-1)),
        }

    def row(self, arm: Arm, cost: float) -> Row:
        played = self._at(arm, cost)
        gains = self.gains_alone(arm, cost)
        most = max(gains, key=lambda name: gains[name].mean)
        gain = {
            "gain_alone_minutes": mean_interval(played["gain_alone"].mean(axis=-1)),
            "largest_gain_airline": most,
            "largest_gain_alone_minutes": gains[most],
        }
        return labels(arm) | {"extra_cost": cost} | self._summary(played) | gain

    def gains_alone(self, arm: Arm, cost: float) -> dict[str, Interval]:
        """What each airline gains by retraining while the others stay as they are."""
        return self._by_airline(map(mean_interval, self._at(arm, cost)["gain_alone"].T))

    def rows(self) -> list[Row]:
        return [self.row(arm, cost) for arm in ARMS for cost in self.costs(arm)]

    def fixed_row(self, initiative: str, way: str) -> Row:
        played = self._fixed(initiative, way)
        excess = played["delay_minutes"].sum(axis=-1) - played["reference_minutes"]
        names = {"initiative": initiative, "answers": way}
        return names | self._summary(played) | {"excess_delay_minutes": mean_interval(excess)}

    def breakdown(self, arm: Arm) -> Interval:
        """The extra cost at which half the saving is lost. NaN if some seed never loses it."""
        costs = self.costs(arm)
        with np.errstate(divide="ignore", invalid="ignore"):
            kept = np.transpose([np.divide(*self._kept(self._at(arm, cost))) for cost in costs])
        return mean_interval([_first_crossing(costs, shares) for shares in kept])

    def wasteful_costs(self, arm: Arm) -> list[float]:
        """The extra costs at which, on average, its pathfinders cost more than they save."""
        idle = self._own_costs(self._fixed(arm.initiative, "never")).sum()
        played = {cost: self._at(arm, cost) for cost in self.costs(arm)}
        return [
            cost
            for cost, each in played.items()
            if (self._own_costs(each) + each["paid_minutes"]).sum() > idle
        ]

    def middle_cost(self) -> float:
        """The measured cost at which own rewards and no incentive keep nearest half the saving."""
        costs = [cost for cost in self.costs(PLAIN_ARM) if cost > 0]
        gaps = [abs(self.row(PLAIN_ARM, cost)["saving_kept"].mean - HALF) for cost in costs]
        return costs[int(np.argmin(np.nan_to_num(gaps)))]

    def change(self, arm: Arm, base: Arm, cost: float) -> Row:
        """What an arm has more than another. `total_cost` is delay and pathfinding costs."""
        own = self._at(arm, cost)
        other = self._at(base, cost)
        delay = self._added(own) - self._added(other)
        # Both arms may be paid credits, which are no part of the incentive.
        paid = (own["paid_minutes"] - other["paid_minutes"]).sum(axis=-1)
        if arm.incentive != "payment":
            paid = np.zeros_like(paid)
        costs = self._own_costs(own) - self._own_costs(other)
        unpaid = costs + own["paid_minutes"] - other["paid_minutes"]
        return {
            "delay_minutes": mean_interval(delay),
            "total_cost": mean_interval(unpaid.sum(axis=-1)),
            "complete_rejection_rate": mean_interval(_rejection_rate(own) - _rejection_rate(other)),
            "delay_saved_a_minute_paid": ratio_interval(-delay, paid),
            "airlines": self._by_airline(map(mean_interval, costs.T)),
        }

    def pathfinder_shares(self, arm: Arm, cost: float | None) -> dict[str, Interval]:
        """Each airline's share of the pathfinders. With no cost, that if all always volunteer."""
        sent = self._sent(arm, cost)
        return self._by_airline(ratio_interval(each, sent.sum(axis=1)) for each in sent.T)

    def share_of_largest(self, count: int, arm: Arm, cost: float | None) -> Interval:
        sent = self._sent(arm, cost)
        return ratio_interval(sent[:, :count].sum(axis=1), sent.sum(axis=1))

    def _sent(self, arm: Arm, cost: float | None) -> NDArray[np.float64]:
        played = self._fixed(arm.initiative, "always") if cost is None else self._at(arm, cost)
        return played["pathfinders"]

    def _by_airline(self, values: Iterable[Interval]) -> dict[str, Interval]:
        return dict(zip(self.airlines.names, values, strict=True))

    def game(self) -> Row:
        """The exact check, for the seed that is furthest from an equilibrium."""
        learned = self._results["game"]["chances"]
        equilibria = GAME.equilibria()
        # [seed] The largest difference in any chance, from the nearest equilibrium.
        distances = abs(learned[:, None] - equilibria).max(axis=-1).min(axis=-1)
        return {
            "settings": GAME.settings,
            "equilibria": equilibria.tolist(),
            "learned": learned.tolist(),
            "distance": float(distances.max()),
            "best_response_gain": max(float(GAME.best_response_gain(p).max()) for p in learned),
        }


def labels(arm: Arm) -> Row:
    """An arm in the first three columns of the table."""
    reward = "shared" if arm.shared else "own"
    return {"initiative": arm.initiative, "incentive": arm.incentive, "reward": reward}


def _rejection_rate(played: Result) -> NDArray[np.float64]:
    """[seed] It is 0 where there was no round."""
    return played["complete_rejections"] / played["rounds"].clip(1e-9)


def _first_crossing(costs: tuple[float, ...], kept: NDArray) -> float:
    """The cost at which the share that is kept first falls under a half, by interpolation.

    The first cost is 0, so the first step is linear. Each later cost doubles the one before, so
    those steps are linear in the logarithm.
    """
    below = np.flatnonzero(kept < HALF)
    if len(below) == 0:
        return np.nan
    after = below[0]
    if after == 0:
        return 0.0
    part = (kept[after - 1] - HALF) / (kept[after - 1] - kept[after])
    if after == 1:
        return float(costs[1] * part)
    return float(costs[after - 1] * 2**part)
