"""The keys of what `compare`, `frontier` and `score` return. At run time each is a plain dict."""

from typing import Any, NotRequired, TypedDict


class Estimate(TypedDict):
    """A mean and its 95% interval. What the episodes cannot give is None."""

    mean: float
    low: float
    high: float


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


class _Played(TypedDict):
    format: str
    version: int
    scenario: str
    fingerprint: str
    episodes: int
    seed: int
    split: str
    days: int
    flights: str
    reference_minutes: float  # the delay if gates reopened as they cleared
    finding: str
    notes: list[str]  # what may make the test unfair
    libraries: dict[str, str]


class Comparison(_Played):
    """What `compare` returns."""

    policies: dict[str, Measures]
    ranking: dict[str, Any]
    descriptions: dict[str, str]
    burden: dict[str, dict[str, Any]]
    optimal_cost: NotRequired[float]


class _Point(Measures):
    policy: str
    charges: dict[str, float]
    dominated: bool
    weights: NotRequired[dict[str, float]]


class Frontier(_Played):
    """What `frontier` returns. A point has `policy`, `charges`, `dominated` and the `Measures`."""

    points: list[_Point]
    payoff: Measures
    halving_charges: dict[str, float] | None
    network: str
    tuning: str


class _TaskScore(Estimate):
    scores: list[float]
    standard_error: float
    runs: int
    steps: int
    broke_limits: int
    delay_minutes: float
    complete_rejections: float
    unfilled_rounds: float
    failures: float


class Scores(TypedDict):
    """What `score` returns. A task has `scores`, one a seed, and their `mean`, `low` and `high`."""

    format: str
    version: int
    suite_version: int
    method: str
    seeds: int
    tasks: dict[str, _TaskScore]
    iqm: Estimate
    baselines: dict[str, dict[str, Any]]
    finding: str
