"""What the trained controller learned, as a rule for a person, and how much of its gain it keeps.

The numbers in the rule were chosen on training days. `--whole` plays 20,000 episodes, not 500.
"""

import sys

import numpy as np

from pathfinder_gym.experiments import evaluate, summarise

SCENARIO, OPEN = "n90-severe-v1", 3


def ask(seen, may_start):
    """In the paper's order: a 70% chance on arrival starts a round, and 60% continues one."""
    needed = np.where(seen.offers > 0, 0.6, np.where(may_start, 0.7, np.inf))
    likely = seen.p_arrival >= needed[..., None]
    return seen.best_offer(np.where(likely, seen.p_accept * seen.saving, -np.inf))


def chance_alone(seen):
    return ask(seen, True)


def rule_of_thumb(seen):
    waiting_for_runways = (seen.queue * (seen.phase == OPEN)).sum(-1, keepdims=True)
    worth_opening = seen.queue >= waiting_for_runways / 2
    not_about_to_reopen = seen.calm_ticks <= 6
    time_to_gain = seen.ticks_left[..., None] >= 9
    return ask(seen, worth_opening & not_about_to_reopen & time_to_gain)


episodes = 20_000 if "--whole" in sys.argv else 500
payoff, ppo = (evaluate(SCENARIO, name, episodes, seed=2013) for name in ("payoff", "ppo"))
for rule in (chance_alone, rule_of_thumb):
    played = evaluate(SCENARIO, rule, episodes, seed=2013)
    gain = summarise(played, payoff)["cost_vs_payoff"]
    behind = summarise(played, ppo)["cost_vs_payoff"]
    print(
        f"{rule.__name__}: cost against payoff {gain.mean:+.0f} ({gain.low:+.0f} to "
        f"{gain.high:+.0f}), and against ppo {behind.mean:+.0f} ({behind.low:+.0f} to "
        f"{behind.high:+.0f}); it keeps {gain.mean / (gain.mean - behind.mean):.0%} of ppo's gain"
    )
