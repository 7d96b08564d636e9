"""Draw what fewer failed pathfinders, and fewer complete rejections, cost in delay.

A controller is trained for each charge on training days, and all are played on the same test days.
The two pictures go to the current folder. `--whole` makes the published ones, in some minutes.
"""

import sys
import tempfile

import matplotlib.pyplot as plt

from pathfinder_gym.agents import TrainedPolicy, train
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import evaluate, summarise

STEPS, EPISODES = (600_000, 20_000) if "--whole" in sys.argv else (1, 100)
SEVERE = load_scenario("n90-severe-v1")
RULES = {"payoff": "s", "early": "D", "tuned": "^", "sequence": "v"}
FIGURES = {
    "failures": ("failed pathfinders", "failure_minutes", (0, 150, 500, 1500, 4000)),
    "complete_rejections": ("complete rejections", "unfilled_round_minutes", (0, 150, 500, 1500)),
}
payoff = evaluate(SEVERE, "payoff", EPISODES, seed=2013)
trained = {}


def measures(policy, scenario=SEVERE):
    return summarise(evaluate(scenario, policy, EPISODES, seed=2013), payoff)


def controller_for(scenario):
    if scenario not in trained:
        with tempfile.TemporaryDirectory() as folder:
            train(scenario, folder, STEPS)
            trained[scenario] = measures(TrainedPolicy(folder), scenario)
    return trained[scenario]


def draw(axes, points, measure, **style):
    x, y = ([point[key] for point in points] for key in (measure, "delay_vs_payoff"))
    bars = ([each.high - each.mean for each in values] for values in (y, x))
    axes.errorbar([each.mean for each in x], [each.mean for each in y], *bars, **style)


rules = {name: measures(name) for name in RULES}
for measure, (words, key, charges) in FIGURES.items():
    figure, axes = plt.subplots(figsize=(6, 4.4), layout="constrained")
    points = [controller_for(SEVERE.replace({f"costs.{key}": charge})) for charge in charges]
    draw(axes, points, measure, marker="o", label="trained at the charge shown")
    for charge, point in zip(charges, points, strict=True):
        place = point[measure].mean, point["delay_vs_payoff"].mean
        axes.annotate(
            f"{charge:,}", place, xytext=(-6, -13), textcoords="offset points", ha="right"
        )
        print(f"{key} {charge}: {place[0]:.2f} {words}, delay {place[1]:+.0f}")
    for name, marker in RULES.items():
        draw(axes, [rules[name]], measure, marker=marker, linestyle="none", label=name)
    axes.set(xlabel=f"{words} in an episode", ylabel="delay against payoff (minutes an episode)")
    axes.margins(0.12)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(f"delay-and-{words.replace(' ', '-')}.png", dpi=130)
