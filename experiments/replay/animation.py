"""Recordings as one GIF, with a column for each policy.

A canvas takes a point as a complex number: x + yj, in pixels from the top left.
"""

import io
from collections.abc import Sequence

from PIL import Image

from ...envs.render.canvas import Canvas, Point
from ...envs.render.chart import KEY_WIDTH, draw_chart, draw_key, key_height
from ...envs.render.frame import Frame
from ...envs.render.palette import INK, MUTED, paletted
from ...envs.render.picture import draw_bar
from .recording import Recording

_LOG_LINES = 3
_FRAME_MS = 250
_LAST_FRAME_MS = 3000
# Sizes in pixels.
_MARGIN = 16
_HEADING = 52
_TITLE = 48
_MAP = 360
_LINE = 18
_COLUMN = KEY_WIDTH + 2 * _MARGIN
# This leaves out the key, and the two lines that only the second model has.
_HEIGHT = _HEADING + _TITLE + _MAP + (_LOG_LINES + 1) * _LINE + 12


def replay_gif(recordings: Sequence[Recording]) -> bytes:
    """A looping GIF, which rests on the final totals."""
    ticks = recordings[0].frames[0].ticks
    pictures = (paletted(_picture(recordings, tick)) for tick in range(ticks + 1))
    durations = [_FRAME_MS] * ticks + [_LAST_FRAME_MS]
    buffer = io.BytesIO()
    first = next(pictures)
    first.save(buffer, "GIF", save_all=True, append_images=pictures, duration=durations, loop=0)
    return buffer.getvalue()


def _extra_lines(frame: Frame) -> list[str]:
    return [frame.relief_counts, frame.conditions] if frame.second_model else []


def _picture(recordings: Sequence[Recording], tick: int) -> Image.Image:
    frame = recordings[0].frames[tick]
    width = _COLUMN * len(recordings)
    height = _HEIGHT + len(_extra_lines(frame)) * _LINE
    canvas = Canvas(width, height + key_height(frame))
    canvas.text(_MARGIN + 22j, frame.clock, 26, bold=True)
    setting = frame.setting
    if frame.date and not recordings[0].scenario.weather.recorded:
        setting += ", invented storms"
    canvas.text(width - _MARGIN + 24j, setting, 14, MUTED, width=width - 130, align=1)
    draw_bar(canvas, _MARGIN + 42j, width - 2 * _MARGIN + 3j, tick / frame.ticks, MUTED)
    for column, recording in enumerate(recordings):
        _draw_column(canvas, recording, tick, complex(column * _COLUMN + _MARGIN, _HEADING))
    draw_key(canvas, frame, complex((width - KEY_WIDTH) / 2, height - 6))
    return canvas.finished()


def _draw_column(canvas: Canvas, recording: Recording, tick: int, corner: Point) -> None:
    frame = recording.frames[tick]
    right = corner + KEY_WIDTH
    used = canvas.text(right + 14j, frame.delay, 17, align=1, bold=True)
    canvas.text(corner + 14j, recording.policy, 17, width=KEY_WIDTH - used - 16, bold=True)
    canvas.text(corner + 34j, frame.counts, 13, MUTED, width=KEY_WIDTH - 90)
    canvas.text(right + 34j, f"{frame.waiting:,} waiting", 13, align=1)
    for line in _extra_lines(frame):
        corner += _LINE * 1j
        canvas.text(corner + 34j, line, 12, MUTED, width=KEY_WIDTH)
    draw_chart(canvas, frame, corner + complex(KEY_WIDTH / 2, _TITLE + _MAP / 2), _MAP / 2)
    latest = [event for event in recording.events if event.tick <= tick][-_LOG_LINES:]
    for row, event in enumerate(latest):
        at = corner + 1j * (_TITLE + _MAP + (row + 0.9) * _LINE)
        colour = INK if row == len(latest) - 1 else MUTED
        canvas.text(at, event.clock, 13, colour)
        canvas.text(at + 46, event.text, 13, colour, width=KEY_WIDTH - 46)
