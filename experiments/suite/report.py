"""A method's scores beside the baselines': the finding, the page and the tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common import plots
from ...common.files import write_files
from ...common.numbers import MISSING, number_text
from ...common.output import csv_text, json_text
from ...common.typesetting import table_files
from ..report.page import Plot, Report, Section, Table
from .tasks import TASKS

_TERMS = [
    ("score", "The gain on the paper's payoff rule, as a share of the task's reference's gain."),
    ("IQM", "The interquartile mean: the mean of the middle half of all tasks' and seeds' scores."),
    (
        "P(this run is better)",
        "The probability of improvement: the chance that a run of the method beats a run of the "
        "baseline, on a random one of the tasks that both have.",
    ),
    ("runs", "How many were trained for each task. A rule learns nothing, so it has one."),
]
METHOD = (
    "A task's 95% interval holds the spread between training seeds and the luck of the test's "
    "episodes. Those of the IQM and of the last column hold only the seeds, by a stratified "
    "bootstrap, and are too narrow with few of them. None holds the choice of test days."
)


def _entrants(result: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    yield f"{result['method']} (this run)", result
    yield from result["baselines"].items()


def finding(result: dict[str, Any]) -> str:
    """The IQM, and the best baseline's on the same tasks."""
    count, whole = len(result["tasks"]), {n: b for n, b in result["baselines"].items() if b["iqm"]}
    best = max(whole, key=lambda name: whole[name]["iqm"]["mean"])
    return (
        f'"{result["method"]}" has an interquartile mean score of '
        f"{number_text(result['iqm'], '.2f')} on {count} of the {len(TASKS)} tasks, where 0 is the "
        f'paper\'s rule and 1 is the reference. The best baseline on the same tasks is "{best}", '
        f"with {number_text(whole[best]['iqm'], '.2f')}."
    )


def notes(result: dict[str, Any]) -> list[str]:
    """What a reader must be warned of."""
    found, tasks = [], result["tasks"]
    if result["seeds"] < 3 and any(each["steps"] for each in tasks.values()):
        found.append(
            "With fewer than three seeds, the intervals say little of how training varies."
        )
    if broke := tasks.get("limits", {}).get("broke_limits"):
        found.append(
            f"On limits, {broke} of {result['seeds']} seeds broke one, and score at most 0."
        )
    if "memory" in tasks:
        found.append("On memory, rules and other named policies see the belief. Learners do not.")
    return found


def table(result: dict[str, Any], gap: str = "\n") -> Table:
    """A row for the method and for each baseline."""

    def cell(value: Any) -> str:
        return number_text(value, ".2f", gap) if value else MISSING

    rows = [
        [
            name,
            str(min(task["runs"] for task in each["tasks"].values())),
            *(cell(each["tasks"].get(task)) for task in result["tasks"]),
            cell(each["iqm"]),
            cell(each.get("improvement")),
        ]
        for name, each in _entrants(result)
    ]
    header = ["method", "runs", *result["tasks"], "IQM", "P(this run is better)"]
    return Table("Scores, with 95% intervals", header, rows)


def _plot(result: dict[str, Any]) -> Plot:
    shown = {
        task: [
            (name, each["tasks"][task]) for name, each in _entrants(result) if task in each["tasks"]
        ]
        for task in result["tasks"]
    }
    heights = [len(rows) for rows in shown.values()]
    size = 5.6, 0.4 + 0.19 * sum(heights) + 0.55 * len(heights)
    figure, panels = plots.new_figure(len(shown), size=size, height_ratios=heights, squeeze=False)
    for axes, (task, rows) in zip(panels[:, 0], shown.items(), strict=True):
        for mark in (0, 1):
            axes.axvline(mark, color="#ccc", linewidth=1, zorder=0)
        for row, (_, each) in enumerate(rows):
            plots.draw_points(axes, [each], [row], int(row == 0), markersize=5)
            axes.plot(each["scores"], [row] * len(each["scores"]), "|", color="black", markersize=5)
        axes.set_yticks(range(len(rows)), [plots.literal(name, 30) for name, _ in rows], fontsize=8)
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_title(f"{task}: {TASKS[task].question}", fontsize=8, loc="right")
    panels[-1, 0].set_xlabel("score")
    caption = "Mean scores with 95% intervals. Each black tick is a seed. Further right is better."
    return Plot("scores", figure, caption)


def _report(result: dict[str, Any]) -> Report:
    protocol = [
        [name, task.env_id, f"{task.steps:,}", f"{task.episodes:,}", task.one_is]
        for name, task in TASKS.items()
        if name in result["tasks"]
    ]
    measures = [
        [
            name,
            f"{each['steps']:,}",
            f"{each['delay_minutes']:,.0f}",
            *(f"{each[key]:.3f}" for key in ("complete_rejections", "unfilled_rounds", "failures")),
        ]
        for name, each in result["tasks"].items()
    ]
    counts = ["delay (min)", "complete rejections", "unfilled rounds", "failed pathfinders"]
    tables = [
        table(result),
        Table("The method's means in a test episode", ["task", "steps used", *counts], measures),
        Table("The tasks", ["task", "environment", "budget", "test episodes", "1 is"], protocol),
    ]
    title = f"Scores of {result['method']}, on version {result['suite_version']} of the suite"
    sections = [Section("", [METHOD], tables=tables, terms=_TERMS)]
    return Report(title, result["finding"], _plot(result), sections, notes(result))


def write_scores(folder: Path, result: dict[str, Any]) -> None:
    """The page, its figure, `scores.csv`, the table for a paper, and `scores.json`."""
    rows = [
        [name, task, seed, value]
        for name, each in _entrants(result)
        for task, scores in each["tasks"].items()
        for seed, value in enumerate(scores["scores"])
    ]
    caption, header, cells, _ = table(result)
    write_files(
        {
            **_report(result).files(folder / "report.html", folder / "figures"),
            **table_files(folder, header, cells, f"{caption}. {METHOD}"),
            folder / "scores.csv": csv_text(["method", "task", "seed", "score"], rows),
            folder / "scores.json": json_text(result),
        }
    )
