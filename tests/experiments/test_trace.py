import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.experiments import evaluate, trace

CHARGES = ["waiting_minutes", "reroute_minutes", "deviation_minutes", "end_minutes"]


@pytest.mark.parametrize(
    ("name", "policy", "flights"),
    [
        ("n90-severe-v1", "early", "logistic"),
        ("n90-v1", "no-pathfinder", "logistic"),
        ("n90", "random", "always"),
        ("one-gate", "payoff", "logistic"),  # It starts with a backlog.
        ("aging", "first-in-line", "threshold"),
    ],
)
def test_the_flights_add_up_to_the_episodes(name, policy, flights, aging):
    scenario = aging if name == "aging" else load_scenario(name)
    table = pd.DataFrame(trace(scenario, policy, 40, 3, flights=flights))
    episodes = evaluate(scenario, policy, 40, 3, flights=flights)
    sums = table.assign(
        flights=1,
        departures=table["departed_minutes"].notna(),
        acceptances=table["pathfinder"],
        failures=table["failed"],
        reroutes=(table["route"] != table["gate"]) & (table["route"] != ""),
    ).groupby("episode")
    counts = ["flights", "departures", "offers", "acceptances", "failures", "reroutes"]
    for key in ["delay_minutes", *CHARGES, *counts]:
        assert sums[key].sum().to_numpy() == pytest.approx(episodes.get(key, 0)), key
    assert np.array_equal(sums["date"].first().to_numpy("datetime64[D]"), episodes["date"], True)

    hours, minutes = map(int, scenario.time.start.split(":"))
    end = 60 * hours + minutes + 5 * scenario.time.ticks
    waits = table["departed_minutes"].fillna(end) - table["ready_minutes"]
    assert waits.min() >= 0
    assert waits.equals(table["waiting_minutes"])


def test_episodes_keep_their_numbers_across_batches():
    table = trace("one-gate", "payoff", 1030)
    delays = np.bincount(table["episode"], table["delay_minutes"])
    assert delays == pytest.approx(evaluate("one-gate", "payoff", 1030)["delay_minutes"])


def test_the_flights_are_the_schedules():
    scenario = load_scenario("n90-v1")
    table, schedule = trace(scenario, episodes=1), scenario.traffic.schedule
    day = schedule.time.astype("datetime64[D]") == table["date"][0]
    minutes = (schedule.time[day] - table["date"][0]).astype(int)
    assert table["ready_minutes"].tolist() == (minutes // 5 * 5).tolist()
    assert table["flight"].tolist() == np.char.add(schedule.carrier, schedule.number)[day].tolist()
    for name in ("carrier", "airport", "gate"):
        assert table[name].tolist() == getattr(schedule, name)[day].tolist()


def test_the_command_writes_the_table(cli, tmp_path):
    out = tmp_path / "flights.csv"
    done = cli("trace", "n90-severe-v1", "--episodes", 2, "--seed", 5, "--out", out, "--json")
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert done.json()["flights"] == len(rows)
    delay = evaluate("n90-severe-v1", "payoff", 2, 5)["delay_minutes"].sum()
    assert sum(int(row["delay_minutes"]) for row in rows) == delay
    stranded = [row for row in rows if row["departed_minutes"] == ""]
    assert {(row["route"], row["end_minutes"]) for row in stranded} == {("", "60")}


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    scenario = load_scenario("n90-v1")
    schedule = scenario.traffic.schedule
    named = replace(schedule, carrier=np.full(len(schedule), "=A1"))
    trace(scenario.replace({"traffic.schedule": named}), episodes=1, out=tmp_path / "t.csv")
    assert set(pd.read_csv(tmp_path / "t.csv")["carrier"]) == {"'=A1"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"out": "flights.txt"}, "NAME.csv"),
        ({"episodes": 10**9}, "ask for fewer"),
        ({"episodes": 0}, "whole number"),
        ({"split": "later"}, "train, test, all"),
        ({"policy": "payof"}, "payoff"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        trace("n90-v1", **options)
