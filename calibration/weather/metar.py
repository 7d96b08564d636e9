"""Thunder and time in METAR text. A full decoder is not needed, and would refuse odd reports."""

import datetime as dt
import re
from itertools import pairwise
from typing import NamedTuple

from ..tables.cells import fold

# What follows these is a remark or a forecast. The pressure is an observation's last group.
_END_OF_OBSERVATION = re.compile(
    r"\b(RMK|REMARKS?\b|(TEMPO|BECMG|NOSIG|INTER|PROB\d\d|FM\d{4,6}|[AQ]\d{4})\b)"
)
_THUNDER = re.compile(
    r"(?<![A-Z0-9])((VC|SH)?TS(DZ|RA|SN|SG|IC|PL|PE|GR|GS|UP|SS|DS|SH|FZ|BR|FG|HZ)*"
    r"|THUNDER[A-Z]*|T[-' ]?STORMS?|TSTMS?|TSTRMS?)(?![A-Z0-9])"
)
_KIND = r"(?:(?:METAR|SPECI|COR|CC[A-Z]) +)*"
_HEAD = re.compile(
    rf"\b(?!(?:COR|CC[A-Z]) +\d)([A-Z][A-Z0-9]{{2,3}}|\d[A-Z0-9]{{2}}(?<!\d{{3}})) +{_KIND}"
    r"([0-3]\d)([0-2]\d)([0-5]\d)Z\b",
    re.A,
)
_WIND = r"(?:\d{3}|VRB|///)(?:P?\d{2,3}|//)(?:G\d{2,3})?(?:KT|MPS|KMH)\b"
_FURTHER_REPORT = re.compile(
    rf"(?:\b\d{{12}} +|\b\d{{4}}[-/]\d\d[-/]\d\d[ T]\d\d:\d\d\S* +)?\b(?:TAF +(?:AMD +)?)?{_KIND}"
    rf"[A-Z][A-Z0-9]{{2,3}} +{_KIND}\d{{6}}Z +(?:AUTO|COR|CC[A-Z]|NIL|\d{{4}}/\d{{4}}|{_WIND})",
    re.A | re.I,
)
# After the time: a forecast's period of validity, or the mark of an empty report.
_NO_OBSERVATION = re.compile(r" *(\d{4}/\d{4}|\d{6}|((AUTO|COR) +)?NIL)\b")
_GROUP = re.compile(
    rf"\b({_WIND}|\d+SM|\d{{4}}|CAVOK|CLR|SKC|NSC|NCD|(FEW|SCT|BKN|OVC|VV)\d{{3}}\w*|M?\d\d/M?\d\d"
    r"|[AQ]\d{4})\b"
)
_LAST_GROUPS = re.compile(r"\b((FEW|SCT|BKN|OVC|VV)\d{3}|CLR|SKC|CAVOK|M?\d\d/M?\d\d|[AQ]\d{4})")
_CORRECTION = re.compile(r"\b(?:COR|CC([A-Z]))\b")
_CONTINUATION = re.compile(r"(?!(METAR|SPECI|TAF)\b|\w{3,4} (\d+Z|\d{5,})\b)[A-Z0-9 /+$=.-]+")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)[-/.](\d\d?)[-/.]((?:19|20)\d\d)(?!\d)", re.A)
# Where NOAA's five-minute files and its Integrated Surface Database have the date.
_FIXED_DATE = re.compile(
    r"^\d{5}[A-Z0-9]{4} [A-Z0-9]{3}(\d{4})(\d\d)(\d\d)"
    r"|((?:19|20)\d\d)(\d\d)(\d\d)\d{4}\w[+-]\d{5}[+-]\d{6}",
    re.A,
)
# A date that other archives put before a report. Digits after it must be a time of day.
_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-/,]?(0[1-9]|1[0-2])[-/,]?([0-3]\d)"
    r"(?=(?:[0-2]\d(?:[0-5]\d(?:[0-5]\d+)?)?)?(?!\d))",
    re.A,
)


class Metar(NamedTuple):
    """A report. It gives only the day of the month, so `near` is the date written beside it.

    `correction` is 0 for a first report and higher for each later one. A report is `complete` if
    it goes on past the place of the present weather, so that no thunder can have been cut off.
    """

    station: str
    day: int
    minutes: int
    thunder: bool
    near: dt.date | None
    correction: int
    complete: bool

    def time(self, near: dt.date) -> dt.datetime | None:
        """The report's time in UTC, if its day is within one of `near`."""
        for shift in (0, 1, -1):
            date = near + dt.timedelta(days=shift)
            if date.day == self.day:
                return dt.datetime.combine(date, dt.time()) + dt.timedelta(minutes=self.minutes)
        return None


def has_thunder(text: str) -> bool:
    """Whether weather codes, or a whole report, have TS or VCTS in the present weather."""
    return bool(_THUNDER.search(_END_OF_OBSERVATION.split(fold(text).upper(), maxsplit=1)[0]))


def find_date(text: str, day: int = 0) -> dt.date | None:
    """The date in text. With the year last, a report's `day` of the month gives the order."""
    if match := _FIXED_DATE.search(text):
        parts = [int(part) for part in match.groups() if part]
    elif match := _YEAR_LAST.search(text):
        first, second, year = map(int, match.groups())
        month_first = second > 12 or (first <= 12 and abs(second - day) <= abs(first - day))
        parts = [year, first, second] if month_first else [year, second, first]
    elif found := [m for m in _DATE.finditer(text) if not _in_code(m) or int(m[3]) == day]:
        parts = list(map(int, min(found, key=lambda m: (_in_code(m), int(m[3]) != day)).groups()))
    else:
        return None
    try:
        return dt.date(*parts) if 1900 <= parts[0] < 2200 else None
    except ValueError:
        return None


def _in_code(date: re.Match[str]) -> bool:
    """Whether bare digits follow a letter, and so may be part of some code."""
    return date[0].isdecimal() and date.string[: date.start()][-1:].isalpha()


def observed_groups(text: str) -> str:
    """A report's wind, visibility, clouds, temperature and pressure, which its copies share."""
    text = fold(text).upper()
    body = text[head.end() :] if (head := _HEAD.search(text)) else text
    return " ".join(group[0] for group in _GROUP.finditer(body.partition(" RMK")[0]))


def starts_report(line: str) -> bool:
    """Whether a line holds a station and a time, as a report's or a forecast's first line does."""
    return bool(_HEAD.search(fold(line).upper()))


def continues_report(report: str, line: str) -> bool:
    """Whether a line is the rest of a wrapped report, and not a damaged one of its own."""
    line = line.upper() if report.islower() else line
    if report.endswith("=") or not _CONTINUATION.fullmatch(line):
        return False
    observed = _END_OF_OBSERVATION.split(line, maxsplit=1)[0]
    return not (re.search(_WIND, observed) and re.search(_WIND, report.upper()))


def split_reports(line: str) -> list[str]:
    """The reports of a line that has several."""
    first = _HEAD.search(line.upper())
    starts = [m.start() for m in _FURTHER_REPORT.finditer(line, first.end())] if first else []
    return [line[start:end] for start, end in pairwise([0, *starts, len(line)])]


def parse_metar(text: str) -> Metar | None:
    """A report with any prefix, or None for a forecast, an empty report or other text."""
    text = " ".join(fold(text).upper().split())
    head = _HEAD.search(text)
    if not head:
        return None
    before, body = text[: head.start()], text[head.end() :].partition("=")[0]
    if re.search(r"\bTAF( AMD| COR)* $", before) or _NO_OBSERVATION.match(body):
        return None
    day, hour, minute = map(int, head.groups()[1:])
    thunder = has_thunder(body)
    observed = body.partition(" RMK")[0]
    if not (1 <= day <= 31 and hour < 24 and (thunder or _GROUP.search(observed))):
        return None
    # COR, or CCA for a first correction and CCB for a second, stands near the station and time.
    station = head[1]
    mark = _CORRECTION.search(before[-12:] + head[0].removeprefix(station) + body[:14])
    return Metar(
        station=station,
        day=day,
        minutes=hour * 60 + minute,
        thunder=thunder,
        near=find_date(before, day),
        correction=ord(mark[1] or "A") - ord("A") + 1 if mark else 0,
        complete=bool(_LAST_GROUPS.search(observed)),
    )
