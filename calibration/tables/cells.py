"""What one cell's text means: a number, a yes or no, a time of day, a date."""

import datetime as dt
import math
import re
import unicodedata
from typing import Literal, NamedTuple

DateOrder = Literal["mdy", "dmy", "ymd"]
DATE_ORDERS: tuple[DateOrder, ...] = ("mdy", "dmy", "ymd")

_YES = {"1", "y", "yes", "t", "true", "accept", "accepted", "x", "ja", "oui", "si", "wahr", "vrai"}
_NO = {"0", "n", "no", "f", "false", "decline", "declined", "reject", "rejected", "refused"}
_NO |= {"nein", "non", "falsch", "faux"}
_MONTHS = "january february march april may june july august september october november december"
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.A | re.I)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?!\d)") for mark in ".,"}
_CLOCK = re.compile(
    r"(?:(\d{1,2})[:h](\d\d)(?::\d\d(?:[.,]\d+)?)?|(\d{1,4})(?:[.,]0+)?)\s*(?:([ap])\.?m?\.?)?",
    re.A,
)
_STAMP = re.compile(
    r"(?P<day>.*?)(?:(?:^|,? at |[ ,t_]+)(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?: ?[ap]\.?m\.?)?) ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?",
    re.A,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_LONGEST_STAMP = 64


def fold(text: str) -> str:
    """Text for comparing: lower case, with full-width letters and odd spaces made plain."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _bare_number(text: str) -> str:
    text = fold(text).replace("\N{MINUS SIGN}", "-").removesuffix("%").strip()
    return re.sub(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))", "", text)


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number proves: "" if it has none, None if it is like `1,234`."""
    text = _bare_number(text)
    marks = re.findall("[.,]", text)
    if not marks or not re.fullmatch(r"[-+\d.,e]+", text):
        return ""
    if len(set(marks)) == 1 and _GROUPED[marks[0]].fullmatch(text):
        return None if len(marks) == 1 else ".,".replace(marks[0], "")
    return str(marks[-1])


def parse_number(text: str, usual_mark: str = ".") -> float:
    """A finite number, or NaN. `80%` is 0.8. `usual_mark` settles numbers like `1,234`."""
    mark = decimal_mark(text) or usual_mark
    thousands = ".,".replace(mark, "")
    bare = _bare_number(text)
    if grouped := _GROUPED[thousands].match(bare):
        bare = grouped[0].replace(thousands, "") + bare[grouped.end() :]
    if thousands in bare or not _DECIMAL.fullmatch(bare := bare.replace(mark, ".")):
        return math.nan
    number = float(bare) / (100 if fold(text).endswith("%") else 1)
    return number if math.isfinite(number) else math.nan


def parse_yes_no(text: str) -> float:
    """1 for yes, 0 for no, NaN for anything else."""
    word = re.sub(r"[.,]0*$", "", fold(text))
    return 1.0 if word in _YES else 0.0 if word in _NO else math.nan


def parse_clock(text: str) -> float:
    """Minutes from midnight for `5`, `0005`, `00:05`, `2400` or `1:05 PM`, or NaN."""
    match = _CLOCK.fullmatch(re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", fold(text)))
    if not match:
        return math.nan
    hours, minutes, digits, half = match.groups()
    if digits:
        hours, minutes = (digits, 0) if half and len(digits) < 3 else divmod(int(digits), 100)
    hours, minutes = int(hours), int(minutes)
    if half:
        if not 1 <= hours <= 12:
            return math.nan
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 60 + minutes if minutes < 60 and hours * 60 + minutes <= 1440 else math.nan


class Stamp(NamedTuple):
    """A date, a time of day or both, as written. A part that the text lacks is None or NaN."""

    day: dt.date | None = None
    minutes: float = math.nan
    utc_offset_minutes: float = math.nan


def parse_stamp(text: str, order: DateOrder) -> Stamp:
    """A date with or without a time. `order` applies only where the spelling leaves it open."""
    text = _WEEKDAY.sub("", " ".join(fold(text).split()))
    if len(text) > _LONGEST_STAMP:
        return Stamp()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.A):
        serial = float(text.replace(",", "."))
        moment = _EXCEL_EPOCH + dt.timedelta(minutes=round(serial * 1440))
        return Stamp(moment.date(), moment.hour * 60 + moment.minute if serial % 1 else math.nan)
    if re.fullmatch(r"1\d{9}(000)?", text, re.A):
        moment = dt.datetime.fromtimestamp(int(text[:10]), dt.UTC)
        return Stamp(moment.date(), moment.hour * 60 + moment.minute, 0)
    text = re.sub(r"^(\d{8}|\d{4}-\d\d-\d\d)[ t]?(\d\d)(\d\d)(\d\d)?(z?)$", r"\1 \2:\3\5", text)
    match = _STAMP.fullmatch(text)
    assert match, "every part of the pattern is optional"
    day = _parse_day(match["day"], order)
    minutes = parse_clock(match["clock"] or "")
    if (match["day"] and day is None) or (match["clock"] and math.isnan(minutes)):
        return Stamp()
    return Stamp(day, minutes, _parse_offset(match["zone"]))


def _parse_offset(zone: str | None) -> float:
    if zone is None or zone.isalpha():
        return math.nan if zone is None else 0
    return int(f"{zone[0]}1") * (int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0))


def _parse_day(text: str, order: DateOrder) -> dt.date | None:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", text)
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or ":" in text:
        return None
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    for number, name in enumerate(_MONTHS.split(), 1):
        if len(month) >= 3 and name.startswith(month):
            month = str(number)
    try:
        century = 0 if len(year) != 2 else 1900 if int(year) >= 70 else 2000
        date = dt.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return date if 1900 <= date.year < 2200 else None
