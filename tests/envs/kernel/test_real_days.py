"""Each day's own runway share, the hours' shares and the backlog, against counts of the flights."""

import datetime as dt

import numpy as np
import pytest

from pathfinder_gym.envs import InputError, Schedule, load_scenario, save_scenario
from pathfinder_gym.envs.sim.simulator import Simulator

HOURS = [
    {"start": "14:30", "runway_share": 0.8, "slowness": 0.5},
    {"start": "15:00", "runway_share": 0.9, "slowness": 1},
]


def crowded(minutes, waits=None):
    """One airport of 60 an hour and an open gate, with these flights on each of two days."""
    times = np.datetime64("2020-06-01T14:00") + np.add.outer([0, 1440], minutes).ravel()
    labels = (np.full(len(times), text) for text in ("A", "g", "XX", "", ""))
    weather = {"states": ["clear"], "blocks": [False], "p_success": [1], "initial": [1]}
    weather |= {"forecast": [[0, 0, 1]], "regimes": [{"name": "r", "transitions": [[1]]}]}
    return load_scenario(
        {
            "version": 1,
            "time": {"ticks": 24},
            "weather": weather,
            "gates": [{"name": "g", "departures_per_hour": 999}],
            "airports": [{"name": "A", "departures_per_hour": 60}],
            "traffic": {"schedule": Schedule(times, *labels, "", waits and waits * 2)},
        }
    )


def test_a_full_runway_gives_its_days_and_hours_share_and_shows_it():
    changes = {
        "weather.days": [{"date": "2020-06-02", "runway_share": 0.4}],
        "weather.hours": HOURS,
    }
    simulator = Simulator(crowded([0] * 200).replace(changes), 12, "all")
    simulator.reset(0, np.arange(12))
    seen = []
    for _ in range(24):
        seen.append(simulator.seen().runway_share.copy())
        simulator.step([0] * 12)
    shares = {1: [1, 0.8, 0.9, 0.9], 2: [0.4, 0.8 * 0.7, 0.9 * 0.4, 0.9 * 0.4]}
    days = [simulator.day(env).date.day for env in range(12)]
    assert set(days) == {1, 2}
    for env, day in enumerate(days):
        assert np.array(seen)[:, env] == pytest.approx(np.repeat(shares[day], 6))
        assert simulator.totals()["departures"][env] == int(30 * sum(shares[day]) + 1e-9)


@pytest.mark.parametrize(("start", "queue"), [("14:00", 2), ("14:30", 3), ("13:45", 3)])
def test_an_episode_starts_with_the_flights_that_were_really_waiting(start, queue, tmp_path):
    scenario = crowded([-50, -40, -30, -20, 10, 20, 50], [10, 39, 30, 90, 20, 99, 0])
    save_scenario(
        scenario.replace({"time.start": start, "traffic.backlog": True}), tmp_path / "a.toml"
    )
    for each, waiting in ((tmp_path / "a.toml", queue), (scenario, 0)):
        simulator = Simulator(each, 1, "all")
        simulator.reset(0)
        assert simulator.seen().queue.item() == waiting


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("hours", HOURS[::-1], r"hours\[1\].start.*not after 15:00"),
        ("hours", [{"start": "14:00", "slowness": 2}], "slowness"),
        ("days", [{"date": dt.date(2020, 6, 1), "runway_share": 1}] * 2, "days"),
    ],
)
def test_a_bad_key_is_named(key, value, cause):
    with pytest.raises(InputError, match=cause):
        crowded([0]).replace({f"weather.{key}": value})
