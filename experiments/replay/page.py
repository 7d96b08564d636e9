"""Recordings as one self-contained page, with a time slider and an event log."""

import io
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from matplotlib.ticker import MaxNLocator
from PIL.Image import Image

from ...common.measures import heading, measure_terms
from ...envs.render.chart import chart_picture, gate_label, key_picture
from ...envs.render.frame import Frame
from ...envs.render.palette import paletted
from ...envs.render.text import gate_note
from ..report.page import data_url, render_page
from ..report.wording import PATHFINDER_TERMS
from .recording import Recording
from .story import parting_tick, story

_TOTALS = (
    "cost",
    "delay_minutes",
    "reference_minutes",
    "offers",
    "acceptances",
    "failures",
    "failure_minutes",
    "credit_minutes",
    "complete_rejections",
    "unfilled_rounds",
    "reroutes",
    "unaided_openings",
)


def totals_rows(summaries: Collection[Mapping[str, float]]) -> list[list[str]]:
    """The episode's totals: a row for each measure that it has, and a column for each policy."""
    keys = (key for key in _TOTALS if all(key in summary for summary in summaries))
    return [[heading(key), *(f"{summary[key]:,.0f}" for summary in summaries)] for key in keys]


def finding(recordings: Sequence[Recording]) -> str:
    """What the episode cost under each policy, and what that does not show."""
    best, *rest = sorted(recordings, key=lambda recording: recording.summary["cost"])
    cost = best.summary["cost"]
    if not rest:
        return (
            f'In this episode "{best.policy}" costs {cost:,.0f} minutes. If gates reopened as they '
            f"cleared, delay would be {best.summary['reference_minutes']:,.0f} minutes."
        )
    other = rest[0].policy
    gap = rest[0].summary["cost"] - cost
    first = f'"{best.policy}" and "{other}" both cost {cost:,.0f} minutes'
    if gap >= 0.5:  # Less would be printed as 0.
        first = (
            f'"{best.policy}" costs {cost:,.0f} minutes, which is {gap:,.0f} less than "{other}"'
        )
    second = "One episode is mostly luck, so use pathfinder compare to rank policies"
    unfair = [recording.policy for recording in recordings if recording.sees_hidden]
    if unfair:
        second = f'That is no fair contest, because "{unfair[0]}" sees what is hidden'
    return f"In this episode {first}. {second}."


def replay_page(recordings: Sequence[Recording], episode: str) -> str:
    """The page. `episode` says which one this is, so that a reader can play it again."""
    frames = recordings[0].frames
    real = recordings[0].real_waiting
    weather = recordings[0].scenario.weather
    most_waiting = max(*(frame.waiting for each in recordings for frame in each.frames), *real)
    # The page names the things in which the weather's regimes differ.
    effects: dict[str, set] = {
        "how often storms come": {regime.transitions for regime in weather.regimes},
        "the runways' rate": {regime.runway_share for regime in weather.regimes},
    }
    return render_page(
        "replay.html",
        title=f"Replay of {frames[0].scenario}",
        finding=finding(recordings),
        story=story(recordings),
        start=parting_tick(recordings),
        invented=frames[0].date and not weather.recorded,
        real=real,
        regime_sets=" and ".join(text for text, values in effects.items() if len(values) > 1),
        episode=", ".join(filter(None, (episode, frames[0].date))),
        recordings=recordings,
        key=_image_url(key_picture(frames[0])),
        totals=totals_rows([recording.summary for recording in recordings]),
        terms=[*PATHFINDER_TERMS, *measure_terms(k for k in _TOTALS if k in frames[0].totals)],
        levels=[*map(int, MaxNLocator(4, integer=True).tick_values(0, most_waiting or 1))],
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
        "totals": ", ".join(filter(None, (frame.delay, frame.counts, frame.relief_counts))),
        "conditions": frame.conditions,
        "gates": [
            [
                f"{gate_label(frame, index)}: {gate.phase_name}",
                f"{gate.queue:,} waiting",
                f"weather {gate.conditions}, forecast {gate.forecast}, "
                f"chance to get through {gate.p_success:.0%}",
                gate_note(gate),
            ]
            for index, gate in enumerate(frame.gates)
        ],
    }


def _image_url(image: Image) -> str:
    buffer = io.BytesIO()
    paletted(image).save(buffer, "PNG")
    return data_url(buffer.getvalue())
