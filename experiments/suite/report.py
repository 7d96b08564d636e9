"""A method's scores beside the baselines': the finding, the page and the tables."""

from pathlib import Path
from typing import NamedTuple

from ...common import plots
from ...common.numbers import MISSING, number_text
from ...common.output import csv_text
from ..report.folder import JsonFile, PaperTable, write_folder
from ..report.page import Plot, Report, Section, Table
from ..report.wording import listed
from ..results import Estimate, Scores, TaskScore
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


class _Method(NamedTuple):
    """The method that was scored, or a baseline."""

    name: str
    tasks: dict[str, TaskScore]
    iqm: Estimate | None
    improvement: Estimate | None


def _methods(result: Scores) -> list[_Method]:
    """The method that was scored, and then the baselines."""
    methods = [_Method(f"{result['method']} (this run)", result["tasks"], result["iqm"], None)]
    for name, baseline in result["baselines"].items():
        methods.append(_Method(name, baseline["tasks"], baseline["iqm"], baseline["improvement"]))
    return methods


def finding(result: Scores) -> str:
    """The IQM, and the best baseline's on the same tasks."""
    return (
        f'"{result["method"]}" has an interquartile mean score of '
        f"{number_text(result['iqm'], '.2f')} on {len(result['tasks'])} of the {len(TASKS)} tasks, "
        f"where 0 is the paper's rule and 1 is the reference. {_best_baseline(result)}"
    )


def _best_baseline(result: Scores) -> str:
    baselines = result["baselines"]
    iqms = {name: each["iqm"] for name, each in baselines.items() if each["iqm"] is not None}
    if iqms:
        best = max(iqms, key=lambda name: iqms[name]["mean"])
        iqm = number_text(iqms[best], ".2f")
        return f'The best baseline on the same tasks is "{best}", with {iqm}.'
    covered = {task for each in baselines.values() for task in each["tasks"]}
    lacking = [task for task in result["tasks"] if task not in covered]
    if lacking:
        return f"There is no published baseline for {listed(lacking)}."
    return "There is no published baseline that has all of these tasks."


def notes(result: Scores) -> list[str]:
    """What a reader must be warned of."""
    found = []
    tasks = result["tasks"]
    if result["seeds"] < 3 and any(each["steps"] for each in tasks.values()):
        found.append(
            "With fewer than three seeds, the intervals say little of how training varies."
        )
    for name, scores in tasks.items():
        if TASKS[name].limits and scores["broke_limits"]:
            found.append(
                f"On {name}, {scores['broke_limits']} of {result['seeds']} seeds broke a limit, "
                "and score at most 0."
            )
    for name in tasks:
        if TASKS[name].options.get("observation") == "raw":
            found.append(
                f"On {name}, rules and other named policies see the belief. Learners do not."
            )
    return found


def table(result: Scores, gap: str = "\n") -> Table:
    """A row for the method and for each baseline."""

    def cell(value: Estimate | None) -> str:
        return number_text(value, ".2f", gap) if value else MISSING

    rows = [
        [
            method.name,
            str(min(task["runs"] for task in method.tasks.values())),
            *(cell(method.tasks.get(task)) for task in result["tasks"]),
            cell(method.iqm),
            cell(method.improvement),
        ]
        for method in _methods(result)
    ]
    header = ["method", "runs", *result["tasks"], "IQM", "P(this run is better)"]
    return Table("Scores, with 95% intervals", header, rows)


def _plot(result: Scores) -> Plot:
    methods = _methods(result)
    shown = {
        task: [(method.name, method.tasks[task]) for method in methods if task in method.tasks]
        for task in result["tasks"]
    }
    heights = [len(rows) for rows in shown.values()]
    size = 5.6, 0.4 + 0.19 * sum(heights) + 0.55 * len(heights)
    figure, panels = plots.new_figure(len(shown), size=size, height_ratios=heights, squeeze=False)
    for axes, (task, rows) in zip(panels[:, 0], shown.items(), strict=True):
        for mark in (0, 1):
            axes.axvline(mark, color="#ccc", linewidth=1, zorder=0)
        for row, (_, each) in enumerate(rows):
            series = 1 if row == 0 else 0  # The scored method stands out from the baselines.
            plots.draw_points(axes, [each], [row], series, markersize=5)
            axes.plot(each["scores"], [row] * len(each["scores"]), "|", color="black", markersize=5)
        axes.set_yticks(range(len(rows)), [plots.literal(name, 30) for name, _ in rows], fontsize=8)
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_title(f"{task}: {TASKS[task].question}", fontsize=8, loc="right")
    panels[-1, 0].set_xlabel("score")
    caption = "Mean scores with 95% intervals. Each black tick is a seed. Further right is better."
    return Plot("scores", figure, caption)


def _report(result: Scores) -> Report:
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
            f"{each['complete_rejections']:.3f}",
            f"{each['unfilled_rounds']:.3f}",
            f"{each['failures']:.3f}",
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


def write_scores(folder: Path, result: Scores) -> None:
    """The page, its figure, `scores.csv`, the table for a paper, and `scores.json`."""
    rows = [
        [method.name, task, seed, value]
        for method in _methods(result)
        for task, scores in method.tasks.items()
        for seed, value in enumerate(scores["scores"])
    ]
    main = table(result)
    write_folder(
        folder,
        "score",
        page=_report(result),
        table=PaperTable(main.header, main.rows, f"{main.heading}. {METHOD}"),
        data={"scores.csv": csv_text(["method", "task", "seed", "score"], rows)},
        json=JsonFile("scores.json", result),
    )
