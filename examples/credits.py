"""What credits buy on n90-credits-v1, and how much of that needs a network.

It prints the tables of docs/credits.md, and draws its figure as credit-budgets.png. `--whole` plays
the episodes that the page states, and not 100. Runs that you name are listed beside `negotiator`.
"""

import argparse
import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pathfinder_gym
from pathfinder_gym.baselines import FlatRule, LadderRule
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import evaluate, load_policy, summarise

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("runs", nargs="*", help="runs that were trained with all charges")
parser.add_argument("--parts", default="charges,budgets,paying,assumptions")
parser.add_argument("--whole", action="store_true")
parser.add_argument("--split", default="test")
args = parser.parse_args()

EPISODES = 10_000 if args.whole else 100
SCENARIO = load_scenario("n90-credits-v1")
LEVELS = SCENARIO.credits.levels_minutes
PACKAGE = Path(pathfinder_gym.__file__).parent
NETWORK = PACKAGE / "agents" / "data" / "negotiator"  # As a run, it takes a scenario's charges.
NEGOTIATORS_CHARGES = 900, 1250
RUNGS = "first_credit_minutes", "second_credit_minutes", "later_credit_minutes"
NET, RATE = "net_excess_delay_share_vs_payoff", "complete_rejection_rate"
STYLES = {
    "cost_vs_payoff": "+,.0f",
    NET: "+.1%",
    "credit_minutes": ".0f",
    "complete_rejections": ".3f",
    RATE: ".1%",
    "unfilled_rounds": ".3f",
    "failures": ".3f",
}


def with_charges(unfilled, failure):
    changes = {"costs.unfilled_round_minutes": unfilled, "costs.failure_minutes": failure}
    return SCENARIO.replace(changes)


def ladder_for(unfilled, failure):
    """The shipped ladder that was tuned for these charges."""
    file = PACKAGE / "baselines" / "data" / "frontier" / f"ladder-{unfilled}-{failure}.json"
    return load_policy(file, SCENARIO)


def play(scenario, policy, episodes=EPISODES):
    return evaluate(scenario, policy, episodes, seed=2013, split=args.split)


def text(interval, style):
    return f"{interval.mean:{style}} [{interval.low:{style}}, {interval.high:{style}}]"


def print_row(name, measures, keys=STYLES):
    print(name, *(text(measures[key], STYLES[key]) for key in keys), sep=" | ")


def charges():
    """The network and the best rule under the same charges, and any further runs."""
    for pair in ((150, 500), NEGOTIATORS_CHARGES):
        print(f"\nUnder the charges {pair}", *STYLES, sep=" | ")
        scenario = with_charges(*pair)
        payoff = play(scenario, "payoff", 2 * EPISODES)
        ladder = play(scenario, ladder_for(*pair), 2 * EPISODES)
        print_row("ladder", summarise(ladder, payoff))
        runs = [NETWORK, *args.runs] if pair == NEGOTIATORS_CHARGES else [NETWORK]
        for run in runs:
            played = play(scenario, run, 2 * EPISODES)
            print_row(Path(run).name, summarise(played, payoff))
            gap = summarise(played, ladder)["cost_vs_payoff"]
            print(f"  cost against ladder: {text(gap, '+,.0f')}")


def cheapest(scenario, rules):
    """The rule with the lowest cost on training days."""

    def cost(rule):
        return evaluate(scenario, rule, EPISODES // 5, split="train")["cost"].mean()

    return min(rules, key=cost)


def budgets():
    """Each rule's credits are chosen again for each budget, under the negotiator's charges."""
    weights = ladder_for(*NEGOTIATORS_CHARGES).weights
    tried = 0, 30, 60, 120, 240, None
    curves = {"flat": [], "ladder": [], "negotiator": []}
    print("\nBudget", *STYLES, sep=" | ")
    payoff = play(SCENARIO, "payoff")
    for budget in tried:
        scenario = with_charges(*NEGOTIATORS_CHARGES).replace({"credits.budget_minutes": budget})
        levels = [level for level in LEVELS if budget is None or level <= budget]
        flats = [FlatRule({"credit_minutes": level}) for level in levels]
        ladders = [
            LadderRule(weights | dict(zip(RUNGS, credits, strict=True)))
            for credits in itertools.combinations_with_replacement(levels, len(RUNGS))
        ]
        policies = cheapest(scenario, flats), cheapest(scenario, ladders), "negotiator"
        for name, policy in zip(curves, policies, strict=True):
            curves[name].append(summarise(play(scenario, policy), payoff))
            print_row(f"{budget} {name}", curves[name][-1], list(STYLES)[1:])
    draw(curves, ["unlimited" if budget is None else str(budget) for budget in tried])


def draw(curves, labels):
    figure, panels = plt.subplots(1, 2, figsize=(8.4, 3.6), layout="constrained")
    titles = "complete-rejection rate (%)", "excess delay plus credits,\nagainst payoff (%)"
    for panel, key, title in zip(panels, (RATE, NET), titles, strict=True):
        for (name, curve), style in zip(curves.items(), ("s:", "^--", "o-"), strict=True):
            mean, low, high = 100 * np.array([measures[key] for measures in curve]).T
            panel.errorbar(labels, mean, [mean - low, high - mean], fmt=style, label=name)
        panel.axhline(0, color="0.6", linewidth=0.8)
        panel.set(xlabel="budget for the afternoon (min)", ylabel=title)
    panels[0].legend(frameon=False)
    figure.savefig("credit-budgets.png", dpi=130)


def paying():
    """The negotiator's mean credit in an offer, by what it knows when it makes the offer."""
    negotiator = load_policy("negotiator", SCENARIO)
    batches = []

    def watched(seen):
        actions = negotiator(seen)
        rows = np.flatnonzero(actions)
        shape = len(LEVELS), *seen.askable.shape[1:]
        level, gate, slot = np.unravel_index(actions[rows] - 1, shape)
        offers = {
            "credit": np.take(LEVELS, level),
            "offer": seen.offers[rows, gate] + 1,
            "p_accept": seen.p_accept[rows, gate, slot],
            "queue": seen.queue[rows, gate],
            "minutes_left": 5 * seen.ticks_left[rows],
            "credit_left": seen.credit_left_minutes[rows],
        }
        batches.append(pd.DataFrame(offers))
        return actions

    play(SCENARIO, watched)
    offers = pd.concat(batches, ignore_index=True)
    print("\nShare of offers by credit:", offers["credit"].value_counts(normalize=True).to_dict())
    groups = {
        "p_accept": [0, 0.4, 0.6, 0.8, 1],
        "queue": [0, 5, 15, np.inf],
        "minutes_left": [0, 120, 360, 480],
        "credit_left": [0, 45, 90, 120],
    }
    for column, edges in groups.items():
        group = pd.cut(offers[column], edges)
        print(offers.pivot_table("credit", group, "offer", observed=True).round(), end="\n\n")


def assumptions():
    """No policy is tuned or trained again, but each sees the true chances of accepting."""
    print("\nFlights", "payoff's rate", NET, RATE, sep=" | ")
    changes = [{}]
    for key, factor in itertools.product(("beta", "rejective_cost"), (0.5, 2)):
        changes.append({f"flights.{key}": getattr(SCENARIO.flights, key) * factor})
    for change in changes:
        scenario = SCENARIO.replace(change)
        payoff = play(scenario, "payoff")
        print_row(f"{change} payoff", summarise(payoff), [RATE])
        for name in ("flat", "ladder", "careful", "negotiator"):
            print_row(f"{change} {name}", summarise(play(scenario, name), payoff), [NET, RATE])


PARTS = {"charges": charges, "budgets": budgets, "paying": paying, "assumptions": assumptions}
for part in args.parts.split(","):
    PARTS[part]()
