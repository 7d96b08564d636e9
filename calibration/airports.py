"""Where airports are, and what their clocks show. The facts come from the airportsdata package."""

import math
import re
from functools import cache
from typing import Any, Literal
from zoneinfo import ZoneInfo

import airportsdata

from ..common.errors import InputError
from .tables.cells import fold

_NEAR_DEGREES = 0.05
_EARTH_RADIUS_KM = 6371
_IN_BRACKETS = re.compile(r"^[^(]*\((\w{3,4})\)$")  # as in "Chicago (ORD)"


@cache
def _airports(codes: Literal["IATA", "ICAO", "LID"]) -> dict[str, Any]:
    return airportsdata.load(codes)


def find_airport(code: str, faa: bool = False) -> Any:
    """The record for an IATA, ICAO or FAA code, or None.

    Some FAA codes are another airport's IATA code. The IATA code holds then, unless `faa`.
    """
    code = _IN_BRACKETS.sub(r"\1", fold(code).upper()).rstrip(".")
    if len(code) == 3:
        if faa and code in _airports("LID"):
            return _airports("LID")[code]
        return _airports("IATA").get(code) or _airports("LID").get(code)
    if len(code) != 4:
        return None
    if code in _airports("ICAO"):
        return _airports("ICAO")[code]
    # A renamed US airport loses its old ICAO code, which older files still use. That code was K
    # and the IATA code.
    renamed = _airports("IATA").get(code[1:])
    if code.startswith("K") and renamed and renamed["icao"].startswith("K"):
        return renamed
    return None


def airport_name(code: str, faa: bool = False) -> str:
    """One name for all codes of an airport: its IATA code if it has one."""
    airport = find_airport(code, faa)
    return str(airport["iata"] or airport["icao"]) if airport else fold(code).upper()


def is_airport(code: str) -> bool:
    """Whether a cell holds an airport's code."""
    return find_airport(code) is not None


def two_meanings(code: str, faa: bool = False) -> str:
    """A sentence for a code that is one airport to IATA and another to the FAA, or nothing."""
    taken, other = find_airport(code, faa), find_airport(code, not faa)
    if not taken or taken["icao"] == other["icao"]:
        return ""
    return (
        f"{code} is read as the {'FAA' if faa else 'IATA'} code of {taken['name']} "
        f"({taken['country']}); for {other['name']} ({other['country']}), write {other['icao']}"
    )


def distance_km(code: str, latitude: float, longitude: float) -> float:
    """The great circle's length from a known airport to a point."""
    airport = find_airport(code)
    here, there = math.radians(airport["lat"]), math.radians(latitude)
    across = math.cos(math.radians(longitude - airport["lon"]))
    cosine = math.sin(here) * math.sin(there) + math.cos(here) * math.cos(there) * across
    return _EARTH_RADIUS_KM * math.acos(min(max(cosine, -1), 1))


def airport_at(latitude: float, longitude: float) -> str:
    """The name of the airport within about 5 km of a point, or nothing."""
    distance, name = min(
        (math.hypot(airport["lat"] - latitude, airport["lon"] - longitude), name)
        for name, airport in _airports("IATA").items()
    )
    return name if distance < _NEAR_DEGREES else ""


def bearing_degrees(origin: str, destination: str) -> float:
    """The great circle's first heading, clockwise from true north. NaN for an unknown airport."""
    start, end = find_airport(origin), find_airport(destination)
    if not (start and end):
        return math.nan
    here, there = math.radians(start["lat"]), math.radians(end["lat"])
    across = math.radians(end["lon"] - start["lon"])
    east = math.sin(across) * math.cos(there)
    north = math.cos(here) * math.sin(there) - math.sin(here) * math.cos(there) * math.cos(across)
    return math.degrees(math.atan2(east, north)) % 360


def time_zone(name: str | None, *airports: str) -> ZoneInfo | None:
    """The zone called `name`, or else that of the first known airport."""
    name = name or next((each["tz"] for each in map(find_airport, airports) if each), None)
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone {name} is not known; give a name such as America/New_York"
        ) from None
