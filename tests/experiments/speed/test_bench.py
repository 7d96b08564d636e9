import csv

import pytest

from pathfinder_gym.envs import load_scenario
from pathfinder_gym.experiments import evaluate
from pathfinder_gym.experiments.speed import loading, scaling, timing


def test_rates_are_medians_without_the_warm_up(monkeypatch):
    clock = iter([0, 100, 0, 1, 0, 2, 0, 8])
    monkeypatch.setattr(timing, "time", type("Time", (), {"perf_counter": lambda: next(clock)}))
    assert timing.median_rates({"work": lambda: 10}, 3) == {"work": 5}


def test_the_busier_scenario_has_ten_times_the_flights():
    n90 = load_scenario("n90")
    usual, busier = (evaluate(s, "payoff", 3)["flights"] for s in (n90, scaling._busier(n90)))
    assert (busier == 10 * usual).all()


def test_the_command_gives_ratios(cli):
    rows = cli("bench", "--parts", "stepping", "--repeats", 1, "--json").json()
    assert {"vector", "threads", "single"} <= set(rows)
    assert rows["vector"]["beside_value"] == rows["single"]["beside_value"]
    assert rows["vector"]["ratio"] == pytest.approx(
        rows["vector"]["value"] / rows["vector"]["beside_value"]
    )
    assert cli("bench", "--parts", "steping").code == 2


def test_the_synthetic_download_is_read_whole(cli, tmp_path):
    table = tmp_path / "bts.csv"
    loading._write_download(table, 300, 2)
    with table.open() as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), len(rows[0])) == (600, 111)  # BTS ends each line with a comma
    flags = "--schedule", table, "--airports", "JFK", "--out", tmp_path / "made.toml", "--json"
    flights = cli("scenario", "new", *flags).json()["flights"]
    assert flights == sum(row["ORIGIN"] == "JFK" for row in rows) > 0
