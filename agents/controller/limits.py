"""The least delay within limits on mean counts, by Lagrange multipliers.

A multiplier is a charge in minutes. It rises while the controller passes its limit and falls while
it does not, and the network learns to do its best under the charges as they stand.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.numbers import number_text
from ...common.validation import suggest
from ...envs.scenario.charges import COUNTED
from ...theory.intervals import mean_interval
from .charges import ChargeRange, scaled

FIRST_MULTIPLIER = 500.0
_HIGHEST = 50_000.0
# Episodes draw their charges within this factor, so that the network can follow a multiplier.
_AROUND = 1.6
_AIM = 0.98  # of a limit, to leave room for the luck of the last measurement
_SMALLEST_SCALE = 0.01
CHECK_EPISODES = 10_000
_SETTLING_RATES = (2, 2, 1.5, 1, 1, 0.7, 0.5, 0.5)
_SETTLING_EPISODES = (500, 3000)  # the least and the most
_STEPS_A_SETTLING_EPISODE = 500
_WORDS = {"unfilled_rounds": "unfilled rounds", "failures": "failed pathfinders"}
_REFUSED = {
    "complete_rejections": "a controller can avoid every one by withholding a round's last offer, "
    "which helps nobody. Limit unfilled_rounds, which include all complete rejections",
    "rate": "a controller can lower a rate by withholding a round's last offer, or by starting "
    "easy rounds that nobody needs. Limit the count of unfilled_rounds or failures",
}
Episodes = Mapping[str, NDArray]


def checked_limits(limits: Mapping[str, float]) -> dict[str, float]:
    """The limits by their measures' own names, if each can be trained for."""
    checked = {}
    for given, value in limits.items():
        name = str(given).strip().lower().replace("-", "_").replace(" ", "_")
        if reason := _REFUSED.get("rate" if name.endswith("_rate") else name):
            raise InputError(f"{given} cannot be limited: {reason}")
        if name not in COUNTED:
            raise InputError(
                f"{given} is not a measure that can be limited; {suggest(name, COUNTED)}"
            )
        if name in checked:
            raise InputError(f"{name} is limited twice; give one limit")
        number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
        if not (number and 0 <= value < math.inf):
            raise InputError(
                f"the limit {name} = {value!r} is not usable: it is a mean count in an episode, "
                "which cannot be negative; give a number from 0 up"
            )
        checked[name] = float(value)
    return {name: checked[name] for name in COUNTED if name in checked}


def charges_for(multipliers: Mapping[str, float]) -> NDArray[np.float64]:
    """The pair of charges. A measure with no limit is free."""
    return np.array([multipliers.get(name, 0.0) for name in COUNTED])


def range_around(multipliers: Mapping[str, float]) -> ChargeRange:
    """The charges that training draws from."""
    factors = np.where([name in multipliers for name in COUNTED], _AROUND, 1.0)
    charges = charges_for(multipliers)
    return ChargeRange(scaled(charges, 1 / factors), scaled(charges, factors))


def adjusted(
    multipliers: Mapping[str, float], limits: Mapping[str, float], played: Episodes, rate: float
) -> dict[str, float]:
    """One step of dual ascent, on a logarithmic scale, from episodes under these multipliers."""
    result = {}
    for name, limit in limits.items():
        over = (played[name].mean() - _AIM * limit) / max(limit, _SMALLEST_SCALE)
        factor = math.exp(np.clip(rate * over, -0.5, 0.5))
        result[name] = min(float(scaled(multipliers[name], factor)), _HIGHEST)
    return result


def settled(
    multipliers: Mapping[str, float],
    limits: Mapping[str, float],
    play: Callable[[Mapping[str, float], int, int], Episodes],
    steps: int,
) -> dict[str, float]:
    """The multipliers for the finished network. `play` takes them, a count and a seed's number."""
    episodes = int(np.clip(steps // _STEPS_A_SETTLING_EPISODE, *_SETTLING_EPISODES))
    for turn, rate in enumerate(_SETTLING_RATES):
        multipliers = adjusted(multipliers, limits, play(multipliers, episodes, turn), rate)
    return dict(multipliers)


def outcome(
    multipliers: Mapping[str, float],
    limits: Mapping[str, float],
    played: Episodes,
    payoff: Episodes,
) -> dict[str, Any]:
    """How a finished run keeps its limits, in numbers and in words."""
    counts = {name: mean_interval(played[name]) for name in limits}
    delay = mean_interval(played["delay_minutes"] - payoff["delay_minutes"])
    lines = []
    for name, limit in limits.items():
        if counts[name].mean <= limit:
            verdict = "is met"
        elif counts[name].low <= limit:
            verdict = "is NOT met, though by less than luck"
        else:
            verdict = "is NOT met"
        lines.append(
            f"The limit of {limit:g} {_WORDS[name]} an episode {verdict}: the controller has "
            f"{number_text(counts[name], '.3f')}, at a multiplier of "
            f"{multipliers[name]:,.0f} minutes."
        )
        if limit == 0:
            lines.append(
                "A limit of 0 cannot be kept for sure except by never asking, wherever an offer "
                "may be declined and a pathfinder may meet the storm."
            )
        elif counts[name].mean > limit and multipliers[name] > _HIGHEST / 2:
            lines.append(
                "Even so high a charge does not bring this network there, so this run cannot "
                "meet it. Train for many more steps, or raise the limit."
            )
        elif counts[name].low > limit:
            lines.append("Train for more steps, or raise the limit.")
    if played["rounds"].mean() < 0.05 * payoff["rounds"].mean():
        lines.append("These limits are so tight that the controller hardly ever asks.")
    lines.append(f"Its delay against payoff is {number_text(delay, '+,.0f')} minutes an episode.")
    if "credit_minutes" in played:
        paid = number_text(mean_interval(played["credit_minutes"]), ",.0f")
        lines.append(f"It also pays {paid} minutes of credit, which it counts like delay.")
    return {
        "episodes": len(played["cost"]),
        "counts": {name: count._asdict() for name, count in counts.items()},
        "met": {name: bool(counts[name].mean <= limit) for name, limit in limits.items()},
        "delay_vs_payoff": delay._asdict(),
        "finding": " ".join(lines),
    }
