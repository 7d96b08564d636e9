"""Thunder and time in METAR text. A full decoder is not needed, and would refuse odd reports."""

import datetime as dt
import re
from typing import NamedTuple

from ..tables.cells import fold

# What follows these is a remark or a forecast, not the present weather.
_END_OF_OBSERVATION = re.compile(r"\b(RMK|TEMPO|BECMG|NOSIG|INTER|PROB\d\d|FM\d{4,6})\b")
_THUNDER = re.compile(
    r"(?<![A-Z0-9])((VC|SH)?TS(DZ|RA|SN|SG|IC|PL|PE|GR|GS|UP|SS|DS|SH|FZ|BR|FG|HZ)*|THUNDER[A-Z]*)"
    r"(?![A-Z0-9])"
)
_HEAD = re.compile(r"\b([A-Z][A-Z0-9]{2,3}) +(?:COR +)?([0-3]\d)([0-2]\d)([0-5]\d)Z\b", re.A)
_NO_OBSERVATION = re.compile(r"\bTAF\b|Z +\d{4}/\d{4}\b|Z +(AUTO +)?NIL\b|Z *=?$")
# The five-minute archive's prefix, and the date that other archives put before a report.
_DATE = re.compile(
    r"^\d{5}[A-Z0-9]{4} [A-Z0-9]{3}(\d{4})(\d\d)(\d\d)"
    r"|(?<!\d)((?:19|20)\d\d)[-/,]?(\d\d)[-/,]?(\d\d)",
    re.A,
)


class Metar(NamedTuple):
    """A report. It gives only the day of the month, so `near` is the date written beside it."""

    station: str
    day: int
    minutes: int
    thunder: bool
    near: dt.date | None

    def time(self, near: dt.date) -> dt.datetime | None:
        """The report's time in UTC, if its day is within one of `near`."""
        for shift in (0, 1, -1):
            if (date := near + dt.timedelta(shift)).day == self.day:
                return dt.datetime.combine(date, dt.time()) + dt.timedelta(minutes=self.minutes)
        return None


def has_thunder(text: str) -> bool:
    """Whether weather codes, or a whole report, have TS or VCTS in the present weather."""
    return bool(_THUNDER.search(_END_OF_OBSERVATION.split(fold(text).upper(), maxsplit=1)[0]))


def find_date(text: str) -> dt.date | None:
    """The first date in text that is written with the year first."""
    match = _DATE.search(text)
    try:
        date = dt.date(*(int(part) for part in match.groups() if part)) if match else None
    except ValueError:
        return None
    return date if date and 1900 <= date.year < 2200 else None


def starts_report(line: str) -> bool:
    """Whether a line holds a station and a time, as a report's or a forecast's first line does."""
    return bool(_HEAD.search(fold(line).upper()))


def parse_metar(text: str) -> Metar | None:
    """A report with any prefix, or None for a forecast, an empty report or other text."""
    text = " ".join(fold(text).upper().split())
    head = _HEAD.search(text)
    if not head or _NO_OBSERVATION.search(text.partition(" RMK")[0]):
        return None
    day, hour, minute = map(int, head.groups()[1:])
    if not (1 <= day <= 31 and hour < 24):
        return None
    thunder, near = has_thunder(text[head.end() :]), find_date(text[: head.start()])
    return Metar(head[1], day, hour * 60 + minute, thunder, near)
