"""A frame as plain text."""

from .frame import Frame, GateView

_COLUMNS = ("gate", "phase", "true weather", "forecast", "chance to get through", "queue")
_CANDIDATES_SHOWN = 8


def printable(text: str) -> str:
    """A user's text on one line, without the characters that would command a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _cells(gate: GateView) -> tuple[str, ...]:
    chance = f"{gate.p_success:.0%}"
    return gate.name, gate.phase_name, gate.conditions, gate.forecast, chance, str(gate.queue)


def gate_note(gate: GateView) -> str:
    """The gate's news, and whom the controller can ask."""
    listed = [f"{each.name} {each.prospect}" for each in gate.candidates[:_CANDIDATES_SHOWN]]
    if len(gate.candidates) > len(listed):
        listed.append(f"{len(gate.candidates) - len(listed)} more")
    timed = any(each.p_arrival is not None for each in gate.candidates)
    chances = "accept/get through" if timed else "accept"
    candidates = f"chance to {chances}: {', '.join(listed)}" if listed else ""
    return "; ".join(filter(None, (gate.news, gate.relief.text, candidates)))


def frame_text(frame: Frame) -> str:
    """A heading, the totals and one row for each gate."""
    rows = [(*_COLUMNS, ""), *((*_cells(gate), gate_note(gate)) for gate in frame.gates)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    time = f"tick {frame.tick} of {frame.ticks}"
    lines = [
        "; ".join(filter(None, (f"{frame.clock} ({time}), {frame.setting}", frame.conditions))),
        ", ".join(filter(None, (frame.delay, frame.counts, frame.relief_counts))),
        *("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
    ]
    return "".join(printable(line) + "\n" for line in lines)
