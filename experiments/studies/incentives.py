"""The extra reward for volunteering that keeps complete rejection under delta, and its worth."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from ...common.measures import heading, measure_terms
from ...common.numbers import number_text
from ...common.plots import draw_column, new_figure
from ...envs import Scenario
from ...envs.adapter.flights import flights_spec
from ...envs.adapter.policies import policy_spec
from ...envs.scenario.credits import has_credits
from ...theory.intervals import mean_interval
from ..caveats import policy_caveats
from ..evaluation import evaluate, summarise
from ..report.page import Plot
from ..report.symbols import symbols
from ..report.wording import OFFER_TERMS, change_text
from .report import OnProgress, Row, Study, counted

_DOUBLINGS, _HALVINGS = 10, 6
_MULTIPLES = (0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
_RATES = "complete_rejection_rate", "unfilled_round_rate"
_AMOUNTS = "delay_saved_minutes", "incentive_paid"
_HEADINGS = {
    "incentive": "incentive",
    "complete_rejection_rate": heading("complete_rejection_rate"),
    "unfilled_round_rate": heading("unfilled_round_rate"),
    "delay_saved_minutes": "delay saved (min)",
    "incentive_paid": "incentives paid",
}


def incentives(
    scenario: Scenario, policy: str, delta: float, episodes: int, seed: int, on_progress: OnProgress
) -> Study:
    """Search on training days for the least incentive, and then measure it on test days."""
    one_logit = 1 / max(scenario.flights.beta, 0.01)

    def with_incentive(incentive: float) -> Scenario:
        return scenario.replace({"flights.reward": scenario.flights.reward + incentive})

    # The same weights play at every incentive, so that no difference comes from the controller.
    controller = policy_spec(policy, [scenario, with_incentive(one_logit)])
    notes = policy_caveats(controller.build(scenario, seed), scenario, flights_spec())

    def play(incentive: float, split: str) -> dict:
        return evaluate(with_incentive(incentive), controller, episodes, seed, split=split)

    def is_enough(incentive: float) -> bool:
        return summarise(play(incentive, "train"))["complete_rejection_rate"].high < delta

    needed = _least(is_enough, one_logit)
    rows: list[Row] = []
    for multiple in counted(_MULTIPLES, on_progress):
        incentive = multiple * (needed or one_logit)
        played = play(incentive, "test")
        if not rows:
            first_delay = played["delay_minutes"]
        measures = summarise(played)
        rows.append(
            {
                "incentive": incentive,
                "complete_rejection_rate": measures["complete_rejection_rate"],
                "unfilled_round_rate": measures["unfilled_round_rate"],
                "delay_saved_minutes": mean_interval(first_delay - played["delay_minutes"]),
                "incentive_paid": mean_interval(incentive * played["acceptances"]),
            }
        )
        if "credit_minutes" in measures:
            rows[-1]["credit_minutes"] = measures["credit_minutes"]
    credits = {"credit_minutes": "credits paid besides (min)"} if has_credits(scenario) else {}
    chosen = next((row for row in rows if row["incentive"] == needed), None)
    return Study(
        "incentives",
        "Incentives: paying flights to volunteer",
        f"{scenario.name} under the policy {policy}, with logistic flights. The incentive is added "
        "to a flight's reward for accepting, in the same units. It is the least for which the "
        "whole 95% interval is under delta on training days. "
        f"The table is from {episodes:,} paired episodes on test days.",
        {
            "scenario": scenario.name,
            "policy": policy,
            "delta": delta,
            "episodes": episodes,
            "seed": seed,
        },
        _findings(rows[0], chosen, delta),
        _HEADINGS | credits,
        rows,
        [
            Plot(
                "rates",
                _figure(rows, needed, delta),
                "How often a round finds no pathfinder, as flights are paid more to accept. Bars "
                "are 95% intervals, and a dotted line marks the least incentive that is enough.",
            ),
            Plot(
                "amounts",
                _figure(rows, needed, None),
                "An episode's saving in delay, and what is paid.",
            ),
        ],
        chosen or dict.fromkeys(_HEADINGS),
        [*OFFER_TERMS, *measure_terms(_RATES), *symbols("delta")],
        [f"{policy} {caveat}" for caveat in notes],
        opening=2,
    )


def _least(is_enough: Callable[[float], bool], step: float) -> float | None:
    """Double the incentive until it is enough, and then bisect the last doubling."""
    low = 0.0
    for high in (0.0, *(step * 2**doublings for doublings in range(_DOUBLINGS + 1))):
        if is_enough(high):
            grid = np.linspace(low, high, 2**_HALVINGS + 1)[1:].tolist()
            if high == 0:
                return 0.0
            return grid[bisect_left(grid, True, hi=len(grid) - 1, key=is_enough)]
        low = high
    return None


def _findings(unpaid: Row, chosen: Row | None, delta: float) -> list[str]:
    rate = number_text(unpaid["complete_rejection_rate"], missing="none")
    start = f"With no incentive, the share of rounds in which every flight declines is {rate}."
    if chosen is None:
        return [
            start,
            f"No incentive was shown to keep it under {delta:g}. Either flights do not respond "
            "to rewards, or there are too few rounds to tell; try more episodes.",
        ]
    if chosen is unpaid:
        return [start, f"On training days it is already under {delta:g}, so none is needed."]
    mean, low, high = chosen["delay_saved_minutes"]
    return [
        start,
        f"An incentive of {chosen['incentive']:.3g}, added to a flight's reward for accepting, "
        f"keeps it under {delta:g} on training days, and gives "
        f"{number_text(chosen['complete_rejection_rate'])} on test days.",
        f"The incentive {change_text([-mean, -high, -low], 'delay', 'minutes an episode')}, for "
        f"{number_text(chosen['incentive_paid'])} paid.",
    ]


def _figure(rows: list[Row], needed: float | None, delta: float | None) -> Figure:
    """The two rates beside `delta`, or without it the two amounts."""
    figure, axes = new_figure()
    for series, key in enumerate(_RATES if delta else _AMOUNTS):
        draw_column(axes, rows, "incentive", key, series, label=_HEADINGS[key], linestyle="-")
    if delta:
        axes.axhline(delta, color="black", linewidth=0.8, label=f"limit, {delta:g}")
    if needed:
        axes.axvline(needed, color="black", linewidth=0.8, linestyle=":")
    axes.set(
        xlabel="incentive for accepting",
        ylabel="share of rounds" if delta else "amount in an episode",
    )
    axes.legend()
    return figure
