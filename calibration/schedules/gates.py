"""Giving each flight a departure gate: by bearing, from its row, or by FAA preferred route."""

import math
import os
import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.limits import MAX_GATES
from ..airports import airport_name, bearing_degrees, find_airport
from ..tables.header import Column
from ..tables.reader import read_table
from ..tables.table import Table
from .departures import MAX_LABEL_CHARACTERS, Departures, usual_spelling

Routes = dict[tuple[str, str], str]

# Each sector runs clockwise from its bearing to the next one's.
COMPASS_SECTORS = {"north": 315.0, "east": 45.0, "south": 135.0, "west": 225.0}
NEW_YORK_SECTORS = {"north": 280.8, "east": 0.0, "south": 120.0, "west": 225.0}
NEW_YORK_AIRPORTS = ("JFK", "LGA", "EWR")
# From the New York briefing of the vice simulator (mmp/vice), which is not an FAA document.
# The places of RBV, ARD and the fixes over water are this project's choice.
NEW_YORK_FIXES = {
    fix: gate
    for gate, fixes in {
        "north": "GAYEL HAAYS NEION COATE SAX DEEZZ",
        "east": "GREKI MERIT BAYYS CMK BDR BETTE HAPIE",
        "south": "DIXIE WHITE SHIPP WAVEY",
        "west": "NEWEL ELIOT ZIMMZ PARKE LANNA BIGGY RBV ARD",
    }.items()
    for fix in fixes.split()
}
_ROUTE_COLUMNS = [
    Column("origin", ("orig", "origin_id")),
    Column("destination", ("dest", "dstn_id")),
    Column("route", ("route_string",)),
    Column("type", ("pfr_type_code",), required=False),
    Column("seq", ("route_no",), required=False),
]


def pair_bearings(flights: pd.DataFrame) -> pd.Series:
    """The bearing of each flight's destination from its airport, or NaN."""
    pairs = list(zip(flights["airport"].tolist(), flights["destination"].tolist(), strict=True))
    bearings = {pair: bearing_degrees(*pair) for pair in set(pairs)}
    return pd.Series([bearings[pair] for pair in pairs], flights.index, float)


def _known_bearings(departures: Departures) -> pd.Series:
    for airport in departures.flights["airport"].unique():
        if not find_airport(airport):
            raise InputError(
                f"{airport} is no known IATA or ICAO code, so its flights have no bearings; "
                "correct it, or add a gate column to the schedule"
            )
    return pair_bearings(departures.flights)


def gates_by_bearing(departures: Departures, sectors: Mapping[str, float]) -> None:
    """Give each flight the sector that holds its destination's bearing."""
    starts = np.array(list(sectors.values()), float)
    if not (0 < len(set(starts % 360)) == len(starts) <= MAX_GATES and np.isfinite(starts).all()):
        raise InputError(
            f"--sectors needs 1 to {MAX_GATES} gates, each with its own first bearing, as in "
            "north=315,east=45,south=135,west=225"
        )
    bearings = _known_bearings(departures).to_numpy()
    turned = np.nan_to_num((bearings[:, None] - starts) % 360)
    departures.flights["gate"] = np.array(list(sectors), object)[turned.argmin(axis=1)]
    departures.skip(np.isnan(bearings), "a destination that is no known airport", "destination")


def gates_by_route(departures: Departures, routes: Routes) -> None:
    """Give each flight its route's gate, or else that of the route nearest in bearing."""
    flights = departures.flights
    bearings = _known_bearings(departures)
    airports = set(flights["airport"].unique())
    known = {pair: bearing_degrees(*pair) for pair in routes if pair[0] in airports}
    known = {pair: bearing for pair, bearing in known.items() if not math.isnan(bearing)}
    if not known:
        raise InputError(
            f"--routes has no route from {', '.join(sorted(airports))} over any fix in --fixes"
        )

    def nearest(pair: tuple[str, str], bearing: float) -> str:
        def distance(other: tuple[str, str]) -> tuple[bool, float]:
            # Routes from the flight's own airport come first, and then the smaller angle counts.
            return other[0] != pair[0], abs((known[other] - bearing + 180) % 360 - 180)

        return "" if math.isnan(bearing) else routes[min(known, key=distance)]

    pairs = list(zip(flights["airport"].tolist(), flights["destination"].tolist(), strict=True))
    distinct = dict(zip(pairs, bearings, strict=True))
    gates = {pair: routes.get(pair) or nearest(pair, each) for pair, each in distinct.items()}
    flights["gate"] = [gates[pair] for pair in pairs]
    guessed = sum(pair not in routes and gates[pair] != "" for pair in pairs)
    if guessed:
        departures.messages.append(
            f"{guessed:,} of {len(pairs):,} flights have no preferred route over a listed fix; "
            "each took the gate of the route nearest in bearing"
        )
    unknown = (flights["gate"] == "").to_numpy()
    departures.skip(unknown, "a destination that is no known airport", "destination")


def read_fixes(path: str | os.PathLike[str]) -> tuple[dict[str, str], Table]:
    """Each fix's gate, from a table of `fix` and `gate`. A cell may list several fixes."""
    table = read_table(path, [Column("fix", ("fixes",), free_text=True), Column("gate")])
    gates = usual_spelling(pd.Series(table.text("gate"))).to_numpy()
    cells = table.text("fix")
    table.skip((gates == "") | (cells == ""), "no fix or no gate")
    long = table.parse("gate", len, int) > MAX_LABEL_CHARACTERS
    table.refuse(long, "gate", f"is over {MAX_LABEL_CHARACTERS} characters; shorten it")
    table.require_rows()
    fixes: dict[str, str] = {}
    for row in np.flatnonzero(table.kept).tolist():
        for fix in re.findall(r"\w+", cells[row].upper()):
            if fixes.setdefault(fix, gates[row]) != gates[row]:
                raise InputError(
                    f"{path}: {table.place(row, 'fix')} puts {fix} in a second gate; keep one"
                )
    return fixes, table


def read_routes(path: str | os.PathLike[str], fixes: Mapping[str, str]) -> tuple[Routes, Table]:
    """The gate of each origin and destination, by the first listed fix on its preferred route.

    Of several routes, the high-altitude one with the lowest sequence number counts.
    """
    table = read_table(path, _ROUTE_COLUMNS)
    table.require_rows()

    def gate(route: str) -> str:
        # A departure procedure is named after its fix: DEEZZ5.
        points = (point.rstrip("0123456789") for point in re.findall(r"\w+", route.upper()))
        return next((fixes[point] for point in points if point in fixes), "")

    gates = table.parse("route", gate, object)
    origins = table.parse("origin", partial(airport_name, faa=True), object)
    ends = table.parse("destination", partial(airport_name, faa=True), object)
    sequence = table.numbers("seq") if "seq" in table else np.zeros(len(table))
    table.skip((origins == "") | (ends == ""), "no origin or no destination")
    firsts: dict[tuple[str, str], int] = {}
    is_high_altitude = np.isin(table.text("type"), ["H", "h"])
    for row in np.lexsort([sequence, ~is_high_altitude]):
        if gates[row] and table.kept[row]:
            firsts.setdefault((origins[row], ends[row]), row)
    routes = {pair: gates[row] for pair, row in firsts.items()}
    chosen = np.isin(np.arange(len(table)), list(firsts.values()))
    table.narrow(gates != "", "routes over no listed fix")
    table.narrow(chosen[gates != ""], "further routes between the same airports")
    return routes, table
