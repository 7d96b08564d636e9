"""Selfishness S and shared noise theta, in the paper's model and in a full scenario."""

import math
from itertools import product

from matplotlib.figure import Figure

from ...common.measures import heading, measure_terms
from ...common.numbers import number_text
from ...common.plots import DASHES, draw_column, legend_below, literal, new_figure
from ...envs import Scenario, worst_case_scenario
from ...envs.adapter.flights import flights_spec
from ...envs.adapter.policies import policy_spec
from ...theory import RejectionModel
from ...theory.intervals import mean_interval
from ..caveats import policy_caveats
from ..evaluation import evaluate, summarise
from ..report.page import Plot
from ..report.symbols import symbols
from ..report.wording import OFFER_TERMS, change_text
from .report import OnProgress, Row, Study, counted, inside

_SELFISHNESS = (1.0, 0.75, 0.5, 0.25, 0.0)
# Noise as beta x theta, so that it means the same in both models, whose units differ.
_NOISE_LOGITS = (0.0, 1.0, 2.0, 4.0)
_PAPER, _ALPHA = "paper's model", 0.9
_HEADINGS = {
    "model": "model",
    "selfishness": "S",
    "theta": "theta",
    "worst_case": "W",
    "complete_rejection_rate": heading("complete_rejection_rate"),
    "unfilled_round_rate": heading("unfilled_round_rate"),
    "delay_change_minutes": "change in delay (min)",
}


def selflessness_noise(
    scenario: Scenario, policy: str, episodes: int, seed: int, on_progress: OnProgress
) -> Study:
    """A grid over S and theta. The scenario's cells share their storms, so delays are paired."""
    paper: list[Row] = []
    full: list[Row] = []
    beta, noise = scenario.flights.beta or 1.0, scenario.flights.noise
    cells = list(product(_NOISE_LOGITS, _SELFISHNESS))
    variants = [
        scenario.replace({"flights.selfishness": selfishness, "flights.theta": logits / beta})
        for logits, selfishness in cells
    ]
    # The same weights play in every cell, so that no difference comes from the controller.
    controller = policy_spec(policy, variants)
    notes = policy_caveats(controller.build(scenario, seed), scenario, flights_spec())
    for cell, (logits, selfishness) in enumerate(counted(cells, on_progress)):
        played = evaluate(variants[cell], controller, episodes, seed)
        if cell == 0:
            first_delay = played["delay_minutes"]
        change = mean_interval(played["delay_minutes"] - first_delay)
        full.append(_row(scenario.name, selfishness, logits / beta, math.nan, played, change))
        model = worst_case_scenario(_ALPHA, selfishness=selfishness, noise=noise, theta=logits)
        played = evaluate(model, "first-in-line", episodes, seed * len(cells) + cell)
        exact = RejectionModel(selfishness=selfishness, noise=noise, theta=logits)
        worst_case = float(exact.worst_case(_ALPHA))
        paper.append(_row(_PAPER, selfishness, logits, worst_case, played, mean_interval([])))
    agree = inside(paper, "worst_case", "complete_rejection_rate")
    rate, delay = "complete_rejection_rate", "delay_change_minutes"
    selfless, noisy = full[len(_SELFISHNESS) - 1], full[-len(_SELFISHNESS)]
    return Study(
        "selflessness-noise",
        "Selflessness and shared noise",
        f"The paper's model has n = 10, U = ±2, beta = 1, gamma = 2.5, R = 0.5 and alpha = "
        f"{_ALPHA}. {scenario.name} is played on test days under the policy {policy}, with the "
        f"same values of beta x theta. The noise is {noise}; a point has {episodes:,} episodes.",
        {"scenario": scenario.name, "policy": policy, "episodes": episodes, "seed": seed},
        [
            f"In {scenario.name}, making selfish flights selfless "
            f"{change_text(selfless[delay], 'delay', 'minutes an episode')}. The strongest "
            f"noise that flights share {change_text(noisy[delay], 'it', 'minutes')}.",
            *(_finding(rows) for rows in (paper, full)),
            f"W is inside the simulated interval at {agree} of {len(paper)} points.",
        ],
        _HEADINGS,
        paper + full,
        [
            Plot(
                "delay",
                _figure(full, delay),
                f"An episode's delay in {scenario.name}, less its delay with selfish flights and "
                "no noise in the same storms. Bars are 95% intervals.",
            ),
            Plot(
                "rejection",
                _figure(full, rate),
                f"Complete rejection in {scenario.name}, by theta.",
            ),
            Plot(
                "paper-model",
                _figure(paper, rate),
                "The paper's model, by theta. Lines are W, and points are simulated.",
            ),
        ],
        {"points_inside": agree},
        [
            *OFFER_TERMS,
            *symbols("n", "U", "beta", "alpha", "S", "gamma", "R", "theta", "W"),
            *measure_terms([rate, "unfilled_round_rate"]),
        ],
        [f"{policy} {note}" for note in notes],
    )


def _row(
    model: str, selfishness: float, theta: float, worst_case: float, played: dict, change: object
) -> Row:
    measures = summarise(played)
    return {
        "model": model,
        "selfishness": selfishness,
        "theta": theta,
        "worst_case": worst_case,
        "complete_rejection_rate": measures["complete_rejection_rate"],
        "unfilled_round_rate": measures["unfilled_round_rate"],
        "delay_change_minutes": change,
    }


def _finding(rows: list[Row]) -> str:
    plain, selfless, noisy = rows[0], rows[len(_SELFISHNESS) - 1], rows[-len(_SELFISHNESS)]
    rates = [number_text(row["complete_rejection_rate"]) for row in (plain, selfless, noisy)]
    return (
        f"Complete rejection ({plain['model']}) is {rates[0]} with S = 1 and no noise, {rates[1]} "
        f"with S = 0, and {rates[2]} with S = 1 and theta = {noisy['theta']:g}."
    )


def _figure(rows: list[Row], measure: str) -> Figure:
    figure, axes = new_figure()
    exact = not math.isnan(rows[0]["worst_case"])
    for series, theta in enumerate(sorted({row["theta"] for row in rows})):
        own = [row for row in rows if row["theta"] == theta]
        if exact:
            draw_column(axes, own, "selfishness", "worst_case", series)
        dash = "none" if exact else DASHES[series]
        draw_column(
            axes, own, "selfishness", measure, series, label=f"noise {theta:g}", linestyle=dash
        )
    axes.set(
        xlabel="selfishness S (0 is selfless)",
        ylabel=_HEADINGS[measure],
        title=literal(rows[0]["model"]),
    )
    legend_below(figure, columns=4)
    return figure
