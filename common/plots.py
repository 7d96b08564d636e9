"""The look of every plot. Series differ in marker and dash as well as in colour."""

import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from .numbers import interval_parts

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
MARKERS = "osD^vPX*<>h"
DASHES = ("-", "--", "-.", ":")
_NO_DATES = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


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


def error_bars(intervals: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Means, and the distances below and above them that `errorbar` takes."""
    mean, low, high = np.array([*map(interval_parts, intervals)]).reshape(-1, 3).T
    return mean, np.nan_to_num([mean - low, high - mean]).clip(0)


def draw_points(axes: Any, x: Iterable[Any], y: Iterable[Any], series: int, **style: Any) -> Any:
    """A series of points. Each coordinate is a number, or an estimate whose interval is drawn."""
    xs, across = error_bars(x)
    ys, up = error_bars(y)
    return axes.errorbar(
        xs,
        ys,
        yerr=up if up.any() else None,
        xerr=across if across.any() else None,
        **point_style(series) | {"capsize": 2} | style,
    )


def draw_column(
    axes: Any, rows: Sequence[Mapping], x: str, y: str, series: int, **style: Any
) -> None:
    """One column of a table over another: points if it holds estimates, and otherwise a line."""
    xs, ys = [row[x] for row in rows], [row[y] for row in rows]
    if isinstance(ys[0], tuple):
        draw_points(axes, xs, ys, series, **style)
    else:
        axes.plot(xs, ys, **line_style(series) | style)


def legend_below(figure: Figure, *entries: Any, columns: int = 3) -> None:
    """A legend under the axes, where it covers no data. `entries` are handles, then labels."""
    place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "columnspacing": 1.2}
    figure.legend(*entries, frameon=False, fontsize=9, **place)


def literal(text: str, longest: int = 60) -> str:
    """A user's text, cut in the middle if it is too long, and kept from being read as a formula."""
    if len(text) > longest:
        text = f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"
    return text.replace("$", r"\$")


def _saved(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    for axes in figure.axes:
        for collection in axes.collections:
            # Drawn as shapes, a heat map's cells take megabytes and show seams.
            if isinstance(collection, QuadMesh):
                collection.set_rasterized(True)
    # Letters become outlines, as in SVG. Publishers refuse Matplotlib's default Type 3 fonts, and
    # embedding TrueType takes longer than all the drawing.
    if kind == "pdf":
        for text in figure.findobj(Text):
            text.set_path_effects([Normal()])
    with rc_context({"svg.hashsalt": "pathfinder"}):  # The salt makes the file repeatable.
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_NO_DATES[kind])
    figure.set_layout_engine(None)  # Every format keeps the first one's layout.
    return buffer.getvalue()


def png(figure: Figure, dpi: int = 130) -> bytes:
    """The figure as a PNG file."""
    return _saved(figure, "png", dpi)


def figure_file(figure: Figure, path: Path, dpi: int = 130) -> dict[Path, bytes]:
    """The figure in the one format that the suffix of `path` names, for `write_files`."""
    return {path: _saved(figure, path.suffix.lower()[1:], dpi)}


def figure_files(figure: Figure, stem: Path, dpi: int = 130) -> dict[Path, bytes]:
    """The figure as `stem`.png, .pdf and .svg, for `write_files`."""
    return {stem.with_name(f"{stem.name}.{kind}"): _saved(figure, kind, dpi) for kind in _NO_DATES}
