"""Inputs that could give a wrong number in silence, each with others of its kind."""

import json
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.calibration import fit_weather
from pathfinder_gym.calibration.operations.times import read_actual_times
from pathfinder_gym.calibration.schedules.departures import read_departures
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.experiments import load_policy

FAULTS = Path(__file__).with_name("faults")
TIMES = pd.to_datetime(["2024-07-15 15:05", "2024-07-15 15:20", "2024-07-15 16:10"])
STORM = (FAULTS / "undated-two-months.txt").read_text().splitlines()[:3]


@pytest.fixture
def written(tmp_path):
    def write(text, name="file.txt"):
        (tmp_path / name).write_text(text if isinstance(text, str) else "\n".join(text) + "\n")
        return tmp_path / name

    return write


def actual(file, **options):
    return read_actual_times([file], ["ORD"], **options).flights


@pytest.mark.parametrize("zero", ["00:00", "0", "0000", "00:00:00"])
@pytest.mark.parametrize("dropped", [[], ["Actual departure time"], ["Departure delay (Minutes)"]])
def test_zeros_for_times_are_a_cancelled_flight(written, zero, dropped):
    frame = pd.read_csv(FAULTS / "cancelled-as-zeros.csv", dtype=str).replace("00:00", zero)
    frame = pd.concat([frame, frame[-1:], frame[-1:]]).drop(columns=dropped)
    flights = actual(written(frame.to_csv(index=False)))
    assert flights["cancelled"].tolist() == [False] * 11 + [True] * 3
    assert (flights["taxi_out"].count(), flights["taxi_out"].max()) == (11, 17)


@pytest.mark.parametrize(
    ("row", "taxi"),
    [("23:40,23:45,5,00:00", 15), ("23:50,00:00,10,00:12", 12), ("20:30,23:44,194,00:00", 16)],
)
def test_a_real_midnight_is_no_placeholder(written, row, taxi):
    lines = (FAULTS / "cancelled-as-zeros.csv").read_text().splitlines()
    flights = actual(written([*lines[:-1], f"AA,07/15/2024,ORD,MIA,{row}"]))
    assert flights["taxi_out"].tolist()[-1] == taxi


@pytest.mark.parametrize("cells", ["-999,-999", "9999,9999", "-99,12", "0,0"])
def test_numbers_that_stand_for_none_are_no_delay(written, cells):
    rows = [f"2024-07-15 15:00,ORD,BOS,{each}" for each in ("5,12", cells)]
    flights = actual(written(["time,origin,dest,dep_delay,taxi_out", *rows]))
    assert flights["taxi_out"].count() == flights["delay"].count() == 1


@pytest.mark.parametrize(
    ("delay", "taxi", "cause"),
    [
        (1, 1, "delay seems to be in seconds"),
        (1, 60, "delay seems to be in seconds"),
        (60, 1, "taxi_out seems to be in seconds"),
        (3600, 3600, "delay seems to be in hours"),
        (60, 60, None),
    ],
)
def test_a_unit_that_the_size_gives_away_is_named(written, delay, taxi, cause):
    frame = pd.DataFrame(json.loads((FAULTS / "delay-in-seconds.json").read_text()))
    frame[["departure_delay", "taxi_out"]] /= [delay, taxi]
    file = written(frame.to_json(orient="records"))
    if cause:
        with pytest.raises(InputError, match=cause):
            actual(file)
    else:
        assert actual(file)["delay"].tolist() == [5, 10, -2, 45]


@pytest.mark.parametrize(("name", "day"), [("isd-fixed-width", 15), ("isd-fixed-width-day-2", 2)])
@pytest.mark.parametrize("code", ["AU200001015", "AU20000102", "MW120000115"])
def test_an_isd_line_has_its_true_date(written, name, day, code):
    fit = fit_weather([written((FAULTS / f"{name}.txt").read_text().replace("AU200001015", code))])
    assert fit.spell_minutes.tolist() == [41]
    assert fit.runs["start"][fit.runs["thunder"]].item() == pd.Timestamp(2024, 7, day, 19, 10)


@pytest.mark.parametrize("code", ["AU200001155", "ID20000115", "200001159", "19991301"])
def test_a_code_before_the_date_is_no_date(written, code):
    fit = fit_weather([written([f"{code} 2024-07-15 {line}" for line in STORM])])
    assert (fit.spell_minutes.tolist(), set(fit.runs["start"].dt.year)) == ([60], {2024})


@pytest.mark.parametrize("kept", [range(7), [0, 1, 2, 4, 5, 6], [0, 1, 2, 3, 5, 6]])
@pytest.mark.parametrize("order", [1, -1])
def test_two_undated_months_are_not_laid_over_each_other(written, kept, order):
    lines = np.array((FAULTS / "undated-two-months.txt").read_text().splitlines())
    with pytest.raises(InputError, match="order of its reports is unclear"):
        fit_weather([written(lines[list(kept)][::order])])


def test_undated_reports_that_agree_may_repeat_or_come_out_of_order(written):
    calm = [f"KORD {d}{h:02}51Z 27012KT 10SM CLR 24/20 A2991" for d in (14, 15) for h in range(18)]
    copies = [f"METAR {line} RMK AO2" for line in STORM]
    shuffled = random.Random(0).sample(calm + STORM, len(calm) + 3)
    for lines in (calm + STORM + copies, calm[18:] + STORM + calm[:18], shuffled):
        assert fit_weather([written(lines)]).spell_minutes.tolist() == [60]


@pytest.mark.parametrize("kind", ["given", "csv", "again", "xlsx", "parquet", "dates", "last"])
def test_pandas_index_gives_the_times(tmp_path, kind):
    frame = pd.DataFrame({"origin": "ORD", "dest": ["BOS", "DEN", "MIA"]}, TIMES)
    file = tmp_path / f"flights.{kind}"
    if kind == "dates":
        frame = frame.assign(time=TIMES.strftime("%H:%M")).set_axis(TIMES.date)
    {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(kind, frame.to_csv)(file)
    if kind == "last":
        frame.assign(**{"": TIMES}).to_csv(file, index=False)
    if kind == "again":
        pd.read_csv(file).to_csv(file)
    file = FAULTS / "time-under-blank-heading.csv" if kind == "given" else file
    assert read_departures([file], ["ORD"]).flights["time"].tolist() == list(TIMES)


def test_a_rows_number_is_no_time_and_any_unheaded_column_can_be_named(written):
    with pytest.raises(InputError, match='"column 1" with no heading'):
        read_departures([written([",origin,dest", "5,ORD,BOS", "6,ORD,DEN"])], ["ORD"])
    file = written([",origin,", "1505,ORD,BOS", "1520,ORD,DEN"])
    named = {"time": "column 1", "destination": "Column 3"}
    flights = read_departures([file], ["ORD"], rename=named).flights
    assert flights["destination"].tolist() == ["BOS", "DEN"]
    assert flights["time"].dt.minute.tolist() == [5, 20]


@pytest.mark.parametrize("kind", ["given", "second", "lists", "parquet"])
def test_times_inside_a_list_are_read(written, tmp_path, kind):
    records = json.loads((FAULTS / "times-inside-a-list.json").read_text())
    for record in records:
        times = record["times"]
        record["times"] = {"second": [{"note": "x"}, *times], "lists": [times]}.get(kind, times)
    file = written(json.dumps(records))
    if kind == "parquet":
        pd.DataFrame(records).to_parquet(file)
    assert read_departures([file], ["ORD"]).flights["time"].tolist() == list(TIMES)


def test_a_refusal_shows_nested_names_and_their_last_key_names_them(written):
    text = (
        (FAULTS / "times-inside-a-list.json").read_text().replace("scheduled_departure", "salida")
    )
    with pytest.raises(InputError, match=r"times\.salida.*--column time="):
        read_departures([written(text)], ["ORD"])
    assert len(read_departures([written(text)], ["ORD"], rename={"time": "salida"}).flights) == 3


@pytest.mark.parametrize("depth", [4, 200, 100_000])
def test_deep_nesting_is_named(written, depth):
    nested = "[" * depth + "]" * depth
    readers = [lambda: read_departures([written(nested)]), lambda: fit_weather([written(nested)])]
    if depth > 1000:
        readers.append(lambda: load_policy(written(nested, "rule.json"), "n90"))
        readers.append(lambda: load_scenario(written(f"a = {nested}", "deep.toml")))
    for read in readers:
        with pytest.raises(InputError, match="nested too deeply"):
            read()
