"""The general controller against the rules, at airports that it never met in training.

Give more scenarios as files, such as one from `pathfinder fit operations`. `--whole` plays 10,000
episodes of each, not 100.
"""

import argparse
import dataclasses

import numpy as np

from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import compare

SEVERE = load_scenario("n90-severe-v1")


def regrouped(gate_of_flight, rates):
    """New York's real flights on other gates, each of which reroutes by the next."""
    names = list(rates)
    gates = [
        {"name": name, "departures_per_hour": rates[name], "reroute_via": via}
        for name, via in zip(names, names[1:] + names[:1], strict=True)
    ]
    schedule = dataclasses.replace(SEVERE.traffic.schedule, gate=gate_of_flight)
    return SEVERE.replace({"gates": gates, "traffic.schedule": schedule})


def two_gates():
    rate = {gate.name: gate.departures_per_hour for gate in SEVERE.gates}
    upper = np.isin(SEVERE.traffic.schedule.gate, ["north", "east"])
    rates = {"upper": rate["north"] + rate["east"], "lower": rate["south"] + rate["west"]}
    return regrouped(np.where(upper, "upper", "lower"), rates)


def eight_gates():
    """Every other destination of a gate, by name, goes to each of its halves."""
    schedule = SEVERE.traffic.schedule
    half = np.unique(schedule.destination, return_inverse=True)[1] % 2
    rates = {f"{g.name}{i}": 0.6 * g.departures_per_hour for g in SEVERE.gates for i in (0, 1)}
    return regrouped(np.char.add(schedule.gate, half.astype(str)), rates)


def at_alpha(alpha):
    changes = {"rejective_share": alpha, "rejective_spread": 0, "carriers": []}
    return SEVERE.replace({f"flights.{key}": value for key, value in changes.items()})


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("files", nargs="*")
parser.add_argument("--whole", action="store_true")
parser.add_argument("--split", default="test")
args = parser.parse_args()

scenarios = {name: name for name in ("n90-severe-v1", *args.files)}
scenarios |= {"2 gates": two_gates(), "8 gates": eight_gates()}
scenarios |= {f"alpha {alpha}": at_alpha(alpha) for alpha in (0.05, 0.5, 0.95)}
print("Delay against payoff in minutes, with its 95% interval; complete rejections an episode")
for name, scenario in scenarios.items():
    episodes, policies = 10_000 if args.whole else 100, ["payoff", "tuned", "general", "careful"]
    results = compare(scenario, policies, episodes, 2013, split=args.split)["policies"]
    cells = (
        "{} {mean:+,.0f} [{low:+,.0f}, {high:+,.0f}]; ".format(policy, **each["delay_vs_payoff"])
        + f"{each['complete_rejections']['mean']:.2f}"
        for policy, each in results.items()
    )
    print(name, *cells, sep=" | ")
