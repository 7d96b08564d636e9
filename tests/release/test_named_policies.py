"""What each policy's name plays, on the shipped scenarios and on changed ones.

`python tests/release/test_named_policies.py` records the plays that named-policies.jsonl lacks.
Its lines are never edited.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import evaluate

FROZEN = Path(__file__).with_name("named-policies.jsonl")
SHIPPED = "chain worst-case one-gate n90 n90-reluctant custom n90-v1 n90-severe-v1 n90-v2"
# Shipped weights are chosen by a scenario's content, its name, its sizes and its timing.
VARIANTS = {
    "changed-one-gate": ("one-gate", {"flights.beta": 0.2, "time.ticks": 24}),
    "changed-severe": ("n90-severe-v1", {"flights.rejective_shift": 0.2, "time.ticks": 40}),
    "renamed-severe": ("n90-severe-v1", {"name": "mine"}),
    "resized-n90": ("n90", {"rounds.candidates": 3, "time.ticks": 40}),
    "retimed-n90": ("n90", {"rounds.timing": "controller", "time.ticks": 40}),
}
SIMPLE_RULES = "no-pathfinder random first-in-line most-willing most-effective payoff sequence"
WEIGHTED_RULES = "threshold early tuned oracle"
NETWORKS = "ppo careful general"
SOLVED = "chain one-gate changed-one-gate"
BLOCKS = 8


def pairs(scenarios, policies):
    return [f"{scenario} {policy}" for scenario in scenarios.split() for policy in policies.split()]


PLAYS = [
    *pairs(f"{SHIPPED} changed-severe", SIMPLE_RULES),
    *pairs(f"{SHIPPED} {' '.join(VARIANTS)}", f"{WEIGHTED_RULES} {NETWORKS}"),
    *pairs(SOLVED, "exact"),
    *pairs(f"{SHIPPED} changed-severe", "planner"),
    *pairs("one-gate changed-severe", "planner=payoff planner=ppo"),
    *pairs("n90-credits-v1", "payoff tuned ppo careful flat ladder negotiator"),
]


@cache
def scenario_named(name):
    if name not in VARIANTS:
        return load_scenario(name)
    base, changes = VARIANTS[name]
    return load_scenario(base).replace(changes)


def episodes_for(scenario, policy):
    """The planner is slow. Real days have few storms, so weights take more of them to differ."""
    if policy.startswith("planner"):
        return 4 if scenario in ("one-gate", "n90-v2") else 1
    if policy in SIMPLE_RULES.split():
        return 16
    return 96 if scenario in ("n90-v1", "n90-v2") else 24


def outcome(play):
    """The cost and the offers of each block of episodes."""
    scenario, policy = play.split()
    episodes = episodes_for(scenario, policy)
    played = evaluate(scenario_named(scenario), policy, episodes, seed=6)
    blocks = np.array_split(np.arange(episodes), min(BLOCKS, episodes))
    return [
        [round(float(played["cost"][block].sum()), 3), int(played["offers"][block].sum())]
        for block in blocks
    ]


@cache
def recorded():
    return dict(map(json.loads, FROZEN.read_text().splitlines()))


@pytest.mark.parametrize("play", PLAYS)
def test_a_name_plays_as_it_did(play):
    then, now = recorded()[play], outcome(play)
    moved = [new for new, old in zip(now, then, strict=True) if new != pytest.approx(old)]
    # Another processor's rounding may tip a network's near tie, which changes one episode.
    allowed = 1 if play.split()[1] in NETWORKS.split() else 0
    if play.split()[1] == "negotiator":
        allowed = 1
    assert len(moved) <= allowed, f"it was {then}, and is now {now}"


def test_no_play_has_gone():
    assert set(recorded()) - set(PLAYS) == set()


if __name__ == "__main__":
    FROZEN.touch()
    for play in [play for play in PLAYS if play not in recorded()]:
        with FROZEN.open("a") as file:
            print(json.dumps([play, outcome(play)], separators=(",", ":")), file=file)
