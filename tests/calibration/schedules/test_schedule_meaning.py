"""A schedule means the same however it is written, or is refused with the cause."""

# ruff: noqa: E501 (a case is easier to read on one line)

import datetime as dt
import json
import random
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from pathfinder_gym.calibration import new_scenario
from pathfinder_gym.calibration.schedules.departures import read_departures
from pathfinder_gym.envs import InputError, load_scenario

FAULTS = Path(__file__).parents[1] / "faults"
CHICAGO = ZoneInfo("America/Chicago")


@pytest.mark.parametrize(
    ("name", "flags", "times", "skipped", "said"),
    [
        ("dummy-date-in-time", [], "15T14:05 16T15:10 17T16:20", 0, "1900-01-01.*filler"),
        ("utc-heading", ["--column", "time=utc_time"], "15T14:05 15T15:10 15T20:20", 0, "UTC"),
        ("zulu-without-colon", [], "15T15:05 15T20:15", 0, "clock: UTC.*America/Chicago"),
        ("stands-as-gates", [], "15T15:05 15T15:15 15T15:25 15T15:45", 0, "boarding stands"),
        ("arrival-row", [], "15T15:05 15T15:25", 1, "no departure.*line 3"),
        ("no-year", ["--year", 2024], "15T15:05 16T16:10", 0, "in 2024, from --year"),
    ],
)
def test_the_command_reads_rightly_and_says_how(cli, tmp_path, name, flags, times, skipped, said):
    out = tmp_path / "x.toml"
    new = ("scenario", "new", "--airports", "ORD", "--out", out, "--json")
    run = cli(*new, "--schedule", FAULTS / f"{name}.csv", *flags)
    flights, result = load_scenario(out).traffic.schedule, run.json()
    assert flights.time.astype(str).tolist() == [f"2024-07-{time}" for time in times.split()]
    (reading,) = result["understood"]["files"]
    assert (reading["used"], reading["rows"]) == (len(flights), len(flights) + skipped)
    assert result["skipped"] == skipped and "north" not in result["gates"]
    assert re.search(said, run.err)
    assert f"time = {reading['columns']['time']!r}" in run.err and reading["clock"] in run.err
    if name == "stands-as-gates":
        assert result["flights_by_gate"] == {"east": 2, "west": 1, "south": 1}
        assert "gate: assumed, by its destination's bearing" in out.read_text()


def test_a_missing_year_and_a_long_carrier_heading():
    with pytest.raises(InputError, match=r"the year is missing.*--year"):
        read_departures([FAULTS / "no-year.csv"])
    assert read_departures([FAULTS / "carrier-heading.csv"]).flights["carrier"].tolist() == ["AA"]


@pytest.fixture
def read(tmp_path):
    def read(text, airports=("ORD",), **options):
        (path := tmp_path / "in.csv").write_text(text.replace(" | ", "\n") + "\n")
        return read_departures([path], airports, **options)

    return read


def times(departures):
    return " ".join(departures.flights["time"].dt.strftime("%dT%H:%M"))


@pytest.mark.parametrize(
    ("text", "options", "expected", "said"),
    [
        # Columns that disagree.
        ("date,time,to | 2024-07-15,2026-03-01 14:05,BOS | 2024-07-16,2026-03-01 15:10,BOS", {}, "15T14:05 16T15:10", "one date for all"),
        ("date,time,to | 2025-01-09,2024-07-15 14:05,BOS | 2025-01-09,2024-07-16 15:10,BOS", {}, "15T14:05 16T15:10", "those of time"),
        ("date,time,to | 2024-07-15,2024-07-15 23:05,BOS | 2024-07-16,2024-07-17 00:10,BOS", {}, "15T23:05 17T00:10", "past midnight"),
        ("date,time,to | 2024-07-15,2023-01-01 14:05,BOS", {"rename": {"date": "date"}}, "15T14:05", "as --column says"),
        ("date,time,to | 2024-07-15,2024-07-16T01:20Z,BOS", {}, "15T20:20", "UTC"),
        ("date,time,to | 2024-07-15 14:05,00:00,BOS | 2024-07-15 15:10,00:00,BOS", {}, "15T14:05 15T15:10", "passed over"),
        ("local_date,utc_time,to | 2024-07-15,01:20,BOS", {}, "15T20:20", "dates .* on local time"),
        ("date_utc,time_local,to | 2024-07-16,20:20,BOS", {}, "15T20:20", "dates .* on UTC"),
        ("date,time_utc,time_local,to | 2024-07-15,01:20,20:20,BOS", {}, "15T20:20", "and not time_utc"),
        ("date,time,to | 1900-01-01,2024-07-15 14:05,BOS", {}, "15T14:05", "1900-01-01 in date"),
        # Headings that do not hold what they say.
        ("date,scheduled,time,to | 2024-07-15,yes,14:05,BOS", {}, "15T14:05", "scheduled holds values like 'yes'"),
        ("date,time,dest,to | 2024-07-15,14:05,Boston,BOS", {}, "15T14:05", "dest holds"),
        ("date,time,to,carrier | 2024-07-15,14:05,BOS,19805", {}, "15T14:05", "no carrier column"),
        ("date,time,to,gate | 2024-07-15,14:05,BOS,Concourse B", {}, "15T14:05", "boarding stands"),
        ("date,time,to,gate | 2024-07-15,14:05,BOS,12", {}, "15T14:05", "boarding stands"),
        ("date,time,to,type | 2024-07-15,14:05,BOS,A320", {}, "15T14:05", "no carrier"),
        ("date,time,to | 2024-07-15,14:05,IWA | 2024-07-15,14:06,BOS", {}, "15T14:05 15T14:06", "write KIWA"),
        ("date,time,to,carrier | 15/7/2024,14:05,BOS,4P", {}, "15T14:05", "(?s)carrier = .*day first"),
        # Rows that are no departures.
        ("date,time,to,is_arrival | 2024-07-15,14:05,BOS,0 | 2024-07-15,15:00,DEN,1", {}, "15T14:05", "no departure"),
        ("date,time,to,status | 2024-07-15,14:05,BOS,Departure | 2024-07-15,15:00,DEN,Arrival", {}, "15T14:05", "no departure"),
        ("date,time,to,status | 2024-07-15,14:05,BOS,Departed | 2024-07-15,15:00,DEN,Cancelled", {}, "15T14:05 15T15:00", "0 skipped"),
        ("date,time,to,A/D | 2024-07-15,14:05,BOS,D | 2024-07-15,15:00,DEN,A", {}, "15T14:05", "no departure"),
        ("date,time,to | 2024-07-15,14:05,BOS | 2024-07-15,15:00,KORD", {}, "15T14:05", "no departure"),
        ("date,time,to | yyyy-mm-dd,hh:mm (UTC),IATA | 2024-07-15,19:05,BOS", {}, "15T14:05", "units"),
        ("date,time,to | 2024-07-15,19:05,BOS | All times UTC", {}, "15T14:05", "footer"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)  # fmt: skip
def test_what_is_chosen_is_said(read, text, options, expected, said):
    departures = read(text, **options)
    (reading,) = departures.readings
    assert times(departures) == expected
    assert re.search(said, "\n".join([reading.summary(), *departures.messages]))
    assert reading.rows == text.count(" | ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,time,to | 2024-07-15,2023-01-01 14:05,BOS", 'time and date give different dates.*--column "date='),
        ("year,month,day,fl_date,time,to | 2024,7,1,2024-07-15,1405,BOS | 2024,7,2,2024-07-16,1405,BOS", "fl_date and year, month, day"),
        ("date,time,to | 2024-07-15 14:05,16:40,BOS", 'give different times.*--column "time=date"'),
        ("date,time,time,to | 2024-07-15,14:05,16:40,BOS", "two columns called time"),
        ("date,time,to | 15 Jul,14:05,BOS", "year is missing.*--year"),
        ("time,to | 7/15 14:05,BOS", "year is missing.*--year"),
        ("year,day,time,to | 2024,15,14:05,BOS", "month is missing.*--column month="),
        ("year,month,time,to | 2024,7,14:05,BOS", "day is missing.*--column day="),
        ("date,time,to | 2024-07-15,14,BOS | 2024-07-15,15,BOS", 'may be an hour.*"hour=time"'),
        ("date,time,to | 2024-07-15,875,BOS | 2024-07-15,990,BOS | 2024-07-15,905,BOS", "may count minutes"),
        ("time,to | 2024-07-15 00:00,BOS | 2024-07-16 00:00,BOS", "no scheduled time.*--column time="),
        ("date,time (CST),to | 2024-07-15,14:05,BOS", "daylight saving.*--clock America/Chicago"),
        ("date,time (IST),to | 2024-07-15,14:05,BOS", "IST.*not known.*--clock"),
        ("time_local,to | 2024-07-15T14:05Z,BOS", "says local.*--clock"),
        ("date,time,to | 2024-07-15,1970-01-01T14:05Z,BOS", "only a filler.*--clock"),
        ("date,time,to | 24-07-15,14:05,BOS | 24-07-16,14:05,BOS", "--date-order ymd"),
        ("date,time,to | Monday,14:05,BOS", "'Monday' is no readable date.*--column date="),
        ("time,to | 1905Z,BOS", "no date to convert.*--column date="),
        ("time,gate | 14:05,K4", '(?s)--column destination=.*boarding stands.*"gate=gate"'),
    ],
    ids=lambda value: value[:40],
)  # fmt: skip
def test_what_is_open_is_refused_with_its_option(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_options_that_refusals_name_do_their_work(read):
    assert times(read("date,time,to | 15 Jul,14:05,BOS", year=2024)) == "15T14:05"
    assert times(read("date,time,to | 2024-07-15,14,BOS", rename={"hour": "time"})) == "15T14:00"
    assert times(read("time_local,to | 2024-07-15T14:05Z,BOS", clock="local")) == "15T14:05"
    assert times(read("date,time (CST),to | 2024-07-15,14:05,BOS", clock="CST")) == "15T15:05"
    stands = read("time,to,gate | 14:05,BOS,N1", rename={"gate": "gate"})
    assert stands.flights["gate"].tolist() == ["N1"]
    home = "time,gate | 2024-07-15T19:05Z,up", ["home"]
    with pytest.raises(InputError, match="--timezone"):
        read(*home)
    assert times(read(*home, timezone="America/Chicago")) == "15T14:05"


def test_times_that_look_like_utc_get_a_warning(read):
    rows = " | ".join(f"2024-07-15,{(11 + n % 17) % 24}:05,BOS" for n in range(60))
    assert any("pass --clock utc" in message for message in read(f"date,time,to | {rows}").messages)


# Each way to name a clock: its zone, then a heading, a cell's suffix, a column, a title, an option.
CLOCKS = [
    (CHICAGO, "{}", "", None, "", None),
    (CHICAGO, "{} (local)", "", None, "", None),
    (CHICAGO, "{}", "L", None, "", None),
    (CHICAGO, "{}", " %Z", None, "", None),
    (CHICAGO, "{}", "%z", None, "", None),
    (CHICAGO, "{}", "", "%Z", "", None),
    (dt.UTC, "utc_{}", "", None, "", None),
    (dt.UTC, "{}UTC", "", None, "", None),
    (dt.UTC, "{} [Z]", "", None, "", None),
    (dt.UTC, "{}_zulu", "", None, "", None),
    (dt.UTC, "{}", "Z", None, "", None),
    (dt.UTC, "{}", " GMT", None, "", None),
    (dt.UTC, "{}", "", "UTC", "", None),
    (dt.UTC, "{}", "", None, "All times are UTC", None),
    (dt.UTC, "{}", "", None, "", "utc"),
    (dt.timezone(dt.timedelta(hours=2)), "{} (UTC+2)", "", None, "", None),
    (dt.timezone(dt.timedelta(hours=-6)), "{}_lst", "", None, "", None),
    (ZoneInfo("America/New_York"), "{} ET", "", None, "", None),
    (ZoneInfo("America/New_York"), "{}", " ET", None, "", None),
    (ZoneInfo("America/Denver"), "{}", " America/Denver", None, "", None),
    (ZoneInfo("Europe/Paris"), "{} (Europe/Paris)", "", None, "", None),
]
DATES = [
    {"date": "%Y-%m-%d"},
    {"FL_DATE": "%m/%d/%Y 12:00:00 AM"},
    {"FlightDate": "%Y%m%d"},
    {"Service Day": "%d %b %Y"},
    {"Year": "%Y", "Month": "%b", "DayofMonth": "%d"},
    {"year": "%Y", "date": "%d-%b"},
    {"month": "%m", "day": "%d"},
    {},
]
LOCAL_TIMES = [
    "2024-01-15 14:05",
    "2024-03-10 15:10",
    "2024-07-15 20:20",
    "2024-07-31 23:59",
    "2024-11-04 00:05",
]
FLIGHTS = list(
    zip(
        LOCAL_TIMES,
        ["BOS", "DEN", "MIA", "MSP", "LGA"],
        ["AA", "UA", "AA", "DL", "UA"],
        strict=True,
    )
)


def write_schedule(rng, clock, folder):
    """The flights in a random layout, and the options that a user would know to give."""
    zone, heading, suffix, column, title, option = clock
    dates, form = rng.choice(DATES), rng.choice(["%H:%M", "%H%M", "%H:%M:%S"])
    fillers = ["", "", "1900-01-01 ", "1899-12-30 "] if ":" in form and not suffix else [""]
    form = rng.choice(fillers if dates else ["%Y-%m-%d ", "%Y-%m-%dT"]) + form
    heading = heading.format(rng.choice(["time", "STD", "CRSDepTime", "Sched Dep", "Planned Out"]))
    names = rng.choice([("origin", "dest", "carrier"), ("ADEP", "ADES", "Operating Airline Code")])
    prefix, rows = rng.choice(["", "K"]), []
    for text, destination, carrier in FLIGHTS:
        time = dt.datetime.fromisoformat(text).replace(tzinfo=CHICAGO).astimezone(zone)
        forms = dates | {heading: form + suffix} | ({"Time Zone": column} if column else {})
        labels = zip(names, (f"{prefix}ORD", prefix + destination, carrier), strict=True)
        rows.append({name: time.strftime(each) for name, each in forms.items()} | dict(labels))
    rng.shuffle(rows)
    frame = pd.DataFrame(rows).sample(frac=1, axis=1, random_state=rng.randrange(99))
    kind = "csv" if title else rng.choice(["csv", "json", "jsonl", "xlsx", "parquet"])
    path = folder / f"flights.{kind}"
    if kind == "csv":
        path.write_text(f"{title}\n{frame.to_csv(index=False, sep=rng.choice(',;|'))}")
    elif kind.startswith("json"):
        path.write_text(json.dumps(rows) if kind == "json" else "\n".join(map(json.dumps, rows)))
    else:
        (frame.to_excel if kind == "xlsx" else frame.to_parquet)(path, index=False)
    return path, {"clock": option}, "month" in dates


@pytest.fixture(scope="module")
def plain_scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    rows = "".join(
        f"{time},ORD,{destination},{carrier}\n" for time, destination, carrier in FLIGHTS
    )
    (folder / "plain.csv").write_text(f"time,origin,destination,carrier\n{rows}")
    return new_scenario(folder / "plain.csv", "ORD", folder / "plain.toml").scenario


@pytest.mark.parametrize("number", range(len(CLOCKS)))
def test_every_clock_heading_and_layout_gives_one_scenario(plain_scenario, tmp_path, number):
    rng = random.Random(number)
    for _ in range(3):
        path, options, lacks_year = write_schedule(rng, CLOCKS[number], tmp_path)
        if lacks_year:
            with pytest.raises(InputError, match="--year"):
                read_departures([path], **options)
            options["year"] = 2024
        flights = read_departures([path], **options).flights.sort_values("time")
        read = (
            flights["time"].dt.strftime("%Y-%m-%d %H:%M"),
            flights["destination"],
            flights["carrier"],
        )
        assert list(zip(*read, strict=True)) == FLIGHTS
    made = new_scenario(path, "ORD", tmp_path / "made.toml", **options)
    assert (made.scenario.fingerprint(), made.skipped) == (plain_scenario.fingerprint(), {})


@pytest.mark.parametrize("layout", ["year={}/month={}", "{}/{:02}", "{}-{:02}"])
def test_a_parquet_folder_gives_its_year_and_month(tmp_path, layout):
    for year, month in ((2023, 12), (2024, 1)):
        (folder := tmp_path / "flights" / layout.format(year, month)).mkdir(parents=True)
        frame = pd.DataFrame({"day": [5], "time": [1405], "origin": "ORD", "dest": "BOS"})
        frame.to_parquet(folder / "part-0.parquet")
        (folder / "_SUCCESS").touch()
    departures = read_departures([tmp_path / "flights"])
    assert departures.flights["time"].astype(str).tolist() == [
        "2023-12-05 14:05:00",
        "2024-01-05 14:05:00",
    ]
    assert "year and month came from the folders' names" in departures.messages[0]
    frame.drop(columns="dest").to_parquet(folder / "part-1.parquet")
    with pytest.raises(InputError, match=r"part-1\.parquet: lacks the column dest"):
        read_departures([tmp_path / "flights"])


def test_each_files_rows_add_up(tmp_path):
    head, paths = "Title\ndate,time,origin,dest\n", [tmp_path / "a.csv", tmp_path / "b.csv"]
    paths[0].write_text(head + "2024-07-15,1405,ORD,BOS\n2024-07-15,1405,ATL,BOS\n")
    paths[1].write_text(head + "2024-07-15,1405,ORD,Q9Q\n2024-07-15,soon,ORD,BOS\n")
    first, second = new_scenario(paths, "ORD", tmp_path / "x.toml").readings
    assert (first.rows, first.used, first.not_asked_for) == (
        3,
        1,
        {"titles": 1, "other airports": 1},
    )
    assert (second.rows, second.used, list(second.skipped.values())) == (3, 0, [1, 1])
