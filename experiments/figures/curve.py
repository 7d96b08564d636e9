"""A training run's learning curve, as a table and a picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...common.files import write_files
from ...common.output import csv_text
from ...common.plots import figure_files, line_style, literal, new_figure

CURVE = "curve.png"


def write_curve(folder: Path, record: Mapping[str, Any]) -> None:
    """Write a run's curve as CSV, PNG, PDF and SVG."""
    points = record["curve"]
    curve = {key: [point[key] for point in points] for key in points[0]}
    figure, axes = new_figure()
    axes.axhline(0, color="0.6", linewidth=0.8)
    low = curve["cost_vs_payoff_low"]
    high = curve["cost_vs_payoff_high"]
    axes.fill_between(curve["steps"], low, high, alpha=0.2, linewidth=0)
    axes.plot(curve["steps"], curve["cost_vs_payoff"], marker="o", markersize=3, **line_style(0))
    axes.set(
        title=literal(f"{record['recipe']['algo']} on {record['scenario']['name']}, training days"),
        xlabel="steps",
        ylabel="cost vs payoff (minutes, 95% interval)",
        xlim=(0, None),
    )
    table = csv_text(list(curve), zip(*curve.values(), strict=True))
    write_files({**figure_files(figure, folder / "curve"), folder / "curve.csv": table})
