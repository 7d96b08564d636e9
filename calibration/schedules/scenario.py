"""A commented scenario file from a schedule."""

import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import tomlkit

from ...common.errors import InputError
from ...common.files import check_output, write_files
from ...common.limits import MAX_GATES, MAX_SCHEDULE_BYTES
from ...common.validation import validate
from ...envs.scenario import TICKS_PER_HOUR, Scenario, clock_minutes, load_scenario, scenario_days
from ..airports import time_zone
from ..edit import first_few, one_line
from ..tables.reading_report import Reading
from . import gates as gating
from .departures import Departures, read_departures

File = str | os.PathLike[str]

# Capacity over mean demand, about as in n90.
GATE_HEADROOM = 2.2
RUNWAY_HEADROOM = 1.8
LEAD_MINUTES = 15
_TEMPLATE = Path(__file__).parents[1] / "data" / "scenario.toml.jinja"
_SECTIONS = {
    "rounds": "how pathfinders are sought",
    "flights": "how flights answer, in minutes of their own delay; see `pathfinder fit flights`",
    "pathfinding": "what happens once a flight accepts",
    "costs": "charges beyond the minutes waited",
}


@dataclass(frozen=True)
class NewScenario:
    """What `new_scenario` wrote. `skipped` counts rows by reason, and `messages` explains them.

    `readings` says for each file which heading served which role, and on which clock.
    """

    scenario: Scenario
    days: int
    skipped: dict[str, int]
    messages: list[str]
    readings: list[Reading] = field(default_factory=list)

    def summary(self) -> dict[str, Any]:
        """The counts that `pathfinder scenario new --json` gives."""
        flights = self.scenario.traffic.schedule
        assert flights is not None
        by_gate = {
            gate.name: int((flights.gate == gate.name).sum()) for gate in self.scenario.gates
        }
        by_airport = {
            airport.name: int((flights.airport == airport.name).sum())
            for airport in self.scenario.airports
        }
        return {
            "flights": len(flights),
            "days": self.days,
            "gates": list(by_gate),
            "skipped": sum(self.skipped.values()),
            "skipped_reasons": self.skipped,
            "flights_by_gate": by_gate,
            "flights_by_airport": by_airport,
        }


def new_scenario(
    schedule: File | Sequence[File],
    airports: str | Sequence[str],
    out: File,
    *,
    sectors: Mapping[str, float] | None = None,
    routes: File | None = None,
    fixes: File | None = None,
    rename: Mapping[str, str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    year: int | None = None,
    clock: str | None = None,
    timezone: str | None = None,
) -> NewScenario:
    """Make a scenario from a table of departures, as `pathfinder scenario new` does.

    Args:
        schedule: One file or several.
        airports: Their codes, as a list or as in "ORD,MDW".
        out: The TOML file to write. The flights go into a file beside it.
        sectors: Each gate's name, and the bearing at which its sector starts, clockwise.
        routes: The FAA's preferred routes, which then give the gates.
        fixes: A table of each `fix` on those routes and its `gate`. New York needs none.
        rename: The heading of a column that is not guessed, by its role, as in `{"time": "STD"}`.
        date_order: "mdy", "dmy" or "ymd", if the dates leave it open.
        encoding: The files' encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        year: For dates that have none.
        clock: "local", "utc", "standard" or a zone's name, if the files name none.
        timezone: The airports' zone, if it is not known.

    Returns:
        The `scenario`, and in `readings` what was understood of each file.
    """
    files = [schedule] if isinstance(schedule, str | os.PathLike) else list(schedule)
    out = Path(out)
    if not files:
        raise InputError("a scenario needs at least one schedule file")
    check_output("--out", out, ".toml")
    check_gate_options(sectors, routes, fixes)
    codes = listed_airports(airports)
    departures = read_departures(
        files,
        codes,
        rename=rename,
        date_order=date_order,
        encoding=encoding,
        year=year,
        clock=clock,
        timezone=timezone,
    )
    gate_method = give_gates(departures, sectors, routes, fixes)
    departures.messages.append(f"each flight's gate is {gate_method}")
    flights = departures.flights
    if len({time_zone(None, airport) for airport in flights["airport"].unique()} - {None}) > 1:
        departures.messages.append("the airports' time zones differ; each keeps its local times")
    _check_size(flights)

    names = first_few([one_line(Path(file).name) for file in files])
    made = departures.schedule(names)
    airport_names, _ = made.coded["airport"]
    days = flights["date"].dt.strftime("%Y-%m-%d").unique()
    schedule_file = f"{one_line(out.stem)}.schedule.npz"
    text = _render(
        flights,
        name=one_line(out.stem)[:200],
        description=f"{', '.join(airport_names)}: {min(days)} to {max(days)}.",
        schedule_file=schedule_file,
        source=f"{len(made):,} scheduled departures in {names}",
        gate_method=gate_method,
    )
    data = tomllib.loads(text)
    data["traffic"]["schedule"] = made
    scenario = validate(Scenario, data, out)
    scenario_days(scenario)  # refuses episodes that are over the limits
    write_files({out.parent / schedule_file: made.to_bytes(), out: text})
    return NewScenario(
        scenario, len(days), departures.skipped, departures.messages, departures.readings
    )


def check_gate_options(sectors: object, routes: object, fixes: object) -> None:
    """Refuse options that `give_gates` cannot combine, before any file is read."""
    if (sectors and routes) or (fixes and not routes):
        raise InputError("give either --sectors, or --routes with --fixes")


def listed_airports(airports: str | Sequence[str]) -> Sequence[str]:
    """The codes in a list, or in a text with commas or semicolons between them."""
    return airports.replace(";", ",").split(",") if isinstance(airports, str) else airports


def give_gates(
    departures: Departures,
    sectors: Mapping[str, float] | None,
    routes: File | None,
    fixes: File | None,
) -> str:
    """Fill in the flights' gates, and say how."""
    in_new_york = set(departures.flights["airport"].unique()) <= set(gating.NEW_YORK_AIRPORTS)
    if routes or sectors:
        for reading in departures.readings:
            reading.columns.pop("gate", None)
    if routes:
        gate_of_fix = gating.NEW_YORK_FIXES
        if fixes:
            gate_of_fix, table = gating.read_fixes(fixes)
            departures.messages += table.messages()
            departures.readings.append(table.reading())
        elif not in_new_york:
            raise InputError("--routes needs --fixes, a table with the columns fix and gate")
        gate_of_pair, table = gating.read_routes(routes, gate_of_fix)
        departures.messages += table.messages()
        departures.readings.append(table.reading())
        gating.gates_by_route(departures, gate_of_pair)
        return f"measured, from the preferred routes in {Path(routes).name}"
    no_gate = (departures.flights["gate"] == "").to_numpy()
    if sectors is None and not no_gate.all():
        departures.skip(no_gate, "no gate", "destination")
        return "measured, from the schedule's gate column"
    if sectors is None:
        sectors = gating.NEW_YORK_SECTORS if in_new_york else gating.COMPASS_SECTORS
    gating.gates_by_bearing(departures, sectors)
    starts = ", ".join(f"{name} {start:g}" for name, start in sectors.items())
    return f"assumed, by its destination's bearing, clockwise from {starts}"


def _check_size(flights: pd.DataFrame) -> None:
    count = flights["gate"].nunique()
    if count > MAX_GATES:
        raise InputError(
            f"the flights use {count} gates, and the limit is {MAX_GATES}. A gate is a way out of "
            "the airspace, not a stand; to go by bearing, pass --sectors "
            "north=315,east=45,south=135,west=225"
        )
    labels = flights.drop(columns=["date", "time"])
    characters = sum(max(map(len, labels[name].unique())) for name in labels)
    # NumPy stores four bytes a character, and each column as wide as its longest label.
    if len(flights) * (4 * characters + 16) > MAX_SCHEDULE_BYTES:
        raise InputError(
            f"{len(flights):,} flights are over the limit of {MAX_SCHEDULE_BYTES // 2**20} MiB "
            "for a schedule; use fewer days or airports"
        )


def _window_start_hour(hours: pd.Series, usual_start: int, length: int) -> int:
    """The usual start, unless that window has under half of the busiest window's flights."""
    by_hour = np.bincount(hours, minlength=24)
    totals = [by_hour[start : start + length].sum() for start in range(24 - length + 1)]
    return usual_start if 2 * totals[usual_start] >= max(totals) else int(np.argmax(totals))


def mean_bearing(flights: pd.DataFrame) -> int | None:
    """The mean direction of these flights, in degrees, if their destinations are known."""
    bearings = np.radians(gating.pair_bearings(flights).dropna().to_numpy())
    if not len(bearings):
        return None
    # Directions are added as unit vectors, so that the mean of 350 and 10 is 0 and not 180.
    return round(np.angle(np.exp(1j * bearings).sum(), deg=True)) % 360


def _render(flights: pd.DataFrame, **values: str) -> str:
    like = load_scenario("n90")
    usual_start = clock_minutes(like.time.start) // 60
    length = like.time.ticks // TICKS_PER_HOUR
    start = _window_start_hour(flights["time"].dt.hour, usual_start, length)
    inside = flights[flights["time"].dt.hour.between(start, start + length - 1)]
    hours = inside["time"].dt.normalize().nunique() * length

    def place(kind: str, name: str, headroom: float) -> dict[str, Any]:
        demand = (inside[kind] == name).sum() / hours
        rate = max(TICKS_PER_HOUR, math.ceil(headroom * demand))
        return {"name": name, "demand": demand, "rate": rate}

    gates = [
        place("gate", name, GATE_HEADROOM) | {"bearing": mean_bearing(group)}
        for name, group in flights.groupby("gate")
    ]
    jinja = jinja2.Environment(trim_blocks=True, undefined=jinja2.StrictUndefined)
    jinja.filters |= {"toml": _as_toml, "comment": one_line}
    return jinja.from_string(_TEMPLATE.read_text("utf-8")).render(
        like=like,
        start=f"{start:02}:00",
        window_reason="a storm afternoon" if start == usual_start else "the busiest hours",
        gates=sorted(gates, key=lambda gate: gate["bearing"] or 0),
        airports=[place("airport", a, RUNWAY_HEADROOM) for a in sorted(set(flights["airport"]))],
        lead_minutes=LEAD_MINUTES,
        sections=_SECTIONS,
        busiest_carrier=flights["carrier"].mode()[0],
        **values,
    )


def _as_toml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return tomlkit.item(value).as_string()
