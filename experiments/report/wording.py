"""Phrases that several pages share."""

from collections.abc import Iterable
from typing import Any

from ...common.numbers import interval_parts, number_text

# For pages on flights' answers alone.
OFFER_TERMS = (
    (
        "gate",
        "A stretch of airspace through which departures leave. A storm closes it, and flights that "
        "need it wait on the ground.",
    ),
    (
        "pathfinder",
        "A flight that agrees to try a closed gate first. If it gets through, the gate reopens.",
    ),
    (
        "round",
        "The offers that the controller makes for one gate, to one flight after another, until one "
        "accepts or the round ends unfilled.",
    ),
)
EPISODE_TERM = (
    "episode",
    "One simulated stretch of a day, with its own storms and its own flights' answers.",
)
_PAYOFF_TERM = (
    "payoff rule",
    "The controller of the paper that this project follows, against which others are measured. "
    "It asks flights in order of their chance of accepting times the delay they would save.",
)
PATHFINDER_TERMS = (*OFFER_TERMS, EPISODE_TERM, _PAYOFF_TERM)


def plural(count: int, noun: str) -> str:
    """The noun as it stands after this count: "day" or "days"."""
    return noun if count == 1 else f"{noun}s"


def listed(names: Iterable[str]) -> str:
    """Names as part of a sentence: "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def direction(difference: Any) -> int:
    """-1 or 1 if the whole interval lies on that side of 0. Otherwise it is a tie, which is 0."""
    _, low, high = interval_parts(difference)
    if low > 0:
        return 1
    return -1 if high < 0 else 0


def size_text(difference: Any, style: str = ",.0f") -> str:
    """A difference that has a `direction`, without its sign."""
    mean, *ends = map(abs, interval_parts(difference))
    return number_text((mean, *sorted(ends)), style)


def change_text(difference: Any, what: str, unit: str) -> str:
    """As in "lowers delay by 5 [4, 6] minutes", or words that say that it is a tie."""
    sign = direction(difference)
    if sign:
        return f"{'raises' if sign > 0 else 'lowers'} {what} by {size_text(difference, '')} {unit}"
    return f"makes no clear difference to {what}, with a change of {number_text(difference)} {unit}"
