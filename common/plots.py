"""The look of every plot. Series differ in marker and dash as well as in colour."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
MARKERS = "osD^vPX*<>h"
DASHES = ("-", "--", "-.", ":")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (5.2, 3.8), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, made without pyplot and so with no display or global state."""
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def line_style(series: int) -> dict[str, Any]:
    """Colour and dash for the curve of a numbered series."""
    return {"color": COLOURS[series % len(COLOURS)], "linestyle": DASHES[series % len(DASHES)]}


def point_style(series: int) -> dict[str, Any]:
    """Colour and marker for the points of a numbered series."""
    return {
        "color": COLOURS[series % len(COLOURS)],
        "marker": MARKERS[series % len(MARKERS)],
        "linestyle": "none",
        "markersize": 7,  # Its shape must show on a phone, over an error bar.
    }


def error_bars(intervals: Sequence[Sequence[float]]) -> tuple[np.ndarray, np.ndarray]:
    """Means, and the distances below and above them that `errorbar` takes."""
    mean, low, high = np.array(intervals, float).reshape(-1, 3).T
    return mean, np.nan_to_num([mean - low, high - mean]).clip(0)


def literal(text: str) -> str:
    """A user's text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def png(figure: Figure, dpi: int = 130) -> bytes:
    """The figure as a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()
