"""The one evaluator: a policy's episodes, and their measures with intervals."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..envs import Scenario, load_scenario
from ..envs.adapter.flights import FlightsLike, load_flights
from ..envs.adapter.policies import PolicyLike, load_player
from ..envs.play import EpisodeSet
from ..envs.scenario import ScenarioLike
from ..envs.sim.simulator import Population, Simulator
from ..theory.intervals import Interval, mean_interval, rate_interval, ratio_interval
from .results import Measures, estimate
from .unfinished import warn_if_unfinished

Episodes = Mapping[str, NDArray]
EPISODE_BYTES = 192  # of one policy's results


class Rejections:
    """Complete rejections by the number of flights that were asked. `add` each finished batch."""

    def __init__(self, scenario: Scenario) -> None:
        self._totals = np.zeros(scenario.rounds.budget)
        self._episodes = 0

    def add(self, simulator: Simulator) -> None:
        """Count a batch's. Under the dispatchers' initiative, a round has only a first offer."""
        counts = simulator.world.rejections.sum(0)
        self._totals[: len(counts)] += counts
        self._episodes += simulator.size

    def means(self) -> list[float]:
        """Item k is the mean count, in an episode, of those in which k + 1 flights were asked."""
        return (self._totals / self._episodes).tolist()


def evaluate(
    scenario: ScenarioLike,
    policy: PolicyLike,
    episodes: int = 1000,
    seed: int = 0,
    *,
    split: str = "test",
    flights: FlightsLike = "logistic",
    population: Population | None = None,
    on_batch: Callable[[int], None] | None = None,
) -> dict[str, NDArray]:
    """Play one policy, and give each episode's totals.

    Args:
        scenario: A shipped scenario's name, an environment's id, a TOML file or a `Scenario`.
        policy: A policy in any form, such as a name, a run's folder, a function or an SB3 model.
        episodes: How many to play.
        seed: It fixes the episodes, so all policies meet the same days, storms and flights.
        split: The days to draw from: "test", "train" or "all".
        flights: How flights answer, in any form that `compare` takes.
        population: The older name of `flights`.
        on_batch: It is called with the number of episodes in each finished batch.

    Returns:
        A dict of arrays with an entry for each episode, which `pandas.DataFrame` takes: `episode`,
        `date`, `delay_minutes`, `cost`, their parts, and counts such as `complete_rejections`.
    """
    scenario = load_scenario(scenario)
    player = load_player(policy, scenario, seed)
    answers = load_flights(scenario, flights, population)
    warn_if_unfinished(player, answers)
    episode_set = EpisodeSet(
        scenario=scenario,
        count=episodes,
        seed=seed,
        split=split,
        flights=answers,
        on_batch=on_batch,
    )
    return episode_set.play(player).totals


def net_delay(episodes: Episodes) -> NDArray[np.float64]:
    """Each episode's delay, plus any credits that were paid in it."""
    return episodes["delay_minutes"] + episodes.get("credit_minutes", 0.0)


def measures_of(episodes: Episodes, payoff: Episodes, rejections: Rejections) -> Measures:
    """`summarise`, as a result stores it."""
    measures: Any = {name: estimate(each) for name, each in summarise(episodes, payoff).items()}
    return measures | {"complete_rejections_by_offers": rejections.means()}


def summarise(episodes: Episodes, payoff: Episodes | None = None) -> dict[str, Interval]:
    """A policy's measures, each with its 95% interval over episodes.

    Args:
        episodes: What `evaluate` gave.
        payoff: The same for the payoff rule, on the same episodes. It adds the paired differences.

    Returns:
        The keys of `Measures`, each as a named tuple of `mean`, `low` and `high`.
    """
    measures = {
        "delay_minutes": mean_interval(episodes["delay_minutes"]),
        "excess_delay_minutes": mean_interval(
            episodes["delay_minutes"] - episodes["reference_minutes"]
        ),
        "delay_per_flight_minutes": ratio_interval(episodes["delay_minutes"], episodes["flights"]),
        "cost": mean_interval(episodes["cost"]),
        "rounds": mean_interval(episodes["rounds"]),
        "complete_rejections": mean_interval(episodes["complete_rejections"]),
        "unfilled_rounds": mean_interval(episodes["unfilled_rounds"]),
        "complete_rejection_rate": rate_interval(
            episodes["complete_rejections"], episodes["rounds"]
        ),
        "unfilled_round_rate": rate_interval(episodes["unfilled_rounds"], episodes["rounds"]),
        "acceptance_rate": rate_interval(episodes["acceptances"], episodes["offers"]),
        "success_rate": rate_interval(
            episodes["successes"], episodes["successes"] + episodes["failures"]
        ),
        "failures": mean_interval(episodes["failures"]),
    }
    if "credit_minutes" in episodes:
        measures["credit_minutes"] = mean_interval(episodes["credit_minutes"])
    if payoff is None:
        return measures

    def more(name: str) -> NDArray:
        return episodes[name] - payoff[name]

    def share_of_excess(name: str, difference: NDArray) -> Interval:
        excess = payoff[name] - payoff["reference_minutes"]
        # A share of an excess that is not positive would have a misleading sign, so it is left out.
        return ratio_interval(difference, excess if excess.sum() > 0 else 0 * excess)

    measures |= {
        "delay_vs_payoff": mean_interval(more("delay_minutes")),
        "excess_delay_share_vs_payoff": share_of_excess("delay_minutes", more("delay_minutes")),
        **{
            f"{name}_vs_payoff": mean_interval(more(name))
            for name in ("cost", "complete_rejections", "unfilled_rounds", "failures")
        },
        "excess_cost_share_vs_payoff": share_of_excess("cost", more("cost")),
    }
    if "credit_minutes" in episodes:
        net = net_delay(episodes) - net_delay(payoff)
        measures["net_delay_vs_payoff"] = mean_interval(net)
        measures["net_excess_delay_share_vs_payoff"] = share_of_excess("delay_minutes", net)
    return measures
