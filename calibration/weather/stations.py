"""Which station a report is from, and which reports are those of a station that is asked for."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..airports import airport_at, airport_name, distance_km, find_airport, two_meanings
from ..tables.cells import fold
from ..tables.header import Column, heading_key
from ..tables.table import Table

STATION_COLUMNS = [
    Column(
        "station",
        ("station_id", "icao", "icao_id", "stid", "site", "airport", "iata", "wban", "location"),
        required=False,
        fits=lambda text: find_airport(text) is not None,
    ),
    Column("name", ("station_name",), required=False, rare=True),
    Column("latitude", ("lat",), required=False, rare=True),
    Column("longitude", ("lon", "lng"), required=False, rare=True),
]
_SAME_PLACE_KM = 10
_COMMON_WORDS = {"airport", "international", "intl", "regional", "municipal", "field", "city"}
_COMMON_WORDS |= {"county", "new", "san", "north", "south", "east", "west", "central", "the"}


def name_stations(table: Table, in_metars: Sequence[str]) -> pd.DataFrame:
    """Each row's `station`, by its airport's name wherever the file lets that be found.

    The station in a METAR counts most, then the position, and then the code. `code` and `name` are
    as written, and `sure` says that more than a code shows the station.
    """
    missing = np.full(len(table), np.nan)
    rows = pd.DataFrame(
        {
            "code": pd.Series(table.text("station"), dtype=object).str.upper(),
            "name": table.text("name"),
            **{
                axis: table.numbers(axis) if axis in table else missing
                for axis in ("latitude", "longitude")
            },
        }
    )
    names = {code: airport_name(code, faa=True) for code in set(in_metars)}
    station = np.array([names[code] for code in in_metars], object)
    sure = station != ""
    # American archives name a station by its FAA code.
    faa = "station" in table and heading_key(table.heading("station")) not in ("iata", "airport")
    # Rows are grouped by their code, and those with no code by their name.
    name_if_no_code = rows["name"].where(rows["code"] == "", "")
    for (code, _), part in rows[table.kept].groupby(["code", name_if_no_code]):
        index = part.index.to_numpy()
        first = part.iloc[0]
        found = station[index][sure[index]]
        if len(found):
            usual = pd.Series(found).mode()[0]
            others = sorted(set(found) - set(_possible_names(code)))
            if find_airport(code) and others:
                table.notes.append(
                    f"rows of {code} hold METARs of {', '.join(others[:5])}; those are believed"
                )
        else:
            usual = _by_position(table, code, first["latitude"], first["longitude"])
            if not usual and (doubt := two_meanings(code, faa)):
                table.notes.append(doubt)
        station[index[~sure[index]]] = usual or airport_name(code or first["name"], faa)
        sure[index] = bool(usual)
    return rows.assign(station=station, sure=sure)


def _possible_names(code: str) -> list[str]:
    """The airport that a code means to the FAA, and then the one that it means to IATA."""
    return [airport_name(code, faa=True), airport_name(code, faa=False)]


def _by_position(table: Table, code: str, latitude: float, longitude: float) -> str:
    """The name of the airport at a station's position, or "" if none is there."""
    if np.isnan([latitude, longitude]).any():
        return ""
    if find_airport(code):
        for name in _possible_names(code):
            if distance_km(name, latitude, longitude) < _SAME_PLACE_KM:
                return name
    if name := airport_at(latitude, longitude):
        table.notes.append(f"the station {code or 'here'} is taken to be {name}, by its position")
    return name


def pick_station(reports: pd.DataFrame, asked: str, source: str, notes: list[str]) -> pd.DataFrame:
    """The reports of one station. If its identity is only assumed, `notes` gets a warning."""
    names = _possible_names(asked)
    for name in names:
        own = reports["station"] == name
        if own.any():
            return reports[own]
    name = names[0]
    if not find_airport(asked):
        for column in ("code", "name"):
            own = reports[column].map(fold) == fold(asked)
            if own.any():
                return reports[own]
    unsure = reports[~reports["sure"]]
    for code in unsure["code"].unique():
        if find_airport(code) and name in _possible_names(code):
            notes.append(f"{code} is taken to be {asked} after all, as --station says")
            return unsure[unsure["code"] == code].assign(station=name)
    unknown_stations = [station for station in set(unsure["station"]) if not find_airport(station)]
    unknown = unsure[unsure["station"].isin(unknown_stations)]
    if unknown["station"].nunique() == 1 and _may_be(unknown.iloc[0], name):
        label = unknown["station"].iloc[0]
        notes.append(
            f"warning: the station's identity is assumed. Nothing in {source} shows that "
            f"{f'the station {label}' if label else 'its unnamed station'} is {asked}, but its "
            "reports are taken as that station's, since --station asks for it"
        )
        return unknown.assign(station=name)
    found = reports.drop_duplicates("station")[:12]
    labels = (f"{each.station} {each.name}".strip() or "no name" for each in found.itertuples())
    raise InputError(
        f"{source}: has no report of {asked}; it has {', '.join(labels)}. Give --station one of "
        "those, and --timezone if it is no known airport"
    )


def _may_be(report: pd.Series, name: str) -> bool:
    """Whether a station with an unknown code could be `name`, by its position or its own name."""
    airport = find_airport(name)
    if airport and not np.isnan([report["latitude"], report["longitude"]]).any():
        return distance_km(name, report["latitude"], report["longitude"]) < _SAME_PLACE_KM
    code = re.sub(r"^(WBAN|USW|GHCND|USAF)\W*(USW)?(?=\d)", "", report["code"])
    if re.fullmatch(r"[A-Z][A-Z0-9]{2,3}", code):
        return False
    written = _words(f"{code} {report['name']}")
    known = _words(f"{name} {airport['name']}") - _words(airport["city"]) if airport else set()
    return not written or bool(written & (known | {name.lower()}))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z]{3,}", fold(text).replace("'", ""))) - _COMMON_WORDS
