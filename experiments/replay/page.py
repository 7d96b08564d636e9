"""Recordings as one self-contained page, with a time slider and an event log."""

import io
from collections.abc import Sequence
from typing import Any

from PIL.Image import Image

from ...envs.render.chart import chart_picture, gate_label, key_picture
from ...envs.render.frame import Frame
from ...envs.render.palette import paletted
from ...envs.render.text import gate_note
from ..page import data_url, render_page
from .recording import Recording

_TOTALS = {
    "delay_minutes": "delay (min)",
    "reference_minutes": "reference (min)",
    "cost": "cost",
    "offers": "offers",
    "acceptances": "accepted",
    "failures": "failed",
    "complete_rejections": "complete rejections",
    "unfilled_rounds": "unfilled rounds",
}


def totals_rows(recordings: Sequence[Recording]) -> list[list[str]]:
    """The episode's totals: a row for each measure, and a column for each policy."""
    return [
        [label, *(f"{recording.summary[key]:,.0f}" for recording in recordings)]
        for key, label in _TOTALS.items()
    ]


def replay_page(recordings: Sequence[Recording], episode: str) -> str:
    """The page. `episode` says which one this is, so that a reader can play it again."""
    frames = recordings[0].frames
    return render_page(
        "replay.html",
        title=f"Replay of {frames[0].scenario}",
        episode=", ".join(filter(None, (frames[0].date, episode))),
        recordings=recordings,
        key=_image_url(key_picture()),
        totals=totals_rows(recordings),
        most_waiting=max(frame.waiting for each in recordings for frame in each.frames),
        ticks=[
            {
                "clock": frame.clock,
                "regime": frame.regime,
                "sides": [_side(recording.frames[frame.tick]) for recording in recordings],
            }
            for frame in frames
        ],
    )


def _side(frame: Frame) -> dict[str, Any]:
    return {
        "map": _image_url(chart_picture(frame)),
        "totals": f"{frame.delay}, {frame.counts}",
        "gates": [
            [
                f"{gate_label(frame, index)}: {gate.phase_name}",
                f"{gate.queue:,} waiting",
                f"{gate.weather}, forecast {gate.forecast}, belief {gate.p_success:.0%}",
                gate_note(gate),
            ]
            for index, gate in enumerate(frame.gates)
        ],
    }


def _image_url(image: Image) -> str:
    buffer = io.BytesIO()
    paletted(image).save(buffer, "PNG")
    return data_url(buffer.getvalue())
