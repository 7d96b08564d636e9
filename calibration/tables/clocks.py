"""The clock that times are written on, and the ways in which a file names it."""

import datetime as dt
import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.errors import InputError
from .cells import ZONE_OFFSETS, fold, parse_offset

# A clock is one of these, an offset such as "utc-05:00", or a zone such as "America/Chicago".
UTC = "utc"
STANDARD = "standard"
LOCAL = "local"
CLOCKS = (UTC, STANDARD, LOCAL)
Times = NDArray[np.datetime64]

_ZONES = {
    "America/New_York": "et eastern",
    "America/Chicago": "ct central",
    "America/Denver": "mt mountain",
    "America/Los_Angeles": "pt pacific",
}
_WORDS = {word: zone for zone, words in _ZONES.items() for word in words.split()}
_WORDS |= dict.fromkeys(("utc", "gmt", "zulu", "z", "ut", "universal"), UTC)
_WORDS |= dict.fromkeys(("local", "lcl", "loc", "lt"), LOCAL) | {"lst": STANDARD}
# These name winter time, but people often write them for a clock that follows daylight saving.
WINTER_NAMES = {
    "est": "America/New_York",
    "cst": "America/Chicago",
    "mst": "America/Denver",
    "pst": "America/Los_Angeles",
    "cet": "Europe/Paris",
}
_OFFSET = re.compile(r"(?:utc|gmt) ?([+-] ?\d\d?(?::?\d\d)?)(?!\d)")
_ZONE_NAME = re.compile(
    r"(?:Africa|America|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)(?:/[\w+-]+)+"
)
_JOINED = re.compile(
    r"^(utc|gmt|zulu|local)(?=\w{3})|(?<=\w{3})(utc|gmt|zulu|local)$|(?<=[sea]td|obt|ime)(z)$"
)
_REMARK = re.compile(r"\btimes?\b|\btime ?zone\b|\bclock\b", re.I)


def heading_words(text: str) -> list[str]:
    """The words of `DepTimeUTC`, `dep_time_utc` or `DEPTIMEUTC`, with the clock's set apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    words = re.findall(r"[^\W_]+", fold(spaced))
    return [part for word in words for part in _JOINED.split(word) if part]


def _clock_words(words: list[str]) -> list[str]:
    """Those of a heading's words that name a clock."""
    known = [word for word in words if word in _WORDS or word in ZONE_OFFSETS]
    if len(words) > 1 and words[0] == "est":  # "Est dep time" is an estimate.
        return [word for word in known if word != "est"]
    return known


def without_clock(heading: str) -> str:
    """A heading, less the words that name its clock."""
    words = heading_words(_ZONE_NAME.sub("", _OFFSET.sub("", heading)))
    named = _clock_words(words)
    return " ".join(word for word in words if word not in named)


def named_clock(text: str) -> str | None:
    """The clock that a heading or a cell names, if any. It may be one of `WINTER_NAMES`."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if offset := _OFFSET.search(fold(text)) or re.fullmatch(r"([+-]\d\d?(?::?\d\d)?)", text):
        return fixed(parse_offset(offset[1].replace(" ", "")))
    if zone := _ZONE_NAME.search(text):
        return zone[0] if _is_zone(zone[0]) else None
    words = heading_words(text)
    named = _clock_words(words)
    if not named:
        return None
    # In "local time (CT)", the more exact word counts.
    word = next((word for word in named if _WORDS.get(word) != LOCAL), named[0])
    if "standard" in words and word in _WORDS and _WORDS[word] != UTC:
        for winter_name, zone_name in WINTER_NAMES.items():
            if zone_name == _WORDS[word]:
                return winter_name
        return STANDARD
    if word in WINTER_NAMES:
        return word
    return _WORDS.get(word) or fixed(ZONE_OFFSETS[word])


def remarked_clocks(lines: Iterable[str]) -> set[str]:
    """The clocks that titles or footers name, as in "All times are UTC"."""
    # Short words are also states and initials, and a place may be called Central or Mountain.
    vague = re.compile(
        r"\b(ct|mt|pt|et|ut|lt|z|loc|eastern|central|mountain|pacific)\b(?! time| st)"
    )
    stamp = re.compile(r"\d:\d\d(:\d\d)? ?([ap]m )?\w+")  # when the file was made
    found = set()
    for line in lines:
        zone = _ZONE_NAME.search(line)
        text = zone[0] if zone else vague.sub("", stamp.sub("", fold(line)))
        if _REMARK.search(line) or re.search(r"\b(utc|gmt|zulu)\b", text):
            found.add(named_clock(text))
    return {clock for clock in found if clock}


def given_clock(text: str | None) -> str | None:
    """The clock that `--clock` names."""
    if text is None:
        return None
    if text.lower() in CLOCKS:
        return text.lower()
    clock = text if "/" in text and _is_zone(text) else named_clock(text)
    if clock is None:
        raise InputError(
            f"--clock {text} is not known; use one of {', '.join(CLOCKS)}, an offset such as "
            "UTC-5, or a zone such as America/Chicago"
        )
    return fixed(ZONE_OFFSETS[clock]) if clock in WINTER_NAMES else clock


def _is_zone(name: str) -> bool:
    try:
        return bool(ZoneInfo(name))
    except (KeyError, ValueError, OSError):
        return False


def fixed(minutes: float) -> str:
    """The clock that is always so many minutes ahead of UTC."""
    hours, rest = divmod(abs(int(minutes)), 60)
    return f"{UTC}{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else UTC


def describe(clock: str) -> str:
    """A clock's name in a message."""
    names = {LOCAL: "local time", STANDARD: "local standard time"}
    return names.get(clock) or (clock if "/" in clock else clock.upper())


def offsets(times: Times, clock: str, zone: ZoneInfo | None = None) -> NDArray[np.timedelta64]:
    """How far ahead of UTC a clock is when it shows `times`.

    The hour that repeats when daylight saving ends is taken as its first occurrence.
    `zone` is the place whose "local" or "standard" clock is meant.
    """
    if clock in WINTER_NAMES or clock.startswith(UTC):
        minutes = ZONE_OFFSETS.get(clock) or parse_offset(clock.removeprefix(UTC) or "z")
        return np.full(len(times), int(minutes), "timedelta64[m]")
    place = zone if clock in CLOCKS else ZoneInfo(clock)

    def offset(hour: dt.datetime | None) -> dt.timedelta:
        if hour is None:
            return dt.timedelta()
        local = hour.replace(tzinfo=place)
        saving = local.dst() if clock == STANDARD else None
        return (local.utcoffset() or dt.timedelta()) - (saving or dt.timedelta())

    hours, index = np.unique(times.astype("datetime64[h]"), return_inverse=True)
    return np.array(list(map(offset, hours.tolist())), "timedelta64[m]")[index]


def from_utc(times: Times, zone: ZoneInfo) -> Times:
    """What a zone's clocks show at times in UTC."""
    local = pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[m]")
