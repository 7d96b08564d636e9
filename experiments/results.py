"""The keys of what `compare`, `frontier` and `score` return. At run time each is a plain dict."""

from typing import Any, Literal, NotRequired, TypedDict

from ..common.output import plain
from ..theory.intervals import Interval


class Estimate(TypedDict):
    """A mean and its 95% interval. What the episodes cannot give is None."""

    mean: float
    low: float
    high: float


def estimate(interval: Interval) -> Estimate:
    """An interval as results hold it: with plain numbers, and None in place of NaN."""
    return {"mean": plain(interval.mean), "low": plain(interval.low), "high": plain(interval.high)}


class Measures(TypedDict):
    """A policy's means in an episode. `_vs_payoff` marks a paired difference from `payoff`."""

    delay_minutes: Estimate
    excess_delay_minutes: Estimate
    delay_per_flight_minutes: Estimate
    cost: Estimate
    rounds: Estimate
    complete_rejections: Estimate
    unfilled_rounds: Estimate
    complete_rejection_rate: Estimate
    unfilled_round_rate: Estimate
    acceptance_rate: Estimate
    success_rate: Estimate
    failures: Estimate
    delay_vs_payoff: Estimate
    excess_delay_share_vs_payoff: Estimate
    cost_vs_payoff: Estimate
    complete_rejections_vs_payoff: Estimate
    unfilled_rounds_vs_payoff: Estimate
    failures_vs_payoff: Estimate
    excess_cost_share_vs_payoff: Estimate
    complete_rejections_by_offers: list[float]  # item k is for k + 1 flights asked
    # Only a scenario with credits has these. Net delay is delay plus the credits that were paid.
    credit_minutes: NotRequired[Estimate]
    net_delay_vs_payoff: NotRequired[Estimate]
    net_excess_delay_share_vs_payoff: NotRequired[Estimate]


# The keys of `Measures` that hold an estimate, for code that is given a measure by its name.
MeasureName = Literal[
    "delay_minutes",
    "excess_delay_minutes",
    "delay_per_flight_minutes",
    "cost",
    "rounds",
    "complete_rejections",
    "unfilled_rounds",
    "complete_rejection_rate",
    "unfilled_round_rate",
    "acceptance_rate",
    "success_rate",
    "failures",
    "delay_vs_payoff",
    "excess_delay_share_vs_payoff",
    "cost_vs_payoff",
    "complete_rejections_vs_payoff",
    "unfilled_rounds_vs_payoff",
    "failures_vs_payoff",
    "excess_cost_share_vs_payoff",
    "credit_minutes",
    "net_delay_vs_payoff",
    "net_excess_delay_share_vs_payoff",
]


def delay_key(measures: Measures) -> MeasureName:
    """The difference in delay by which to judge a policy. It includes any credits that it paid."""
    return "net_delay_vs_payoff" if "credit_minutes" in measures else "delay_vs_payoff"


class Ranking(TypedDict):
    """A comparison's policies, by their mean cost."""

    order: list[str]  # the lowest cost first
    tied_with_best: list[str]
    cost_vs_best: dict[str, Estimate]
    unranked: list[str]  # those that see what is hidden


class GroupBurden(TypedDict):
    """What one carrier's or one airport's flights bear."""

    flights: float  # in an episode
    delay_per_flight_minutes: Estimate
    pathfinder_share: Estimate


class Waits(TypedDict):
    """The tail of flights' waits on the ground. With no flights it has only `share_longer`."""

    median_wait_minutes: NotRequired[int]
    wait_p90_minutes: NotRequired[int]
    wait_p99_minutes: NotRequired[int]
    wait_over_1_hour_share: NotRequired[Estimate]
    wait_over_2_hours_share: NotRequired[Estimate]
    share_longer: list[float]  # item k is the share that wait longer than k ticks


class PolicyBurden(TypedDict):
    """Who bears the delay and the pathfinder duty under one policy. The busiest come first."""

    carriers: dict[str, GroupBurden]
    airports: dict[str, GroupBurden]
    waits: Waits


class Digests(TypedDict):
    """Two results with one digest played the same. It is None where that cannot be proved."""

    policies: dict[str, str | None]
    flights: str | None


class PlayedResult(TypedDict):
    """The keys that a comparison and a frontier share."""

    format: str
    version: int
    scenario: str
    fingerprint: str
    episodes: int
    seed: int
    split: str
    days: int
    flights: str
    flights_options: dict[str, Any]  # what the flights brought along, such as an extra cost
    digests: Digests
    reference_minutes: float  # the delay if gates reopened as they cleared
    finding: str
    notes: list[str]  # what may make the test unfair
    libraries: dict[str, str]


class Comparison(PlayedResult):
    """What `compare` returns."""

    policies: dict[str, Measures]
    payoff: Measures  # the paper's rule, whether or not it is among the policies
    ranking: Ranking
    descriptions: dict[str, str]
    burden: dict[str, PolicyBurden]
    optimal_cost: NotRequired[float]


class SinglePoint(Measures):
    """A policy that takes no charges, such as the paper's rule, on a frontier."""

    dominated: bool


class Point(Measures):
    """One policy under one pair of charges, on a frontier."""

    policy: str
    charges: dict[str, float]
    dominated: bool
    weights: NotRequired[dict[str, float]]


class Frontier(PlayedResult):
    """What `frontier` returns. A point has `policy`, `charges`, `dominated` and the `Measures`."""

    points: list[Point]
    payoff: SinglePoint
    policies: dict[str, SinglePoint]  # the further ones that were named
    halving_charges: dict[str, float] | None
    network: str
    tuning: str


class TaskScore(Estimate):
    """A method's scores on one task, one a seed, and its means in a test episode."""

    scores: list[float]
    standard_error: float
    runs: int
    steps: int
    broke_limits: int
    delay_minutes: float
    complete_rejections: float
    unfilled_rounds: float
    failures: float


class BaselineScores(TypedDict):
    """A published baseline, on the tasks that it shares with a method."""

    tasks: dict[str, TaskScore]
    iqm: Estimate | None  # None unless it has all of the method's tasks
    improvement: Estimate  # the chance that a run of the method beats one of the baseline


class Scores(TypedDict):
    """What `score` returns. A task has `scores`, one a seed, and their `mean`, `low` and `high`."""

    format: str
    version: int
    suite_version: int
    method: str
    digests: dict[str, str | None]  # of the method on each task, if it can be identified
    seeds: int
    tasks: dict[str, TaskScore]
    iqm: Estimate
    baselines: dict[str, BaselineScores]
    finding: str
