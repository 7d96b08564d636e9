"""A cell of present weather, as METAR codes or in English words."""

import math
import re

from ..tables.cells import fold, is_blank
from .metar import has_thunder, parse_metar

_CODE = re.compile(
    r"[-+]?(?=\w)(VC|RE)?(MI|PR|BC|DR|BL|SH|TS|FZ|DZ|RA|SN|SG|IC|PL|PE|GR|GS|UP|BR|FG|FU|VA|DU|SA"
    r"|HZ|PY|PO|SQ|FC|SS|DS|GL)+[-+*]?(:\d*)?S?|NSW|CAVOK|CLR|SKC|NIL|//|S"
)
_WORDS = re.compile(
    r"\b(fair|fine|clear|sun|cloud|overcast|rain|drizzl|shower|snow|sleet|hail|ice|icy|wintry|fog"
    r"|mist|haz[ey]|smok|dust|sand|wind|breez|squall|dry|calm|precip|freezing|no (sig|weather))"
)
_NOT_NOW = re.compile(
    r"\b(no|not|without|recent|past|after|chance|risk|possib\w+|expected)( (of|a|an|isolated))* "
    r"(thunder\w*|t.?storms?|ts)\b|\b(thunder\w*|t.?storms?|ts) (\w+ )?"
    r"(ended|possible|likely|expected|forecast|earlier|(in|during) (the )?(past|last|preceding))"
)
# These may or may not come with thunder.
_UNSURE = re.compile(r"(?<!snow)(?<!sand)(?<!dust)(?<!(?:snow|sand|dust) )storm|lightning|tornado")


def thunder_in(text: str) -> float:
    """1 for thunder, 0 for other weather or an empty cell, and NaN for what is not understood."""
    if is_blank(text):
        return 0.0
    if metar := parse_metar(text):
        return float(metar.thunder)
    words, denials = _NOT_NOW.subn(" ", fold(text).replace("_", " "))
    if has_thunder(words):
        return 1.0
    groups = re.findall(r"[^\s|,;]+", words.upper())
    # NOAA's Local Climatological Data divide a cell with bars, and may put a number between them.
    coded = all(
        _CODE.fullmatch(group) or ("|" in text and group.lstrip(":").isdecimal())
        for group in groups
    )
    in_words = (denials or _WORDS.search(words)) and not _UNSURE.search(words)
    return 0.0 if coded or in_words else math.nan
