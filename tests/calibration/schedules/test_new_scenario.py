import csv
import datetime as dt
import io
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym.calibration import new_scenario
from pathfinder_gym.calibration.airports import bearing_degrees
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.experiments import evaluate

# The same two flights from JFK, the second one cancelled, and one from elsewhere.
LAYOUTS = {
    "kaggle": """YEAR,MONTH,DAY,AIRLINE,FLIGHT_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,\
SCHEDULED_DEPARTURE,DEPARTURE_TIME,SCHEDULED_TIME,ELAPSED_TIME,CANCELLED
2024,7,2,AA,11,JFK,BOS,5,2354,70,65,0
2024,7,2,DL,22,JFK,MIA,1305,,180,,1
2024,7,2,DL,33,ATL,JFK,900,901,130,120,0
""",
    "download": """"FL_DATE","OP_UNIQUE_CARRIER","OP_CARRIER_FL_NUM","ORIGIN_AIRPORT_ID","ORIGIN",\
"DEST","CRS_DEP_TIME","DEP_TIME",
2024-07-02,"AA","11",12478,"JFK","BOS","0005","2354",
2024-07-02,"DL","22",12478,"JFK","MIA","1305","",
2024-07-02,"DL","33",10397,"ATL","JFK","0900","0901",
""",
    "12 am": """MONTH,FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME
7,7/2/2024 12:00:00 AM,AA,11,JFK,BOS,0005
7,7/2/2024 12:00:00 AM,DL,22,JFK,MIA,1305
""",
    "pre-zipped": """"FlightDate","UniqueCarrier","FlightNum","Origin","Dest","CRSDepTime","DepTime"
2024-07-02,"AA","11","JFK","BOS","0005","2354"
2024-07-02,"DL","22","JFK","MIA","1305",""
""",
    "detailed": """Detailed Statistics Departures
Origin Airport: New York, NY: John F. Kennedy International (JFK)

Carrier Code,Date (MM/DD/YYYY),Flight Number,Destination Airport,Scheduled departure time,\
Actual departure time
"AA","07/02/2024","0011","BOS","00:05","23:54"
"DL","07/02/2024","0022","MIA","13:05","00:00"

 SOURCE: Bureau of Transportation Statistics""",
    "nycflights13": """year,month,day,dep_time,sched_dep_time,carrier,flight,origin,dest,time_hour
2024,7,2,2354,5,AA,11,JFK,BOS,2024-07-02T04:00:00Z
2024,7,2,NA,1305,DL,22,JFK,MIA,2024-07-02T17:00:00Z
""",
    "plain": """date;time;origin;destination;carrier;number
2 July 2024;12:05 AM;kjfk;KBOS;AA;11
2 July 2024;1:05 PM;KJFK;kmia;DL;22
""",
    "utc": """time,origin,destination,carrier,number
2024-07-02T04:05Z,JFK,BOS,AA,11
2024-07-02T19:05+02:00,JFK,MIA,DL,22
""",
}
HEAD = "date,time,origin,destination,carrier\n"


def plain(*destinations, origin="JFK", carrier="AA"):
    return HEAD + "".join(f"2024-07-02,15:00,{origin},{to},{carrier}\n" for to in destinations)


@pytest.fixture(scope="module")
def make(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")

    def make(text, airports="JFK", **options):
        for name, content in {"schedule": text, **options}.items():
            if name in ("schedule", "routes", "fixes"):
                options[name] = folder / f"{name}.csv"
                options[name].write_text(content, "utf-8")
        made = new_scenario(airports=airports, out=folder / "made.toml", **options)
        assert load_scenario(folder / "made.toml") == made.scenario
        return made, made.scenario.traffic.schedule

    return make


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_flights(make, layout):
    made, flights = make(LAYOUTS[layout])
    assert flights.time.astype(str).tolist() == ["2024-07-02T00:05", "2024-07-02T13:05"]
    labels = (flights.carrier, flights.number, flights.destination, flights.gate)
    assert np.transpose(labels).tolist() == [
        ["AA", "11", "BOS", "east"],
        ["DL", "22", "MIA", "south"],
    ]
    assert (made.days, made.skipped) == (1, {})


def test_2400_is_the_end_of_its_date(make):
    made, flights = make(plain("BOS") + "2024-07-02,2400,JFK,BOS,AA\n")
    assert (str(flights.time[-1]), made.days) == ("2024-07-03T00:00", 1)


def test_labels_that_differ_only_in_spelling_are_one(make):
    rows = [("DL", "1234"), ("DL", '"1,234"'), ("dl", "01234"), ("DL.", "1234.0")]
    text = "time,destination,carrier,flight\n" + "".join(f"1500,BOS,{c},{n}\n" for c, n in rows)
    _, flights = make(text)
    assert (set(flights.carrier), set(flights.number)) == ({"DL"}, {"1234"})


def test_bearings_follow_the_great_circle():
    # The course from LAX to JFK is the textbook example.
    assert bearing_degrees("LAX", "KJFK") == pytest.approx(66, abs=0.5)
    assert bearing_degrees("JFK", "KPBI") == bearing_degrees("JFK", "PBI")


def test_gates_by_compass_by_sectors_and_by_column(make):
    london = plain("EDI", "FRA", "MAD", "DUB", origin="EGLL")
    assert make(london, "LHR")[1].gate.tolist() == ["north", "east", "south", "west"]
    halves = make(london, "", sectors={"right": 0, "left": 180})[1]
    assert halves.gate.tolist() == ["left", "right", "left", "left"]
    assert make("time,gate\n1500,up\n1510,down\n", "home")[1].gate.tolist() == ["up", "down"]


def test_gates_by_route_take_the_first_listed_fix_of_the_high_route(make):
    routes = (
        "Orig,Route String,Dest,Type,Seq\n"
        "ORD,ORD SOUTH V7 BOS,BOS,L,1\nORD,ORD OTHER EAST5 SOUTH BOS,BOS,H,2\n"
        "ORD,ORD SOUTH MIA,MIA,H,1\n"
    )
    fixes = "gate,fixes\nlake,EAST\nplain,SOUTH FAR\n"
    made, flights = make(plain("BOS", "MIA", "TPA", origin="ORD"), "", routes=routes, fixes=fixes)
    assert flights.gate.tolist() == ["lake", "plain", "plain"]
    assert "1 of 3 flights have no preferred route" in made.messages[0]


def test_skipped_rows_are_counted_and_explained(make):
    faulty = "2024-07-02,soon,JFK,BOS,AA\n2024-02-30,1500,JFK,BOS,AA\n2024-07-02,1500,,BOS,AA\n"
    made, flights = make(plain("BOS", "Q9Q") + faulty)
    assert (len(flights), list(made.skipped.values())) == (1, [1] * 4)
    for value in ("soon", "2024-02-30", "line 6", "Q9Q"):
        assert any(value in message for message in made.messages)


@pytest.mark.parametrize(
    ("text", "airports", "message"),
    [
        (plain("BOS").replace("time", "dep_time"), "JFK", 'actual.*--column "time=dep_time"'),
        (LAYOUTS["kaggle"].replace("SCHEDULED_DEPARTURE", "X"), "JFK", "actual departure times"),
        (plain("BOS").replace("2024-07-02", "7/2/2024"), "JFK", "--date-order"),
        (plain("BOS").replace("15:00", "15.30"), "JFK", "line 2.*write times as 14:05"),
        (plain("BOS").replace("destination", "where"), "JFK", "no column destination.*--column"),
        (plain("BOS"), "ORD", "no usable departure from ORD; its busiest origins: JFK"),
        (LAYOUTS["kaggle"], "", "several origins; pick with --airports"),
        (plain("BOS", origin="Q9Q"), "Q9Q", "Q9Q is no known IATA or ICAO code"),
        ("time,gate\n" + "".join(f"1500,B{i}\n" for i in range(33)), "JFK", "the limit is 32"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_cause_and_writes_nothing(cli, tmp_path, text, airports, message):
    (table := tmp_path / "in.csv").write_text(text)
    out = tmp_path / "out.toml"
    run = cli("scenario", "new", "--schedule", table, "--airports", airports, "--out", out)
    assert run.code == 2
    assert re.search(message, run.err)
    assert list(tmp_path.iterdir()) == [table]


def test_a_made_scenario_is_marked_and_runs_after_a_move(cli, tmp_path):
    (table := tmp_path / "in.csv").write_text(plain("BOS", "MIA", "MIA").replace("time", "when"))
    out = tmp_path / "first" / "my town.toml"
    new = ("scenario", "new", "--schedule", table, "--column", "time=when", "--out", out)
    result = cli(*new, "--json").json()
    assert (result["flights"], result["days"], result["skipped"]) == (3, 1, 0)
    assert result["gates"] == ["east", "south"]
    numbers = re.findall(r"^(?!version|ticks)\w+ = \[?[\d.].*", out.read_text(), re.M)
    assert len(numbers) > 30
    assert all(re.search("#.*(measured|assumed)", line) for line in numbers)

    table.unlink()
    moved = shutil.move(out.parent, tmp_path / "second") / out.name
    assert evaluate(moved, "payoff", 4)["flights"].tolist() == [3] * 4
    shown = cli("scenario", "show", moved, "--plot", tmp_path / "demand.png", "--json").json()
    assert shown["hours"][:2] == ["14:00", "15:00"]
    assert shown["demand"] == {"east": [0, 1, *[0] * 6], "south": [0, 2, *[0] * 6]}
    assert (tmp_path / "demand.png").read_bytes().startswith(b"\x89PNG")


def test_show_warns_of_a_gate_that_cannot_keep_up(cli, root, tmp_path):
    text = (root / "envs/data/custom.toml").read_text()
    (path := tmp_path / "slow.toml").write_text(text.replace("hour = 24", "hour = 12", 1))
    run = cli("scenario", "show", path)
    assert "gate north has 14.0 flights an hour and passes 12" in run.err
    assert re.search(r"14:00 +14.0 +10.0 +24.0 +#+", run.out)


def test_a_users_names_stay_text(cli, tmp_path):
    names = ["=1+1", "<script>", '"] # $\\frac$', "[bold]{{ 7 * 7 }}"]
    with (table := tmp_path / "in.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("time", "gate", "carrier"), *((1500, n, n) for n in names)])
    made = new_scenario(table, "JFK", out := tmp_path / "out.toml").scenario
    assert {gate.name for gate in made.gates} == set(made.traffic.schedule.carrier) == set(names)
    shown = cli("scenario", "show", out, "--plot", tmp_path / "demand.png").out
    assert all(name in shown for name in names)

    out.write_text(out.read_text().replace('name = "out"', 'name = "=1+1<script>"'))
    assert cli("compare", out, "--episodes", 3, "--out", tmp_path / "compared").code == 0
    page = (tmp_path / "compared" / "report.html").read_text("utf-8")
    assert "=1+1&lt;script&gt;" in page
    assert "<script>" not in page
    with (tmp_path / "compared" / "episodes.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


ODD = st.sampled_from(["", "NA", "2400", "-5", "1e99", "0001-01-01", "13/13/13", "9999", "12478"])
MOMENTS = st.datetimes(dt.datetime(2023, 12, 30), dt.datetime(2024, 1, 3))


@given(st.lists(MOMENTS, min_size=1, max_size=4), st.sampled_from(["%H%M", "%I:%M %p"]))
def test_any_times_come_back_as_written(make, moments, form):
    rows = (f"{moment:%d %b %Y},{moment.strftime(form)},JFK,BOS,AA\n" for moment in moments)
    _, flights = make(HEAD + "".join(rows))
    assert flights.time.tolist() == sorted(m.replace(second=0, microsecond=0) for m in moments)


@given(st.sampled_from(["kaggle", "12 am", "nycflights13", "utc"]), st.data())
def test_with_any_cells_each_row_is_a_flight_or_counted(make, layout, data):
    rows = [row for row in csv.reader(LAYOUTS[layout].splitlines()) if "ATL" not in row]
    origin = rows[1].index("JFK")
    places = st.tuples(st.integers(1, 2), st.integers(0, len(rows[0]) - 1))
    for (row, column), cell in data.draw(st.dictionaries(places, ODD | st.text())).items():
        rows[row][column] = "JFK" if column == origin else cell
    csv.writer(text := io.StringIO()).writerows(rows)
    try:
        made, flights = make(text.getvalue())
    except InputError as error:
        assert re.search("line|skipped|is not text", str(error))
    else:
        assert len(flights) + sum(made.skipped.values()) == 2


@pytest.mark.parametrize(
    ("file", "counts", "days"),
    [
        ("kaggle2015_sample", {"JFK": 186, "LGA": 169, "EWR": 178, "ORD": 455}, 1),
        ("fl_date_op_carrier_2019-01", {"JFK": 450, "LGA": 549, "EWR": 50}, 31),
        ("fl_date_12am_2021-04", {"OMA": 1508}, 30),
        (
            "flightdate_uniquecarrier_2015-02",
            {"PDX": 2, "FAI": 1, "ANC": 3, "LAX": 1, "OME": 1, "OTZ": 1},
            1,
        ),
        ("detailed_departures_grr_dl_2022", {"GRR": 3210}, 365),
    ],
)
def test_real_downloads(cli, real_data, tmp_path, file, counts, days):
    table, out = real_data / "schedules" / f"{file}.csv", tmp_path / "real.toml"
    new = ("scenario", "new", "--schedule", table, "--airports", ",".join(counts), "--out", out)
    result = cli(*new, "--json").json()
    assert (result["flights_by_airport"], result["days"], result["skipped"]) == (counts, days, 0)
    assert evaluate(out, "payoff", 4)["flights"].min() > 0
