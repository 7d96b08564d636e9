"""Where airports are, and what their clocks show. The facts come from the airportsdata package."""

import math
from functools import cache
from typing import Any, Literal
from zoneinfo import ZoneInfo

import airportsdata

from ..common.errors import InputError
from .tables.cells import fold

_NEAR_DEGREES = 0.05


@cache
def _airports(codes: Literal["IATA", "ICAO", "LID"]) -> dict[str, Any]:
    return airportsdata.load(codes)


def find_airport(code: str) -> Any:
    """The record for an IATA, ICAO or FAA code, or None."""
    code = fold(code).upper().rstrip(".")
    if len(code) == 4:
        # A renamed US airport loses its old ICAO code, which older files still use.
        former = _airports("IATA").get(code[1:]) if code[0] == "K" else None
        return _airports("ICAO").get(code) or (
            former if former and former["icao"][0] == "K" else None
        )
    return _airports("IATA").get(code) or _airports("LID").get(code) if len(code) == 3 else None


def airport_name(code: str) -> str:
    """One name for all codes of an airport: its IATA code if it has one."""
    airport = find_airport(code)
    return str(airport["iata"] or airport["icao"]) if airport else fold(code).upper()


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
