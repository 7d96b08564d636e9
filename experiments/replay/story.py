"""Where two recordings part, and what came of it."""

from collections.abc import Sequence

from ...envs.kernel.records import OPEN, PATHFINDING
from ...envs.render.chart import gate_label
from .recording import Recording


def parting_tick(recordings: Sequence[Recording]) -> int:
    """The first tick that ends with different offers, or else with any offer. Otherwise 0."""
    first = recordings[0].offers
    last = recordings[-1].offers
    ticks = sorted(first.keys() | last.keys())
    for tick in ticks:
        if first.get(tick) != last.get(tick):
            return tick
    return ticks[0] if ticks else 0


def _choice(recording: Recording, tick: int) -> str:
    offer = recording.offers.get(tick)
    if offer is None:
        return f'"{recording.policy}" asked nobody'
    later = (frame.gates[offer.gate].phase for frame in recording.frames[tick:])
    outcome = "accepted, and was still on its way at the end"
    if not offer.accepted:
        outcome = "declined"
    elif offer.flight in recording.failed:
        outcome = "accepted and met the storm"
    elif any(phase != PATHFINDING for phase in later):
        outcome = "accepted and got through"
    gate = gate_label(recording.frames[0], offer.gate)
    credit = f" for a credit of {offer.credit_minutes:g} minutes" if offer.credit_minutes else ""
    return f'"{recording.policy}" asked {offer.name} to try gate {gate}{credit}, and it {outcome}'


def _opening(recording: Recording, gate: int, tick: int) -> str:
    opened = (frame.clock for frame in recording.frames[tick:] if frame.gates[gate].phase == OPEN)
    when = next((f"reopened at {clock}" for clock in opened), "stayed closed")
    return f'{when} under "{recording.policy}"'


def story(recordings: Sequence[Recording]) -> str:
    """What each policy did at `parting_tick`, and when that gate reopened."""
    tick = parting_tick(recordings)
    frames = recordings[0].frames
    gates = sorted({each.offers[tick].gate for each in recordings if tick in each.offers})
    if not gates:
        return "No flight was asked to be a pathfinder."
    differ = recordings[0].offers != recordings[-1].offers
    if differ:
        start = "The policies first differ"
    elif len(recordings) > 1:
        start = "The policies made the same offers. The first came"
    else:
        start = "The first offer came"
    described = recordings if differ else recordings[:1]
    choices = "; ".join(_choice(each, tick) for each in described)
    sentences = [f"{start} at {frames[tick].clock}: {choices}."]
    for gate in gates:
        openings = ", and ".join(_opening(each, gate, tick) for each in described)
        sentences.append(f"Gate {gate_label(frames[0], gate)} {openings}.")
    return " ".join(sentences)
