"""The map: gates around the airports, with their weather, queues and pathfinders."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from PIL.Image import Image

from ..kernel.records import OPEN, PATHFINDING
from .canvas import Canvas, Point
from .frame import PHASES, Frame, GateView, Sky
from .palette import FAINT, HATCHING, INK, MUTED, PAPER, PHASE_COLOURS, SKY_COLOURS
from .symbols import draw_countdown, draw_detour, draw_phase, draw_plane, draw_sky

CHART_PIXELS = 448
KEY_WIDTH = 400
_KEY_ROW = 24
_KEY_COLUMNS = (0, 98, 192, 296)
_FULL_SIZE = 16.0  # of a gate's symbol. Symbols shrink where gates are crowded.
# Distances from the centre, as shares of the map's radius.
_HUB = 0.17
_DETOUR = 0.47
_GATE = 0.66
_WEATHER = 0.87
_MOST_NAMED_GATES = 8


def gate_bearings(given: Sequence[float | None]) -> list[float]:
    """The bearings to draw. If some are missing or crowded, all are spaced evenly, in order."""
    step = 360 / len(given)
    bearings = np.array([i * step if b is None else b % 360 for i, b in enumerate(given)])
    ordered = np.sort(bearings)
    if np.diff(ordered, append=ordered[0] + 360).min() >= min(40, 0.99 * step):
        return bearings.tolist()
    ranks = bearings.argsort(kind="stable").argsort()
    return ((ordered[0] + step * ranks) % 360).tolist()


def gate_label(frame: Frame, index: int) -> str:
    """Where the map has no room for names, or the font no letters, gates go by number."""
    name = frame.gates[index].name
    return f"{index + 1}  {name}" if _numbered(frame) else name


def _numbered(frame: Frame) -> bool:
    plain = all(gate.name.isascii() and len(gate.name) <= 9 for gate in frame.gates)
    return len(frame.gates) > _MOST_NAMED_GATES or not plain


def chart_picture(frame: Frame) -> Image:
    """The map alone."""
    canvas = Canvas(CHART_PIXELS, CHART_PIXELS)
    draw_chart(canvas, frame, CHART_PIXELS * (0.5 + 0.5j), CHART_PIXELS / 2 - 4)
    return canvas.finished()


def key_height(frame: Frame) -> int:
    """The height of the map's key. The second model's symbols take a third row."""
    return _KEY_ROW * (3 if frame.second_model else 2)


def key_picture(frame: Frame) -> Image:
    """The map's key alone."""
    canvas = Canvas(KEY_WIDTH, key_height(frame))
    draw_key(canvas, frame, 0)
    return canvas.finished()


def draw_key(canvas: Canvas, frame: Frame, corner: Point) -> None:
    """The phases' symbols, and below them the weather's and a waiting flight's."""

    def entry(row: int, column: int, name: str) -> Point:
        """Write an entry's name, and give the place for its symbol."""
        at = corner + 11 + _KEY_COLUMNS[column] + _KEY_ROW * (row + 0.5) * 1j
        canvas.text(at + 14, name, 13)
        return at

    for phase, name in enumerate(PHASES):
        draw_phase(canvas, entry(0, phase, name), 8, phase)
    skies: tuple[Sky, ...] = ("storm", "marginal", "clear")
    for column, sky in enumerate(skies):
        draw_sky(canvas, entry(1, column, sky), 9, sky)
    canvas.disc(entry(1, 3, "waiting flight"), 2.6, INK)
    if frame.second_model:
        draw_sky(canvas, entry(2, 0, "dying storm"), 9, "dying")
        at = entry(2, 1, "reroute")
        draw_detour(canvas, [at - 9, at + 4, at + 8], 13, in_use=True)
        draw_countdown(canvas, entry(2, 2, "time to unaided reopening"), 8, share=0.7)


def draw_chart(canvas: Canvas, frame: Frame, centre: Point, radius: float) -> None:
    """North is up. The map is a sketch, and is not to scale."""
    bearings = np.array(gate_bearings([gate.bearing_degrees for gate in frame.gates]))
    rays = [cmath.rect(radius, math.radians(bearing - 90)) for bearing in bearings]
    # [from, to] The clockwise angle between two gates. It is a full turn from a gate to itself.
    gaps = (bearings[None] - bearings[:, None]) % 360 + 360 * np.eye(len(bearings))
    size = min(_FULL_SIZE, radius * _GATE * math.radians(gaps.min()) / 2.8)
    for index, (gate, ray) in enumerate(zip(frame.gates, rays, strict=True)):
        _draw_sector(canvas, gate, centre, ray, (-gaps[:, index].min() / 2, gaps[index].min() / 2))
    for gate, ray in zip(frame.gates, rays, strict=True):
        if gate.relief.via is not None:
            turn = cmath.phase(rays[gate.relief.via] / ray)
            path = centre + ray * _DETOUR * np.exp(1j * turn * np.linspace(0.14, 0.86, 19))
            draw_detour(canvas, path.tolist(), size, gate.relief.rerouted > 0)
    for index, (gate, ray) in enumerate(zip(frame.gates, rays, strict=True)):
        _draw_route(canvas, gate, centre, ray, size)
        if _numbered(frame):
            at = centre + ray * (_GATE + _WEATHER) / 2
            canvas.text(at, str(index + 1), min(13, round(size * 1.3)), align=0.5, bold=True)
        else:
            _draw_name(canvas, gate.name, centre + ray * _GATE, ray, size)
        draw_sky(canvas, centre + ray * (_WEATHER + 0.015), 1.1 * size, gate.sky)
        if gate.rate_share < 1 and size == _FULL_SIZE:
            at = centre + ray * (_WEATHER + 0.015) * cmath.rect(1, 40 / radius)
            canvas.text(at, f"{gate.rate_share:.0%}", 12, align=0.5)
    canvas.disc(centre, radius * _HUB, PAPER, MUTED)
    names = frame.airports if len(frame.airports) <= 3 else (str(len(frame.airports)), "airports")
    for row, name in enumerate(names):
        at = centre + 16j * (row - (len(names) - 1) / 2)
        canvas.text(at, name, 13, width=1.5 * radius * _HUB, align=0.5, bold=True)


def _draw_name(canvas: Canvas, name: str, gate: Point, ray: Point, size: float) -> None:
    """Write a gate's name beside it, clear of its route."""
    if abs(ray.real) > abs(ray.imag):
        canvas.text(
            gate + (size + 14) * (1j if ray.imag < 0 else -1j), name, 15, align=0.5, bold=True
        )
    elif ray.real > 0:
        canvas.text(gate + size + 8, name, 15, bold=True)
    else:
        canvas.text(gate - size - 8, name, 15, align=1, bold=True)


def _draw_sector(
    canvas: Canvas, gate: GateView, centre: Point, ray: Point, degrees: tuple[float, float]
) -> None:
    """The gate's share of the sky. A storm is hatched, and a dying one more thinly."""
    first, last = degrees
    if last - first < 360:  # Leave a thin gap between neighbouring sectors.
        first += 0.6
        last -= 0.6
    arc = ray * np.exp(1j * np.radians(np.linspace(first, last, int(last - first) // 3 + 2)))
    canvas.polygon([centre, *(centre + arc)], SKY_COLOURS[gate.sky])
    if gate.sky in ("storm", "dying"):
        every = 1 if gate.sky == "storm" else 3
        for outer, inner in zip(arc[1::every], arc[::every], strict=False):
            canvas.line([centre + 0.995 * outer, centre + 0.78 * inner], HATCHING)
    canvas.line(centre + arc, FAINT)


def _draw_route(canvas: Canvas, gate: GateView, centre: Point, ray: Point, size: float) -> None:
    """The way to the gate. Each dot beside it is a waiting flight, as far as there is room."""
    ahead = ray / abs(ray)
    start, end = centre + ray * _HUB, centre + ray * _GATE - 1.2 * size * ahead
    if gate.phase == OPEN:
        canvas.line([start, end], PHASE_COLOURS[OPEN], size / 6)
    else:
        dashes = np.linspace(start, end, 20)
        for dash in zip(dashes[::2], dashes[1::2], strict=True):
            canvas.line(dash, MUTED, size / 9)
    spacing = size / 2.2
    lanes = (1, -1, 2, -2, 3, -3) if size == _FULL_SIZE else (1,)
    rows = int(abs(end - start) / spacing) - 2
    for place in range(min(gate.queue, rows * len(lanes))):
        row, lane = divmod(place, len(lanes))
        at = start + ahead * spacing * (row + 1.2 + 1j * (lanes[lane] + 0.2 * np.sign(lanes[lane])))
        canvas.disc(at, spacing * 0.36, INK)
    if gate.progress is not None:
        at = start + (end - start) * gate.progress
        draw_plane(canvas, at, 1.15 * size * ahead, PAPER)
        draw_plane(canvas, at, size * ahead, PHASE_COLOURS[PATHFINDING])
    elif gate.phase == OPEN:
        for flight in range(min(gate.departures, 4)):
            at = end - ahead * size * (0.8 + 1.3 * flight)
            draw_plane(canvas, at, 0.6 * size * ahead, PHASE_COLOURS[OPEN])
    draw_phase(canvas, centre + ray * _GATE, size, gate.phase)
    if gate.relief.countdown is not None:
        draw_countdown(canvas, centre + ray * _GATE, 1.4 * size, gate.relief.countdown)
