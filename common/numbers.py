"""Numbers for people: the one formatter behind every table, page and sentence."""

import math
from collections.abc import Iterable, Mapping, Sized
from typing import Any

MISSING = "-"


def interval_parts(value: Any) -> tuple[float, float, float]:
    """The mean, low and high of an `Interval`, of its JSON form, or of a lone number.

    What the data cannot give is NaN.
    """
    if isinstance(value, Mapping):
        value = [value.get(key) for key in ("mean", "low", "high")]
    elif not isinstance(value, Sized):
        value = value, None, None
    mean, low, high = (float("nan" if part is None else part) for part in value)
    return mean, low, high


def number_text(value: Any, style: str = "", gap: str = " ", missing: str = MISSING) -> str:
    """A number, or an estimate followed by `gap` and its interval in brackets. Text is kept.

    `style` is a format such as ",.0f". The default keeps three digits, and all of a whole number.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, int) and not style:
        return f"{value:,}"
    mean, low, high = interval_parts(value)
    if math.isnan(mean):
        return missing
    if not style and any(abs(part) >= 100 for part in (mean, low, high)):
        style = ",.0f"
    spread = f"{gap}[{_digits(low, style)}, {_digits(high, style)}]" if low < high else ""
    return _digits(mean, style) + spread


def _digits(value: float, style: str) -> str:
    # Adding 0.0 turns -0.0 into 0.0, so that no "-0" is shown.
    return format(value, style) if style else f"{round(value, 4) + 0.0:.3g}"


def column_style(values: Iterable[Any]) -> str:
    """One format for a column, which gives its largest number three digits.

    Plain numbers with at most three decimals, such as a sweep's settings, are shown in full.
    """
    numbers = [value for value in values if not isinstance(value, str | int)]
    if not numbers:
        return ""
    means = [mean for mean, _, _ in map(interval_parts, numbers)]
    sizes = [abs(mean) for mean in means if 0 < abs(mean) < math.inf]
    if all(isinstance(value, float) for value in numbers):
        for places in range(4):
            if all(round(size, places) == size for size in sizes):
                return f"z,.{places}f"
    places = 2 - math.floor(math.log10(max(sizes, default=100)))
    return f"z,.{min(max(places, 0), 4)}f"
