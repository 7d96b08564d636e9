"""The columns of a schedule: their usual headings, and what their cells must look like."""

import re
from typing import Any

import pandas as pd

from ...common.errors import InputError
from ...common.limits import MAX_GATES
from ..airports import is_airport
from ..tables.cells import fold, is_blank, is_number, parse_yes_no
from ..tables.datetimes import datetime_columns, is_time
from ..tables.header import Column, heading_key
from ..tables.table import Table

# Layouts that are known to write 00:05 as 5.
HHMM_HEADINGS = ("crsdeptime", "scheddeptime", "scheduleddeparture", "deptime")

_NAMES = {
    "time": "crs_dep_time sched_dep_time scheduled_departure scheduled_departure_time "
    "scheduled_dep_time scheduled_dep sched_dep departure_scheduled departure_scheduled_time std "
    "sobt scheduled_out scheduled time datetime timestamp local_time scheduled_time",
    "date": "fl_date flight_date date departure_date dep_date scheduled_date",
    "origin": "origin origin_airport origin_iata origin_icao origin_code orig from adep "
    "departure_airport departure_iata departure_icao dep_iata dep_icao dep_airport airport",
    "destination": "dest destination destination_airport dest_airport destination_iata "
    "destination_icao destination_code dest_iata dest_icao to ades arrival_airport arrival_iata "
    "arrival_icao arr_iata arr_icao arr_airport",
    "carrier": "op_unique_carrier unique_carrier reporting_airline op_carrier carrier carrier_code "
    "airline_code iata_code_reporting_airline operating_airline iata_code_operating_airline "
    "airline_iata carrier_iata airline_icao airline operator mkt_unique_carrier mkt_carrier "
    "marketing_airline_network iata_code_marketing_airline",
    "number": "op_carrier_fl_num flight_number_reporting_airline flight_num flight_number "
    "flight_number_operating_airline fl_number fl_num flight_no flight number",
    "gate": "departure_gate gate",
    "movement": "movement movement_type arr_dep dep_arr arrival_departure departure_arrival ad da "
    "direction type flight_type operation operation_type op_type kind leg bound in_out mvt event",
    "actual": "dep_time departure_time actual_departure_time actual_departure atd aobt actual_time "
    "departure wheels_off wheels_off_time",
    "elapsed": "elapsed_time",
}
_LIKE_MOVEMENT = r"type$|dir|mov|arr.*dep|dep.*arr|status|categ|class|mode|flow|^(ops?|record|role)"
_DEPARTURE = re.compile(r"d|dep(t|s|art(ures?|ing|ed)?)?|out(bound|going)?|take ?-?off")
_OTHER_MOVEMENT = re.compile(
    r"a|arr(s|ivals?|iving)?|in(bound|coming)?|landing|over ?(flight|fly)|transit|tow(ing)?"
)
_STAND = re.compile(
    r"(t\d[- /]*)?[a-z]{0,2}[- ]?\d{1,3}[- ]?[a-z]?([-/, ]+[a-z]?\d{1,3}[a-z]?)*"
    r"|\d+\.0|[a-df-mo-rt-vx-z]"
    r"|gate ([a-z]?\d+\w?|[^nesw])"
    r"|(.* )?(stand|concourse|pier|terminal|bay|ramp|apron|remote|hardstand)\b.*"
)
_MANY_PAIRS = 400  # of flights on one route, to judge a gate column by
_LEAST_ALIKE = 0.4  # the share of those pairs that must have the same gate


def is_other_movement(text: str) -> bool:
    """Whether a cell says that its row is an arrival, or something else that is no departure."""
    return bool(_OTHER_MOVEMENT.fullmatch(fold(text).rstrip(".")))


def _is_movement(text: str) -> bool:
    return is_other_movement(text) or bool(_DEPARTURE.fullmatch(fold(text).rstrip(".")))


def _is_carrier(text: str) -> bool:
    # Airline codes such as 4P and 5H would otherwise be read as 4 PM and as 5 hours.
    is_code = len(text) == 2 and any(map(str.isalpha, text))
    return not is_blank(text) and (is_code or not (is_number(text) or is_time(text)))


def _is_yes_no(text: str) -> bool:
    return parse_yes_no(text) in (0, 1)


def _column(name: str, **checks: Any) -> Column:
    return Column(name, tuple(_NAMES[name].split()), required=False, **checks)


COLUMNS = [
    *datetime_columns(
        _NAMES["time"].split(),
        _NAMES["date"].split(),
        like=r"^(?!.*(arr|elapsed|block|blk|dur|delay|date))(?=.*(sched|plan|crs)).*(dep|out|off)",
    ),
    _column("origin", fits=is_airport, like=r"^orig.*(code|iata|icao)"),
    _column("destination", fits=is_airport, like=r"^dest.*(code|iata|icao)"),
    _column(
        "carrier",
        fits=_is_carrier,
        least_share=0.3,
        like=r"^(?!.*(delay|num|flight|id$|group|type|country)).*(carrier|airline|operator)",
    ),
    _column("number"),
    _column("gate"),
    _column("movement", fits=_is_movement, like=_LIKE_MOVEMENT, rare=True),
    Column(
        "is_arrival",
        ("arrival", "inbound"),
        required=False,
        fits=_is_yes_no,
        least_share=1,
        rare=True,
    ),
    Column(
        "is_departure", ("outbound",), required=False, fits=_is_yes_no, least_share=1, rare=True
    ),
    _column("actual", rare=True),
    _column("elapsed", rare=True),
]


def check_columns(table: Table) -> None:
    """Drop columns whose cells do not fit their headings, and refuse a table that lacks one."""
    _check_time(table)
    if "movement" in table and "movement" not in table.named:
        # "Type" is as often an aircraft's, so a column that lists no movements needs no remark.
        known = table.parse("movement", _is_movement, bool)
        if known.sum() <= (~table.parse("movement", is_blank, bool)).sum() / 2:
            table.drop("movement")
    # Notes on unused columns of movements are dropped for the same reason.
    table.notes[:] = [note for note in table.notes if not re.search('"(movement|is_)', note)]
    titles = " ".join(table.titles)
    if re.search("arrivals", titles, re.I) and not re.search("departures", titles, re.I):
        table.notes.append(
            "warning: its title speaks of arrivals, but its rows count as departures"
        )
    if "gate" in table and "gate" not in table.named:
        _check_gates(table)
    if "destination" not in table and "gate" not in table:
        raise table.lacks("destination or gate", "destination")


def _check_time(table: Table) -> None:
    # In Kaggle's layout, SCHEDULED_TIME stands beside ELAPSED_TIME and is the flight's length.
    guessed = "time" in table and "time" not in table.named
    if guessed and "elapsed" in table and heading_key(table.heading("time")) == "scheduledtime":
        table.drop("time")
    if "time" not in table and "actual" in table and not table.named & {"date", "hour"}:
        raise InputError(
            f"{table.path}: has actual departure times ({table.heading('actual')}) but no "
            "scheduled ones. Actual times already hold the delays and leave out cancelled "
            "flights, so download the file again with CRS_DEP_TIME; or, to use them as the "
            f'schedule, pass --column "time={table.heading("actual")}"'
        )


def _check_gates(table: Table) -> None:
    """Drop a gate column that holds boarding stands. Here a gate is a way out of the airspace."""
    texts, counts = table.distinct("gate")
    filled = {text: n for text, n in zip(texts, counts, strict=True) if not is_blank(text)}
    stands = [text for text in filled if _STAND.fullmatch(fold(text))]
    heading = table.heading("gate")
    if stands and 2 * sum(filled[stand] for stand in stands) >= sum(filled.values()):
        cause = f"holds boarding stands ({', '.join(stands[:3])})"
        if len(filled) > MAX_GATES:
            cause += f", {len(filled)} of them where the limit is {MAX_GATES}"
    elif "destination" in table and _is_scattered(table):
        cause = "does not go with the destinations, as boarding stands do not"
    else:
        return
    table.notes.append(
        f"{heading} {cause}. A departure gate is a way out of the airspace, so the column is not "
        f'used; if it does name such gates, pass --column "gate={heading}"'
    )
    table.drop("gate")


def _is_scattered(table: Table) -> bool:
    """Whether two flights to one destination seldom share a gate."""
    flights = pd.DataFrame({name: table.text(name) for name in ("origin", "destination", "gate")})
    alike = flights[flights["gate"] != ""].value_counts()
    routes = alike.groupby(level=["origin", "destination"]).sum()
    pairs = (routes * (routes - 1)).sum()
    return pairs >= _MANY_PAIRS and (alike * (alike - 1)).sum() < _LEAST_ALIKE * pairs
