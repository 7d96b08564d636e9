"""What learned flights do in the one-round game, beside the logistic model and the equilibrium."""

from itertools import product

import numpy as np
from matplotlib.figure import Figure

from ...agents import train_flights
from ...common.measures import heading
from ...common.numbers import number_text
from ...common.plots import draw_column, legend_below, new_figure
from ...envs.multi.flights.game import OneRoundGame
from ...envs.multi.flights.one_round import group_chances
from ...envs.multi.flights.policies import logistic
from ...theory import Interval
from ...theory.intervals import mean_interval
from ..report.page import Plot
from ..report.symbols import symbols
from ..report.wording import OFFER_TERMS, direction
from .report import OnProgress, Row, Study, counted

_MEASURES = {
    "complete_rejection": heading("complete_rejection_rate"),
    "acceptance": heading("acceptance_rate"),
}
_TERMS = (
    (
        "free-riding",
        "Declining in the hope that another flight opens the gate, since all gain then.",
    ),
    ("learned", "Flights that were trained by reinforcement learning to serve their own reward."),
    ("equilibrium", "The play from which no flight gains by changing its own answers alone."),
    ("logistic", "The paper's flights, which weigh an offer as if nobody else could be asked."),
    (
        "best response",
        "The most that one flight could gain by answering otherwise than it learned.",
    ),
)
_PLAYERS = ("learned", "equilibrium", "logistic")
_HEADINGS = {
    "n": "n",
    "selfishness": "S",
    **{f"{who}_{key}": f"{name}, {who}" for key, name in _MEASURES.items() for who in _PLAYERS},
    "best_response_gain": "best response's gain, worst seed",
}


def free_riding(
    sizes: list[int],
    selfishness: list[float],
    steps: int,
    seeds: int,
    seed: int,
    on_progress: OnProgress,
) -> Study:
    """Train flights `seeds` times for each n and S. Their play is then scored exactly."""
    games = [OneRoundGame(n=n, selfishness=s) for s, n in product(selfishness, sizes)]
    learned = [
        group_chances(game, train_flights(game, steps=steps, seed=seed * seeds + run))
        for game, run in counted(list(product(games, range(seeds))), on_progress)
    ]
    by_game = np.reshape(learned, (len(games), seeds, 2))  # [game, run, group of flights]
    rows = [_row(game, chances) for game, chances in zip(games, by_game, strict=True)]
    gain = max(row["best_response_gain"] for row in rows)
    fixed = {k: v for k, v in games[0].settings.items() if k not in ("n", "selfishness")}
    values = ", ".join(f"{key} = {value:g}" for key, value in fixed.items())
    return Study(
        name="free-riding",
        title="Free-riding: learned flights in the one-round game",
        method=f"The game has {values}, all "
        f"assumed but the paper's p_success. Each point is {seeds} runs of PPO with {steps:,} "
        "answers each, and its interval is over those runs. The equilibrium is the one in which "
        "a group's flights play alike.",
        settings={
            "n": sizes,
            "selfishness": selfishness,
            "steps": steps,
            "seeds": seeds,
            "seed": seed,
        },
        findings=[
            _overview([row for row in rows if row["selfishness"] == max(selfishness)]),
            *(_finding([row for row in rows if row["selfishness"] == s]) for s in selfishness),
            f"A best response to any learned policy gains at most {gain:.2%} of the benefit.",
        ],
        headings=_HEADINGS,
        rows=rows,
        figures=[
            Plot(
                key.replace("_", "-"),
                _figure(rows, key),
                f"The {name} as the number of flights grows. Points are learned flights, with 95% "
                "intervals over training runs. Selfishness 0 is selfless.",
            )
            for key, name in _MEASURES.items()
        ],
        summary={"best_response_gain": gain},
        terms=[*OFFER_TERMS, *_TERMS, *symbols("n", "S")],
    )


def _row(game: OneRoundGame, learned: np.ndarray) -> Row:
    settings = game.settings
    row: Row = {"n": settings["n"], "selfishness": settings["selfishness"]}
    measures = {
        # The mean of the two groups' chances, weighted by their shares of the flights.
        "acceptance": lambda chances: float(np.interp(settings["alpha"], (0, 1), chances)),
        "complete_rejection": game.complete_rejection,
    }
    for key, measure in measures.items():
        over_runs = mean_interval([measure(chances) for chances in learned])
        row[f"learned_{key}"] = Interval(*np.clip(over_runs, 0, 1).tolist())
        row[f"equilibrium_{key}"] = measure(game.equilibrium())
        row[f"logistic_{key}"] = measure(group_chances(game, logistic))
    return row | {"best_response_gain": max(map(game.best_response_gain, learned))}


def _overview(rows: list[Row]) -> str:
    """For the most selfish flights, in the largest group."""
    row = rows[-1]
    learned = row["learned_complete_rejection"]
    logistic = row["logistic_complete_rejection"]
    verdict = {
        1: "more often than",
        -1: "less often than",
        0: "not clearly more or less often than",
    }
    side = verdict[direction([part - logistic for part in learned])]
    return (
        f"Among {row['n']} flights that have learned their own interest (selfishness "
        f"{row['selfishness']:g} on a scale from 0 to 1), nobody volunteers in "
        f"{number_text(learned, '.1%')} of rounds. That is {side} in the paper's model "
        f"({logistic:.1%}); game theory predicts {row['equilibrium_complete_rejection']:.1%}."
    )


def _finding(rows: list[Row]) -> str:
    """For one level of selfishness, in the smallest group and in the largest."""
    ends = [rows[0], rows[-1]] if len(rows) > 1 else rows
    parts = [
        f"{number_text(row['learned_complete_rejection'])} at n = {row['n']} (equilibrium "
        f"{number_text(row['equilibrium_complete_rejection'])}, logistic "
        f"{number_text(row['logistic_complete_rejection'])})"
        for row in ends
    ]
    level = rows[0]["selfishness"]
    return f"With S = {level:g}, learned flights' complete rejection is {' and '.join(parts)}."


def _figure(rows: list[Row], key: str) -> Figure:
    levels = list(dict.fromkeys(row["selfishness"] for row in rows))
    size = (max(5.2, 1.9 * len(levels)), 3.8)
    figure, panels = new_figure(1, len(levels), size, sharey=True, squeeze=False)
    for axes, level in zip(panels[0], levels, strict=True):
        own = [row for row in rows if row["selfishness"] == level]
        for series, who in enumerate(_PLAYERS):
            draw_column(axes, own, "n", f"{who}_{key}", series, label=who)
        axes.set(
            xlabel="flights, n", title=f"selfishness {level:g}", xticks=[row["n"] for row in own]
        )
    panels[0, 0].set_ylabel(_MEASURES[key])
    handles, labels = panels[0, 0].get_legend_handles_labels()
    legend_below(figure, handles, labels)
    return figure
