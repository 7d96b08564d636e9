import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.calibration.operations.days import keep_flown, real_days
from pathfinder_gym.calibration.operations.times import read_actual_times
from pathfinder_gym.calibration.schedules.scenario import give_gates
from pathfinder_gym.envs import InputError

COUNT = 40
HOURS_AHEAD = {"ATL": 0, "ORD": -1, "PHX": -3, "LHR": 5}  # of New York, in July


def hhmm(times):
    return times.dt.hour * 100 + times.dt.minute


@pytest.fixture(scope="module")
def truth():
    """Flights at all hours, of which some leave early and some after midnight."""
    draw = np.random.default_rng(0).integers
    minutes = lambda values: pd.to_timedelta(values, "min")  # noqa: E731
    t = pd.DataFrame({"dest": np.resize(list(HOURS_AHEAD), COUNT), "origin": "JFK"})
    t["delay"], t["taxi"], t["air"] = (
        draw(-15, 400, COUNT),
        draw(8, 90, COUNT),
        draw(60, 400, COUNT),
    )
    t["planned"], t["block"] = t["air"] + draw(10, 50, COUNT), t["taxi"] + t["air"] + 6
    t["scheduled"] = pd.Timestamp("2019-07-01") + minutes(draw(0, 3 * 1440, COUNT))
    t["pushback"] = t["scheduled"] + minutes(t["delay"])
    t["wheels_off"] = t["pushback"] + minutes(t["taxi"])
    t["arrival"] = t["scheduled"] + minutes(t["planned"] + 60 * t["dest"].map(HOURS_AHEAD))
    t["arrival_delay"] = t["delay"] + t["block"] - t["planned"]
    return t


def layouts(t):
    day = {"FL_DATE": t["scheduled"].dt.date}
    bts = day | {"CRS_DEP_TIME": hhmm(t["scheduled"])}
    late, air = {"DEP_DELAY": t["delay"]}, {"AIR_TIME": t["air"], "ARR_DELAY": t["arrival_delay"]}
    stamps = {"sobt": t["scheduled"], "aobt": t["pushback"], "atot": t["wheels_off"]}
    utc = {name: times + pd.Timedelta(hours=4) for name, times in stamps.items()}
    return {
        "taxi": bts | late | {"TAXI_OUT": t["taxi"]},
        "clocks": bts | {"DEP_TIME": hhmm(t["pushback"]), "WHEELS_OFF": hhmm(t["wheels_off"])},
        "no pushback": bts | {"WHEELS_OFF": hhmm(t["wheels_off"]), "TAXI_OUT": t["taxi"]},
        "arrival": bts | late | air | {"CRS_ARR_TIME": hhmm(t["arrival"])},
        "planned": bts | late | air | {"CRS_ELAPSED_TIME": t["planned"]},
        "block": bts | late | {"AirTime": t["air"], "ActualElapsedTime": t["block"]},
        "no schedule": day | late | {"DepTime": hhmm(t["pushback"]), "TaxiOut": t["taxi"]},
        "stamps": stamps,
        "utc in cells": {name: times.dt.strftime("%FT%RZ") for name, times in utc.items()},
        "utc in headings": {f"{name} (UTC)": times for name, times in utc.items()},
    }


def read(tmp_path, truth, columns, **options):
    path = tmp_path / "flights.csv"
    truth[["origin", "dest"]].assign(**columns).to_csv(path, index=False)
    return read_actual_times([path], ["JFK"], **options)


def test_every_layout_gives_the_same_times(tmp_path, truth):
    for name, columns in layouts(truth).items():
        flights = read(tmp_path, truth, columns).flights
        assert flights["time"].tolist() == truth["scheduled"].tolist(), name
        assert flights["delay"].tolist() == truth["delay"].tolist(), name
        assert flights["taxi_out"].tolist() == truth["taxi"].tolist(), name


def test_every_row_is_accounted_for(tmp_path, truth):
    rows = np.arange(COUNT)
    columns = layouts(truth)["taxi"] | {"CANCELLED": rows < 2, "DIVERTED": rows == 2}
    columns["TAXI_OUT"] = truth["taxi"].mask(rows == 3, 0).mask(rows == 4, 9999).mask(rows == 5)
    departures = read(tmp_path, truth, columns)
    keep_flown(departures, None, None)
    (reading,) = departures.readings
    assert departures.flights.index.tolist() == list(range(6, COUNT))
    assert (reading.used, list(reading.not_asked_for.values())) == (COUNT - 6, [3, 2])
    assert reading.skipped == {"times that give an impossible taxi-out": 1}
    assert reading.columns["taxi_out"] == "TAXI_OUT"


def test_an_estimate_needs_the_destinations_time_zone(tmp_path, truth):
    departures = read(tmp_path, truth.replace({"dest": {"LHR": "QQQQ"}}), layouts(truth)["arrival"])
    keep_flown(departures, None, None)
    assert departures.skipped == {"an airport whose time zone is not known": COUNT // 4}


def test_columns_that_disagree_are_named_and_the_user_chooses(tmp_path, truth):
    columns = layouts(truth)["clocks"] | {"DEP_DELAY": truth["delay"] * 60}
    with pytest.raises(InputError, match=r"DEP_DELAY and DEP_TIME disagree.*pushback=DEP_TIME"):
        read(tmp_path, truth, columns)
    flights = read(tmp_path, truth, columns, rename={"pushback": "DEP_TIME"}).flights
    assert flights["delay"].tolist() == truth["delay"].tolist()


@pytest.mark.parametrize(
    ("layout", "gone", "added", "cause"),
    [
        ("taxi", "DEP_DELAY", {}, "no actual times, so"),
        ("taxi", "DEP_DELAY", {"DEP_DELAY": "late"}, "no actual times, so"),
        ("arrival", "ARR_DELAY", {"ARR_DELAY": [5, 6, 7, "(5)"] * 10}, r"'\(5\)' is no number"),
        ("taxi", "TAXI_OUT", {}, "no actual times of take-off"),
        ("taxi", "TAXI_OUT", {"TAXI_OUT (seconds)": 600}, "in seconds"),
        ("no schedule", "DEP_DELAY", {}, "neither scheduled ones nor delays"),
        ("clocks", "WHEELS_OFF", {"WHEELS_OFF (UTC)": 1200}, "not on the same clock"),
        ("stamps", "atot", {"atot": "2019-07-01T12:00Z"}, "not on the same clock"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, truth, layout, gone, added, cause):
    columns = layouts(truth)[layout]
    del columns[gone]
    with pytest.raises(InputError, match=cause):
        read(tmp_path, truth, columns | added)


def test_new_york_2014_gives_the_figures_of_a_second_implementation(real_data):
    file = real_data / "operations" / "nyc_2014_jun-aug.csv.gz"
    departures = read_actual_times([file], ["JFK", "LGA", "EWR"])
    keep_flown(departures, None, None)
    give_gates(departures, None, None, None)
    real = real_days(departures)
    assert len(real.storm) == 23
    figures = real.afternoons(real.storm).figures()
    assert figures == pytest.approx([24.7, 0.086, 1.17, 9.4, 0.42], rel=0.012)
    assert real.afternoons(real.calm).figures()[0] == pytest.approx(14.9, abs=0.05)


def test_the_estimate_is_near_houstons_true_taxi_times(real_data):
    file = real_data / "operations" / "houston_2011_jun-aug.csv.gz"
    flights = read_actual_times([file], ["IAH", "HOU"]).flights
    errors = (flights["taxi_estimate"] - flights["taxi_out"]).dropna()
    assert not flights["estimated"][errors.index].any()
    assert abs(errors.median()) <= 1
    assert (errors.abs() <= 5).mean() > 0.93
