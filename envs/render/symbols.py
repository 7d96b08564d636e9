"""Phases, weather and aircraft. Each differs in shape, so that none depends on its colour."""

import cmath
import math
from collections.abc import Sequence

from ..kernel.records import CLOSED, OPEN, PATHFINDING, SELECTION
from .canvas import Canvas, Point
from .frame import Sky
from .palette import AMBER, CLOUD, DETOUR, INK, PAPER, PHASE_COLOURS, STORM_CLOUD, SUN

_HALF_PLANE = (1, 0.8 + 0.13j, 0.25 + 0.13j, -0.3 + 0.95j, -0.5 + 0.95j, -0.2 + 0.13j)
_HALF_TAIL = (-0.65 + 0.1j, -0.9 + 0.4j, -1.02 + 0.4j, -0.9)
_BOLT = (
    0.15 - 0.1j,
    -0.35 + 0.6j,
    -0.03 + 0.6j,
    -0.2 + 1.2j,
    0.4 + 0.38j,
    0.08 + 0.38j,
    0.35 - 0.1j,
)


def draw_plane(canvas: Canvas, at: Point, nose: Point, colour: str) -> None:
    """An aircraft. `nose` leads from its middle to its tip, and so gives heading and size."""
    half = [*_HALF_PLANE, *_HALF_TAIL]
    outline = half + [point.conjugate() for point in reversed(half)]
    canvas.polygon((at + nose * point for point in outline), colour)


def draw_phase(canvas: Canvas, at: Point, radius: float, phase: int) -> None:
    """A crossed square, a diamond with a question, a ringed aircraft, or a ticked disc."""

    def placed(*points: Point) -> list[Point]:
        return [at + radius * point for point in points]

    colour = PHASE_COLOURS[phase]
    stroke = radius / 4.5
    if phase == CLOSED:
        canvas.box(at - radius * (0.9 + 0.9j), radius * (1.8 + 1.8j), colour, radius=2)
        canvas.line(placed(-0.45 - 0.45j, 0.45 + 0.45j), PAPER, stroke)
        canvas.line(placed(-0.45 + 0.45j, 0.45 - 0.45j), PAPER, stroke)
    elif phase == SELECTION:
        canvas.polygon(placed(1.2, 1.2j, -1.2, -1.2j), colour)
        canvas.polygon(placed(1.08, 1.08j, -1.08, -1.08j), AMBER)
        canvas.text(at, "?", round(1.3 * radius), INK, align=0.5, bold=True)
    elif phase == PATHFINDING:
        canvas.disc(at, radius, colour)
        canvas.disc(at, 0.85 * radius, PAPER)
        draw_plane(canvas, at, -0.65j * radius, colour)
    else:
        canvas.disc(at, radius, colour)
        canvas.line(placed(-0.5, -0.15 + 0.4j, 0.5 - 0.38j), PAPER, stroke)


def draw_sky(canvas: Canvas, at: Point, radius: float, sky: Sky) -> None:
    """A thundercloud, a small one that rains itself out, a plain cloud or the sun."""
    if sky == "clear":
        canvas.disc(at, 0.48 * radius, SUN)
        for ray in (cmath.rect(radius, math.tau * i / 8) for i in range(8)):
            canvas.line([at + 0.66 * ray, at + 0.95 * ray], SUN, radius / 8)
        return
    lift = {"marginal": 0j, "storm": 0.3j, "dying": 0.5j}[sky]  # to leave room for a bolt or rain
    cloud = at - lift * radius
    scale = radius * (0.75 if sky == "dying" else 1)
    for offset, size in ((-0.6 + 0.12j, 0.4), (-0.05 - 0.1j, 0.6), (0.58 + 0.08j, 0.44)):
        canvas.disc(
            cloud + scale * offset, scale * size, CLOUD if sky == "marginal" else STORM_CLOUD
        )
    if sky == "storm":
        canvas.polygon((cloud + 1.1 * radius * point for point in _BOLT), AMBER)
    if sky == "dying":
        for x in (-0.45, 0, 0.45):
            drop = at + radius * (x + 0.15j)
            canvas.line([drop, drop + radius * (0.75j - 0.2)], STORM_CLOUD, radius / 8)


def draw_countdown(canvas: Canvas, at: Point, radius: float, share: float) -> None:
    """A ring that closes clockwise from the top."""
    turns = (share * step / 24 - 0.25 for step in range(25))
    canvas.line(
        [at + cmath.rect(radius, math.tau * t) for t in turns], PHASE_COLOURS[OPEN], radius / 6
    )


def draw_detour(canvas: Canvas, path: Sequence[Point], size: float, in_use: bool) -> None:
    """An arrow along `path`. It is solid if flights have just taken it, and otherwise dashed."""
    if in_use:
        canvas.line(path[:-1], DETOUR, size / 6)
    else:
        for dash in zip(path[:-2:2], path[1:-1:2], strict=False):
            canvas.line(dash, DETOUR, size / 9)
    ahead = (path[-1] - path[-2]) / abs(path[-1] - path[-2]) * size
    canvas.polygon((path[-1] + ahead * p for p in (0.1, -0.55 + 0.3j, -0.55 - 0.3j)), DETOUR)
