"""A policy from `ranked_by`, beside the rule that it plays as."""

from functools import partial

from ...baselines import Policy, payoff, ranked_by
from ...envs import Scenario, load_scenario
from ..evaluation import evaluate
from .timing import Row, median_rates

_EPISODES = 2048


def _play(scenario: Scenario, policy: Policy) -> int:
    return len(evaluate(scenario, policy, _EPISODES)["cost"])


def rows(repeats: int) -> list[Row]:
    """Whole evaluations, on both models."""
    found = []
    for name in ("n90", "n90-severe-v1"):
        play = partial(_play, load_scenario(name))
        ranked = ranked_by(lambda c: c.p_accept * c.saving)
        rate = median_rates({"own": partial(play, ranked), "rule": partial(play, payoff)}, repeats)
        key = f"ranked_{name.replace('-', '_')}"
        work = f"ranked_by on {name}"
        found.append(Row(key, work, rate["own"], "episodes/s", "payoff", rate["rule"]))
    return found
