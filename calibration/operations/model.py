"""The second model for a metro area: its numbers, and its commented scenario file."""

import datetime as dt
import math
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import tomlkit
from numpy.typing import NDArray

from ...common.errors import InputError
from ...common.limits import MAX_GATES
from ...common.validation import validate
from ...envs.scenario import TICK_MINUTES, TICKS_PER_HOUR, Scenario, Schedule
from ..edit import one_line
from ..schedules.gates import NEW_YORK_AIRPORTS, NEW_YORK_SECTORS
from ..schedules.scenario import mean_bearing
from .days import END_HOUR, START_HOUR, TICKS, RealDays

BLOCKAGE_MINUTES = 64
DYING_STAGE_MINUTES = 10
RESTRICTED_MINUTES = 20
RESTRICTION_ONSET = 0.01
# In New York's summer of 2017, this share of the hours was stormy, and had this share of the stops.
STORMY_SHARE = 0.15
STOPS_WHEN_STORMY = 0.75
SLOW_HOURS = 2.0  # the standard deviation of the bell that spreads a slow day's loss over time
GATE_RATE_QUANTILE = 0.99
LEAD_MINUTES = 20
NEW_YORK_LEAD_MINUTES = {"EWR": 15, "LGA": 20, "JFK": 25}
NEW_YORK_REROUTES = {"north": "west", "east": "north", "south": "west", "west": "north"}
# How much more often than the day's alpha a kind of airline is reluctant: network, then regional.
CARRIER_KINDS = {
    -0.1: "AA AS CO DL HA NW UA US",
    0.2: "9E AX C5 CP EM EV G7 MQ OH OO PT QX XE YV YX ZW",
}
_TEMPLATE = Path(__file__).parents[1] / "data" / "storm-days.toml.jinja"


@dataclass(frozen=True)
class Fitted:
    """The numbers that a fit chooses.

    `runway_rates` are each airport's mean over a calm day's hours, and `hourly_rates` multiply
    them. `day_shares` go with the area's dates. `storm_onset` is the chance in a tick that a storm
    blocks a passable gate, as a mean over the regimes.
    """

    runway_rates: tuple[float, ...]
    hourly_rates: tuple[float, ...] = (1.0,) * (END_HOUR - START_HOUR)
    day_shares: tuple[float, ...] = ()
    slowest_hour: float = 17.0
    storm_onset: float = 0.0
    saving_horizon_minutes: int = 60


@dataclass(frozen=True)
class Area:
    """All of a scenario that the flights settle without a fit."""

    name: str
    description: str
    schedule: Schedule
    schedule_file: str
    test_every: int
    gate_method: str
    gates: list[dict[str, Any]]
    airports: list[dict[str, Any]]

    @property
    def dates(self) -> list[dt.date]:
        return np.unique(self.schedule.time.astype("datetime64[D]")).tolist()


def measure_area(real: RealDays, name: str, source: str, gate_method: str) -> Area:
    """The storm days' flights, and the gates and airports that they use."""
    gates, airports = _places(real)
    return Area(
        name=name,
        description=f"{', '.join(real.airports)}: {len(real.storm)} storm days from "
        f"{real.storm[0]} to {real.storm[-1]}.",
        schedule=real.schedule(real.storm, source),
        schedule_file=f"{name}.schedule.npz",
        test_every=_test_every(real.storm),
        gate_method=gate_method,
        gates=gates,
        airports=airports,
    )


def _test_every(dates: list[dt.date]) -> int:
    """Every fourth date is held out, unless by chance that takes too few of these or too many."""
    for least in (max(2, len(dates) / 8), 1):
        for every in (4, 3, 5, 2, *range(6, 1000)):
            if least <= sum(date.toordinal() % every == 0 for date in dates) <= len(dates) / 2:
                return every
    raise InputError("too few days: the storm days cannot be split in two; give more of the summer")


def _places(real: RealDays) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The gates with their rates, bearings and neighbours, and the airports with lead times."""
    in_new_york = set(real.airports) <= set(NEW_YORK_AIRPORTS)
    quarter = TICKS_PER_HOUR // 4
    take_offs = real.afternoons(real.calm).take_offs
    rates = 4 * take_offs.reshape(*take_offs.shape[:2], -1, quarter).sum(axis=3)
    busiest = np.quantile(rates, GATE_RATE_QUANTILE, axis=(0, 2))
    bearings = {name: mean_bearing(flights) for name, flights in real.flights.groupby("gate")}
    gates: list[dict[str, Any]] = [
        {"name": name, "rate": max(TICKS_PER_HOUR, round(rate)), "bearing": bearings[name]}
        for name, rate in zip(real.gates, busiest.tolist(), strict=True)
    ]
    if len(gates) > MAX_GATES:
        raise InputError(
            f"the flights use {len(gates)} gates, and the limit is {MAX_GATES}; to go by bearing, "
            "pass --sectors north=315,east=45,south=135,west=225"
        )
    gates.sort(key=lambda gate: ((gate["bearing"] or 0) + 90) % 360)
    published = in_new_york and set(real.gates) == set(NEW_YORK_SECTORS)
    for gate in gates:
        via = NEW_YORK_REROUTES[gate["name"]] if published else _nearest(gate, gates)
        gate |= {"via": via, "via_published": published}
    leads = NEW_YORK_LEAD_MINUTES if in_new_york else {}
    return gates, [{"name": name, "lead": leads.get(name, LEAD_MINUTES)} for name in real.airports]


def _nearest(gate: dict[str, Any], gates: list[dict[str, Any]]) -> str | None:
    def angle(other: dict[str, Any]) -> float:
        if None in (gate["bearing"], other["bearing"]):
            return math.inf
        return abs((other["bearing"] - gate["bearing"] + 180) % 360 - 180)

    others = [other for other in gates if other is not gate]
    return min(others, key=lambda other: (angle(other), -other["rate"]))["name"] if others else None


def storm_chain(onset: float) -> NDArray[np.float64]:
    """Transitions in a tick between clear, restricted, mature and the three dying stages."""
    clear, restricted, mature, dying_1, dying_2, dying_3 = range(6)
    moves = np.zeros((6, 6))
    moves[clear, restricted] = RESTRICTION_ONSET
    moves[restricted, clear] = TICK_MINUTES / RESTRICTED_MINUTES
    moves[clear, mature] = onset
    moves[restricted, mature] = onset
    moves[mature, dying_1] = TICK_MINUTES / (BLOCKAGE_MINUTES - 3 * DYING_STAGE_MINUTES)
    for stage, following in ((dying_1, dying_2), (dying_2, dying_3), (dying_3, restricted)):
        moves[stage, following] = TICK_MINUTES / DYING_STAGE_MINUTES
    moves = moves.round(6)
    return (moves + np.diag(1 - moves.sum(axis=1))).round(6)


def long_run_shares(moves: NDArray[np.float64]) -> NDArray[np.float64]:
    """The chain's stationary distribution, rounded so that it still adds up to 1."""
    shares = np.linalg.matrix_power(moves, 4096)[0].round(5)
    shares[0] = round(1 - shares[1:].sum(), 5)
    return shares


@cache
def _template() -> jinja2.Template:
    jinja = jinja2.Environment(
        trim_blocks=True, undefined=jinja2.StrictUndefined, keep_trailing_newline=True
    )
    jinja.filters |= {"toml": lambda value: tomlkit.item(value).as_string(), "comment": one_line}
    return jinja.from_string(_TEMPLATE.read_text("utf-8"))


def scenario_text(area: Area, fitted: Fitted) -> str:
    """The scenario's TOML file, in which every value says where it comes from."""
    hourly = np.array(fitted.hourly_rates)
    hours = np.arange(START_HOUR, END_HOUR)
    bell = np.exp(-(((hours + 0.5 - fitted.slowest_hour) / SLOW_HOURS) ** 2) / 2)
    quiet_share = 1 - STORMY_SHARE
    stormy_ends = TICK_MINUTES / BLOCKAGE_MINUTES
    stormy_starts = round(stormy_ends * STORMY_SHARE / quiet_share, 6)
    # Each has its name, its shares of the time and of the storms, and the next regime's chances.
    regimes = [
        ("quiet", quiet_share, 1 - STOPS_WHEN_STORMY, [round(1 - stormy_starts, 6), stormy_starts]),
        ("stormy", STORMY_SHARE, STOPS_WHEN_STORMY, [stormy_ends, 1 - stormy_ends]),
    ]
    flown, _ = area.schedule.coded["carrier"]
    return _template().render(
        area=area,
        fitted=fitted,
        start=f"{START_HOUR:02}:00",
        ticks=TICKS,
        runway_rates=(hourly.max() * np.array(fitted.runway_rates)).round(2).tolist(),
        days=zip(area.dates, fitted.day_shares, strict=False),
        hours=zip(hours, (hourly / hourly.max()).round(3), bell.round(3), strict=True),
        initial=long_run_shares(storm_chain(fitted.storm_onset)).tolist(),
        regimes=[
            (name, share, follows, storm_chain(fitted.storm_onset * storms / share).tolist())
            for name, share, storms, follows in regimes
        ],
        carriers=[
            (name, extra)
            for extra, names in CARRIER_KINDS.items()
            for name in names.split()
            if name in flown
        ],
    )


def build_scenario(area: Area, fitted: Fitted) -> Scenario:
    """What loading the file of `scenario_text` would give."""
    data = tomllib.loads(scenario_text(area, fitted))
    data["traffic"]["schedule"] = area.schedule
    return validate(Scenario, data, area.name)
