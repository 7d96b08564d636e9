"""Share pathfinder duty fairly between carriers, and show what that costs.

Under the paper's rule some carriers' flights go as pathfinders far more often than others'. Here
each carrier's score gets a weight, which is fitted on training days until the large carriers send
about the same share of their flights. Only whom to ask changes, and not when. `--whole` plays
20,000 test episodes, and not 1,000.
"""

import sys

import numpy as np

from pathfinder_gym.baselines import ranked_by
from pathfinder_gym.experiments import compare

SCENARIO, LEAST_FLIGHTS = "n90-severe-v1", 20  # of a large carrier, in an episode
EPISODES, TURNS = (20_000, 10) if "--whole" in sys.argv else (1000, 4)
weights = {}


def fair(c):
    """Asks in the paper's order, but less often the carriers that would do most."""
    names, which = np.unique(c.carrier, return_inverse=True)
    return c.p_accept * c.saving * np.array([weights.get(name, 1.0) for name in names])[which]


def duties(results, policy):
    carriers = results["burden"][policy]["carriers"].items()
    return {n: c["pathfinder_share"]["mean"] for n, c in carriers if c["flights"] >= LEAST_FLIGHTS}


for turn in range(TURNS):
    duty = duties(compare(SCENARIO, [ranked_by(fair)], EPISODES // 5, turn, split="train"), "fair")
    for name, share in duty.items():
        weights[name] = weights.get(name, 1.0) * (np.mean([*duty.values()]) / share) ** 0.3

results = compare(SCENARIO, ["payoff", ranked_by(fair)], EPISODES, seed=2013)
for policy in ("payoff", "fair"):
    print(policy, *(f"{name} {share:.2%}" for name, share in duties(results, policy).items()))
for key in ("delay_vs_payoff", "complete_rejections_vs_payoff"):
    change = results["policies"]["fair"][key]
    print(f"{key}: {change['mean']:+.4g} [{change['low']:+.4g}, {change['high']:+.4g}]")
