"""A frame as a picture: a heading, the map, and a card for each gate."""

import math

from PIL.Image import Image

from ..kernel.records import SELECTION
from .canvas import Canvas, Point
from .chart import CHART_PIXELS, draw_chart, gate_label
from .frame import Candidate, Frame, GateView
from .palette import DETOUR, FAINT, INK, MUTED, PALE_AMBER, PAPER, PHASE_COLOURS
from .symbols import draw_phase, draw_sky

# All are multiples of 16, as video encoders want a picture's sides to be.
_HEADING = 64
_FOOT = 32
_CARD_WIDTH = 496
_CARD_HEIGHT = 112
_MARGIN = 16
_MORE = 16  # Each part of the picture has one line more for the second model.

_MOST_ROWS = 8  # of cards in one column
_CHIPS = 6  # the boxes for candidates on a card
_INNER_WIDTH = _CARD_WIDTH - 2 * _MARGIN - 8
_KEY = (
    "Each dot is a waiting flight. The controller sees forecasts and its belief, never the true "
    "weather. Candidates show their estimated chance of accepting."
)
_SECOND_KEY = (
    "A second percentage is the chance to get through on arrival. On the map, an arrow is a "
    "reroute, a ring counts down to unaided reopening, and a percentage is a reduced rate."
)


def draw_frame(frame: Frame) -> Image:
    """Draw a frame. The picture's size is the same throughout a scenario."""
    columns = math.ceil(len(frame.gates) / _MOST_ROWS)
    rows = math.ceil(len(frame.gates) / columns)
    more = _MORE if frame.second_model else 0
    heading = _HEADING + more
    card = _CARD_HEIGHT + more
    side = max(CHART_PIXELS, rows * card)
    width = side + _MARGIN + columns * _CARD_WIDTH
    height = heading + side + _FOOT + more
    canvas = Canvas(width, height)
    _draw_heading(canvas, frame, width, more)
    draw_chart(canvas, frame, complex(side / 2 + 8, heading + side / 2), side / 2 - 6)
    top = heading + (side - rows * card) / 2
    for index, gate in enumerate(frame.gates):
        column, row = divmod(index, rows)
        corner = complex(side + _MARGIN + column * _CARD_WIDTH, top + row * card + 4)
        _draw_card(canvas, gate, gate_label(frame, index), corner, more)
    keys = [_KEY, _SECOND_KEY] if frame.second_model else [_KEY]
    for line, key in enumerate(keys):
        at = complex(_MARGIN, heading + side + _FOOT / 2 + line * more)
        canvas.text(at, key, 12, MUTED, width=width - 2 * _MARGIN)
    return canvas.finished()


def draw_bar(canvas: Canvas, corner: Point, size: Point, share: float, colour: str) -> None:
    """A bar that is filled to a share of its width."""
    canvas.box(corner, size, FAINT, radius=0)
    if share > 0:
        canvas.box(corner, complex(size.real * share, size.imag), colour, radius=0)


def _draw_heading(canvas: Canvas, frame: Frame, width: int, more: int) -> None:
    canvas.text(_MARGIN + 26j, frame.clock, 28, bold=True)
    canvas.text(112 + 17j, "pathfinder-gym", 15, width=350, bold=True)
    canvas.text(112 + 36j, frame.setting, 13, MUTED, width=350)
    right = width - _MARGIN
    canvas.text(right + 17j, frame.delay, 17, align=1, bold=True)
    canvas.text(right + 36j, frame.counts, 13, MUTED, align=1)
    if more:
        canvas.text(112 + 53j, frame.conditions, 13, MUTED)
        canvas.text(right + 53j, frame.relief_counts, 13, MUTED, align=1)
    draw_bar(
        canvas, _MARGIN + (52 + more) * 1j, right - _MARGIN + 3j, frame.tick / frame.ticks, MUTED
    )


def _draw_card(canvas: Canvas, gate: GateView, label: str, corner: Point, more: int) -> None:
    colour = PHASE_COLOURS[gate.phase]
    size = complex(_CARD_WIDTH - _MARGIN, _CARD_HEIGHT + more - 8)
    canvas.box(corner, size, PAPER, colour if gate.events else FAINT, radius=8)
    left = corner + 12
    draw_phase(canvas, left + 11 + 20j, 11, gate.phase)
    used = canvas.text(left + 32 + 20j, label, 17, width=230, bold=True)
    canvas.text(left + 42 + used + 20j, gate.phase_name, 15, colour, bold=True)
    canvas.text(left + _INNER_WIDTH + 20j, f"{gate.queue:,} waiting", 15, align=1)
    draw_sky(canvas, left + 11 + 45j, 9, gate.sky)
    canvas.text(left + 32 + 45j, gate.conditions, 13, width=134)
    canvas.text(left + 170 + 45j, f"forecast {gate.forecast}", 13, MUTED)
    canvas.text(left + _INNER_WIDTH - 36 + 45j, "chance to get through", 13, MUTED, align=1)
    canvas.text(left + _INNER_WIDTH + 45j, f"{gate.p_success:.0%}", 13, align=1, bold=True)
    if more:
        canvas.text(left + 32 + 63j, gate.relief.text, 13, DETOUR, width=420)
        left += more * 1j
    if gate.candidates:
        _draw_candidates(canvas, gate.candidates, left + 62j)
    else:
        ink = INK if gate.events else MUTED
        canvas.text(left + 32 + 78j, gate.news, 15, ink, width=420, bold=bool(gate.events))


def _draw_candidates(canvas: Canvas, candidates: tuple[Candidate, ...], corner: Point) -> None:
    step = (_INNER_WIDTH + 4) / _CHIPS
    chips = [(each.name, each.prospect, each.p_accept is not None) for each in candidates]
    if len(chips) > _CHIPS:
        chips[_CHIPS - 1 :] = [(f"{len(chips) - _CHIPS + 1} more", "in line", False)]
    for place, (name, prospect, askable) in enumerate(chips):
        at = corner + place * step
        fill, edge = (PALE_AMBER, PHASE_COLOURS[SELECTION]) if askable else (PAPER, FAINT)
        canvas.box(at, step - 4 + 35j, fill, edge)
        middle = at + (step - 4) / 2
        canvas.text(middle + 10j, name, 12, INK if askable else MUTED, width=step - 10, align=0.5)
        canvas.text(middle + 25j, prospect, 13, align=0.5, bold=True)
