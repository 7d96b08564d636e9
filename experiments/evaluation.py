"""The one evaluator: a policy's episodes, and their measures with intervals."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..envs import Scenario, load_scenario
from ..envs.play import play_episodes
from ..envs.scenario import ScenarioLike
from ..envs.sim.simulator import Population, Simulator
from ..theory.intervals import Interval, mean_interval, rate_interval, ratio_interval
from .policies import PolicyLike, load_policy

Episodes = Mapping[str, NDArray]
EPISODE_BYTES = 192  # of one policy's results


class Rejections:
    """Complete rejections by the number of flights that were asked. `add` each finished batch."""

    def __init__(self, scenario: Scenario) -> None:
        self._totals, self._episodes = np.zeros(scenario.rounds.budget), 0

    def add(self, simulator: Simulator) -> None:
        """Count a batch's."""
        self._totals += simulator.world.rejections.sum(0)
        self._episodes += simulator.size

    def record(self) -> dict[str, NDArray]:
        """Item k is the mean count, in an episode, of those in which k + 1 flights were asked."""
        return {"complete_rejections_by_offers": self._totals / self._episodes}


def evaluate(
    scenario: ScenarioLike,
    policy: PolicyLike,
    episodes: int = 1000,
    seed: int = 0,
    *,
    split: str = "test",
    population: Population | None = None,
    on_batch: Callable[[int], None] | None = None,
) -> dict[str, NDArray]:
    """Play one policy, and give each episode's totals.

    Args:
        scenario: A shipped scenario's name, an environment's id, a TOML file or a `Scenario`.
        policy: A policy's name, a run's folder, a tuned rule's file, or a function.
        episodes: How many to play.
        seed: It fixes the episodes, so all policies meet the same days, storms and flights.
        split: The days to draw from: "test", "train" or "all".
        population: A `FlightPolicy` that answers in place of the logistic model.
        on_batch: It is told how many episodes each finished batch had.

    Returns:
        A dict of arrays with an entry for each episode, which `pandas.DataFrame` takes: `episode`,
        `date`, `delay_minutes`, `cost`, their parts, and counts such as `complete_rejections`.
    """
    scenario = load_scenario(scenario)
    policy = load_policy(policy, scenario, seed)
    return play_episodes(scenario, policy, episodes, seed, split, population, on_batch)


def summarise(episodes: Episodes, payoff: Episodes | None = None) -> dict[str, Interval]:
    """A policy's measures, each with its 95% interval over episodes.

    Args:
        episodes: What `evaluate` gave.
        payoff: The same for the payoff rule, on the same episodes. It adds the paired differences.

    Returns:
        The keys of `Measures`, each as a named tuple of `mean`, `low` and `high`.
    """
    e = episodes
    measures = {
        "delay_minutes": mean_interval(e["delay_minutes"]),
        "excess_delay_minutes": mean_interval(e["delay_minutes"] - e["reference_minutes"]),
        "delay_per_flight_minutes": ratio_interval(e["delay_minutes"], e["flights"]),
        "cost": mean_interval(e["cost"]),
        "rounds": mean_interval(e["rounds"]),
        "complete_rejections": mean_interval(e["complete_rejections"]),
        "unfilled_rounds": mean_interval(e["unfilled_rounds"]),
        "complete_rejection_rate": rate_interval(e["complete_rejections"], e["rounds"]),
        "unfilled_round_rate": rate_interval(e["unfilled_rounds"], e["rounds"]),
        "acceptance_rate": rate_interval(e["acceptances"], e["offers"]),
        "success_rate": rate_interval(e["successes"], e["successes"] + e["failures"]),
        "failures": mean_interval(e["failures"]),
    }
    if payoff is None:
        return measures

    def more(name: str) -> NDArray:
        return e[name] - payoff[name]

    def share_of_excess(name: str) -> Interval:
        excess = payoff[name] - payoff["reference_minutes"]
        # A share of an excess that is not positive would have a misleading sign, so it is left out.
        return ratio_interval(more(name), excess if excess.sum() > 0 else 0 * excess)

    return measures | {
        "delay_vs_payoff": mean_interval(more("delay_minutes")),
        "excess_delay_share_vs_payoff": share_of_excess("delay_minutes"),
        **{
            f"{name}_vs_payoff": mean_interval(more(name))
            for name in ("cost", "complete_rejections", "unfilled_rounds", "failures")
        },
        "excess_cost_share_vs_payoff": share_of_excess("cost"),
    }
