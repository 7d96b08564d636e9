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
# Minutes ahead of UTC. Where a name has several meanings, this is North America's or Britain's.
ZONE_OFFSETS = {
    name: 60 * hours
    for hours, names in {
        -10: "hst",
        -9: "akst",
        -8: "pst akdt",
        -7: "mst pdt",
        -6: "cst mdt",
        -5: "est cdt",
        -4: "edt",
        0: "z utc gmt zulu",
        1: "cet bst",
        2: "cest eet",
        3: "eest",
        8: "sgt hkt",
        9: "jst kst",
        10: "aest",
        11: "aedt",
    }.items()
    for name in names.split()
}
# These name a clock whose offset depends on the place or the season.
PLACE_CLOCKS = r"l|lt|lcl|local|lst|[ecmp]t|[a-z]{2,}/[a-z_/-]+"
_ZONE_NAME = rf"(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?|{'|'.join(ZONE_OFFSETS)}|h|hrs|{PLACE_CLOCKS}"
_ZONE = rf"{_ZONE_NAME}|[+-](?:0\d|1[0-4])(?::?(?:00|30|45))?"
_STAMP = re.compile(
    r"(?P<day>.*?)(?:(?:^|,? at |[ ,t_]+)(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    rf"(?: ?[ap]\.?m\.?(?![a-z]*/))?) ?[(\[]?(?P<zone>{_ZONE})?[)\]]?)?",
    re.A,
)
# A time with no colon, after a whole date or before a clock's name.
_COMPACT = re.compile(
    r"^(\d{8}|\d{4}-\d\d-\d\d)[ t_]?(\d\d)(\d\d)(?:\d\d)?(?=$|[ a-z+-])"
    r"|^(\d+[-/.]\w+[-/.]\d+|\d\d? ?[a-z]{3,9} ?\d{2,4}) (\d\d)(\d\d)(?=$|[ a-z+-])"
    rf"|^()(\d\d?)h?(\d\d)(?= ?\(?(?:{_ZONE_NAME}|[+-]\d\d:?\d\d)\)?$)",
    re.A,
)
_BLANKS = {"", "-", "--", "?", "m", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "\\n", "tbd"}
_UNIT = re.compile(
    r"[-%#/]|0 ?(-|\N{EN DASH}|to|\.\.+|,|/) ?1(00)? ?%?|[ymdhst]+([-/.: ]+[ymdhst]+)+|y+m+d+|h+m+"
    r"|min(ute)?s?|h(ou)?rs?|h|s|sec(ond)?s?|pct|percent(age)?|prob(ability)?|fraction|share|ratio"
    r"|chance|unitless|units?|text|str(ing)?|int(eger)?|float|number|bool(ean)?|codes?|id|name|iata"
    r"|icao|date|time|y(es)?/no?|usd|eur|\$|utc|gmt|zulu|z|local|lt|lst|standard|24 ?h|metar|saved"
    r"|of|in|delay|[ecmp][sd]?t"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# Programs put these before a time that has no date.
_BEFORE_CALENDARS = re.compile(
    r"^(1899-12-3[01]|(12.3[01]|3[01].12).1899|000[01]-01-01|1900-01-00|0?[01].0?[01].1900)(?=[ t])"
)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_LONGEST_STAMP = 64


def fold(text: str) -> str:
    """Text for comparing: lower case, with full-width letters and odd spaces made plain."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for a missing value."""
    return text.lower() in _BLANKS


def is_unit(text: str) -> bool:
    """Whether a cell tells a column's unit or form, as `min`, `0-1` and `hh:mm (UTC)` do."""
    text = " ".join(re.sub(r"[()\[\]]", " ", fold(text)).split())
    parts = text.replace(",", " ").split()
    return bool(parts and (_UNIT.fullmatch(text) or all(map(_UNIT.fullmatch, parts))))


def is_number(text: str) -> bool:
    """Whether a cell holds a number, with either decimal mark, and with or without a unit."""
    return not math.isnan(parse_number(split_unit(text)[0]))


def split_unit(text: str) -> tuple[str, str]:
    """`50 min` as its number and its unit. Other text has no unit."""
    match = re.fullmatch(r"(.*\d) ?(min|h|s)(?:ute|ou?r|r|ec|econd)?s?\.?", text, re.I)
    return (match[1], match[2].lower()) if match else (text, "")


def _bare_number(text: str) -> str:
    text = fold(text).replace("\N{MINUS SIGN}", "-").removesuffix("%").strip()
    return re.sub(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))", "", text)


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def decimal_mark(text: str) -> str | None:
    """The decimal mark of a number: "" if it has none, and None if it is unclear, as in `1,234`."""
    text = _bare_number(text)
    marks = re.findall("[.,]", text)
    if not marks or not re.fullmatch(r"[-+\d.,e]+", text):
        return ""
    if len(set(marks)) == 1 and _GROUPED[marks[0]].fullmatch(text):
        # A mark that occurs twice, as in 1,234,567, can only separate thousands.
        return None if len(marks) == 1 else _other_mark(marks[0])
    return str(marks[-1])


def parse_number(text: str, usual_mark: str = ".") -> float:
    """A finite number, or NaN. `80%` is 0.8. `usual_mark` settles numbers like `1,234`."""
    mark = decimal_mark(text) or usual_mark
    thousands = _other_mark(mark)
    bare = _bare_number(text)
    if grouped := _GROUPED[thousands].match(bare):
        bare = grouped[0].replace(thousands, "") + bare[grouped.end() :]
    if thousands in bare:
        return math.nan
    bare = bare.replace(mark, ".")
    if not _DECIMAL.fullmatch(bare):
        return math.nan
    number = float(bare) / (100 if fold(text).endswith("%") else 1)
    return number if math.isfinite(number) else math.nan


def parse_yes_no(text: str) -> float:
    """1 for yes, 0 for no, NaN for anything else."""
    word = re.sub(r"[.,]0*$", "", fold(text))
    if word in _YES:
        return 1.0
    return 0.0 if word in _NO else math.nan


def parse_clock(text: str) -> float:
    """Minutes from midnight for `5`, `0005`, `00:05`, `2400` or `1:05 PM`, or NaN."""
    if re.fullmatch(r"0[.,]\d{3,}", text, re.A):  # a spreadsheet's share of the day
        return round(float(text.replace(",", ".")) * 1440)
    match = _CLOCK.fullmatch(re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", fold(text)))
    if not match:
        return math.nan
    hours_text, minutes_text, digits, am_or_pm = match.groups()
    if not digits:
        hours, minutes = int(hours_text), int(minutes_text)
    elif am_or_pm and len(digits) < 3:  # as in "5 PM"
        hours, minutes = int(digits), 0
    else:
        hours, minutes = divmod(int(digits), 100)
    if am_or_pm:
        if not 1 <= hours <= 12:
            return math.nan
        hours = hours % 12 + (12 if am_or_pm == "p" else 0)
    total = hours * 60 + minutes
    return total if minutes < 60 and total <= 1440 else math.nan


class Stamp(NamedTuple):
    """A date, a time of day or both, as written. A part that the text lacks is None or NaN."""

    day: dt.date | None = None
    minutes: float = math.nan
    utc_offset_minutes: float = math.nan


def parse_stamp(text: str, order: DateOrder, year: int | None = None) -> Stamp:
    """A date, a time or both. `order` and `year` apply only where the spelling leaves them open."""
    text = _WEEKDAY.sub("", " ".join(fold(text).split())).removeprefix("0 days ")
    if len(text) > _LONGEST_STAMP:
        return Stamp()
    if re.fullmatch(r"\d{5}([.,]\d+)?", text, re.A):  # Excel's count of days
        serial = float(text.replace(",", "."))
        time = _EXCEL_EPOCH + dt.timedelta(minutes=round(serial * 1440))
        return Stamp(time.date(), time.hour * 60 + time.minute if serial % 1 else math.nan)
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", text, re.A):  # Unix time, in seconds or milliseconds
        time = dt.datetime.fromtimestamp(int(text[:10]), dt.UTC)
        return Stamp(time.date(), time.hour * 60 + time.minute, utc_offset_minutes=0)
    text = _COMPACT.sub(_with_colon, text)
    text = _BEFORE_CALENDARS.sub("1900-01-01", text)
    match = _STAMP.fullmatch(text)
    assert match, "every part of the pattern is optional"
    day = _parse_day(match["day"], order, year)
    minutes = parse_clock(match["clock"] or "")
    if (match["day"] and day is None) or (match["clock"] and math.isnan(minutes)):
        return Stamp()
    return Stamp(day, minutes, parse_offset(match["zone"] or ""))


def _with_colon(compact: re.Match[str]) -> str:
    """Rewrite a match of `_COMPACT`, such as `20240715 1405`, as `20240715 14:05`."""
    day, hours, minutes = (group for group in compact.groups() if group is not None)
    return f"{day} {hours}:{minutes}"


def parse_offset(zone: str) -> float:
    """Minutes ahead of UTC for `z`, `cdt`, `-05:00` or `utc+2`, or NaN."""
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", zone)
    if not match:
        return ZONE_OFFSETS.get(zone, math.nan)
    sign, hours, minutes = match.groups()
    offset = int(hours) * 60 + int(minutes or 0)
    return -offset if sign == "-" else offset


def parse_month(text: str) -> float:
    """1 to 12 for a month's number or English name, or NaN."""
    word = fold(text).rstrip(".")
    if len(word) >= 3:
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(word):
                return month
    number = parse_number(word)
    return number if number in range(1, 13) else math.nan


def _parse_day(text: str, order: DateOrder, given_year: int | None) -> dt.date | None:
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0)?$", r"\1-\2-\3", text)
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) == 2 and given_year:
        parts.append(str(given_year))
        if order == "ymd":
            order = "mdy"
    if len(parts) != 3 or ":" in text:
        return None
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0
        if len(year) == 2:
            century = 1900 if int(year) >= 70 else 2000
        date = dt.date(century + int(year), int(parse_month(month)), int(day))
    except (ValueError, OverflowError):
        return None
    return date if 1900 <= date.year < 2200 else None
