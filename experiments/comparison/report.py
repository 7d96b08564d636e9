"""A comparison as one HTML page."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.plots import error_bars, literal, new_figure, png, point_style
from ..page import render_page
from .table import MAIN, MORE, TERMS, setting, table

_LONGEST_LABEL = 24
_MORE_TERMS = (
    ("Excess delay", "Delay above what it would be if gates reopened the moment they cleared."),
    ("Acceptance, success", "The share of offers accepted, and of pathfinders that got through."),
    (
        "Intervals",
        "They are over episodes, since rounds of one episode are not independent. They cover the "
        "luck of the draws, and not the scenario's assumptions or the choice of training seed.",
    ),
)


def _bars(policies: Mapping[str, Any], measure: str) -> tuple[np.ndarray, np.ndarray]:
    return error_bars([tuple(each[measure].values()) for each in policies.values()])


def _label(name: str) -> str:
    return literal(name if len(name) <= _LONGEST_LABEL else f"...{name[3 - _LONGEST_LABEL :]}")


def _delay_against(policies: Mapping[str, Any], rate: str, words: str) -> bytes:
    figure, axes = new_figure(size=(5.2, 4.0 + 0.07 * len(policies)))
    (x, across), (y, up) = _bars(policies, rate), _bars(policies, "delay_vs_payoff")
    axes.axhline(0, color="0.75", linewidth=0.8)
    points = [
        axes.errorbar(x[i], y[i], up[:, i : i + 1], across[:, i : i + 1], **point_style(i))
        for i in range(len(policies))
    ]
    axes.set(xlabel=words, ylabel="delay vs payoff (minutes an episode)")
    marks, labels = [point[0] for point in points], list(map(_label, policies))
    figure.legend(marks, labels, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return png(figure)


def _costs(policies: Mapping[str, Any]) -> bytes:
    figure, axes = new_figure(size=(5.2, 1.2 + 0.3 * len(policies)))
    cost, spread = _bars(policies, "cost_vs_payoff")
    axes.axvline(0, color="0.75", linewidth=0.8)
    for i in range(len(policies)):
        axes.errorbar(cost[i], i, xerr=spread[:, i : i + 1], **point_style(i))
    axes.set_yticks(range(len(policies)), list(map(_label, policies)))
    axes.set(xlabel="cost vs payoff (minutes an episode)", ylim=(len(policies) - 0.5, -0.5))
    return png(figure)


def report_page(results: Mapping[str, Any]) -> str:
    """The tables, and delay against both rejection rates."""
    policies = results["policies"]
    rates = {
        "complete_rejection_rate": "complete-rejection",
        "unfilled_round_rate": "unfilled-round",
    }
    figures = [
        (
            _delay_against(policies, rate, f"{words} rate"),
            f"Delay against the {words} rate. Lower and further left is better.",
        )
        for rate, words in rates.items()
    ]
    return render_page(
        "report.html",
        title=f"Pathfinder policies on {results['scenario']}",
        paragraphs=[*setting(results), *results["notes"]],
        tables=[
            ("Delay and rejection", *table(results, MAIN, "\n")),
            ("More measures", *table(results, MORE, "\n")),
        ],
        figures=[*figures, (_costs(policies), "Cost against the payoff rule's. Left is better.")],
        terms=[*TERMS, *_MORE_TERMS],
    )
