import datetime as dt
import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.calibration import fit_operations
from pathfinder_gym.calibration.operations.figures import FIGURES, Afternoons
from pathfinder_gym.calibration.operations.model import Area, Fitted, build_scenario
from pathfinder_gym.calibration.operations.simulation import play
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.scenario import DATA, Schedule, scenario_dates
from pathfinder_gym.experiments import evaluate, summarise, trace

TRUE = Fitted((13.3, 10.2), day_shares=(0.7,) * 20, slowest_hour=18.5, storm_onset=0.012)
GATES = {"north": "ROC", "south": "MIA", "west": "ORD"}


def simulated_flights(days, seed=0, true=TRUE):
    """An on-time table in which every fourth day is stormy, and is pushed back an hour late."""
    generator, count = np.random.default_rng(seed), 20 * 130
    minutes = 1440 * generator.integers(20, size=count) + 840 + generator.integers(480, size=count)
    gate = generator.choice(list(GATES), count)
    airport = generator.choice(["BWI", "DCA"], count, p=[0.55, 0.45])
    labels = np.full(count, "AA"), gate, np.arange(count)
    schedule = Schedule(minutes.astype("datetime64[m]"), airport, gate, *labels)
    vias = zip(GATES, ("west", "west", "north"), strict=True)
    gates = [
        {"name": n, "rate": 16, "bearing": None, "via": via, "via_published": False}
        for n, via in vias
    ]
    airports = [{"name": name, "lead": 20} for name in ("BWI", "DCA")]
    area = Area("truth", "", schedule, "", 4, "", gates, airports)
    storm, calm = (
        pd.DataFrame(trace(build_scenario(area, each), "payoff", days, seed, split="all"))
        for each in (true, Fitted(true.runway_rates))
    )
    f = pd.concat([storm[storm["episode"] % 4 == 0], calm[calm["episode"] % 4 > 0]])
    delay = 60 * (f["episode"] % 4 == 0)
    minutes = f["ready_minutes"].astype(int) - 10 - delay
    columns = {
        "date": pd.Timestamp("2021-01-01") + pd.to_timedelta(f["episode"], "D"),
        "crs_dep_time": minutes // 60 * 100 + minutes % 60,
        "flight": 1000 + f.groupby("episode").cumcount(),  # It keeps the order within a tick.
        "origin": f["airport"],
        "dest": f["gate"].map(GATES),
        "carrier": f["carrier"],
        "dep_delay": delay,
        "taxi_out": 10 + f["waiting_minutes"],
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def month():
    return simulated_flights(28)


def test_known_numbers_are_recovered_from_a_simulated_file(tmp_path, effort):
    effort(generations=4, episodes=600, halvings=6)
    simulated_flights(160).to_csv(tmp_path / "simulated.csv", index=False)
    fit = fit_operations(tmp_path / "simulated.csv", "BWI,DCA")
    result = fit.summary()
    found, onset, worth = (result[k] for k in ("fitted", "storm_onset", "pathfinder_worth_minutes"))
    assert result["storm_days"] == 40
    assert tuple(found["runway_rates"].values()) == pytest.approx(TRUE.runway_rates, rel=0.03)
    assert 0 < onset.low < TRUE.storm_onset < onset.high < 3 * TRUE.storm_onset
    assert np.median(found["runway_shares"]) == pytest.approx(0.7, abs=0.07)
    assert found["slowest_hour"] == pytest.approx(TRUE.slowest_hour, abs=1)
    never, asking = (
        evaluate(fit.scenario, name, 2000, split="all")["waiting_minutes"].mean()
        for name in ("no-pathfinder", "payoff")
    )
    assert worth.mean == pytest.approx(never - asking, rel=0.2)
    assert worth.low < 0.8 * worth.mean < 1.2 * worth.mean < worth.high


def test_slow_days_without_storms_are_not_taken_for_storms(tmp_path, effort):
    effort(generations=2, episodes=200, halvings=5)
    flights = simulated_flights(60, true=replace(TRUE, day_shares=(0.4,) * 20, storm_onset=0))
    flights.to_csv(tmp_path / "slow.csv", index=False)
    result = fit_operations(tmp_path / "slow.csv", "BWI,DCA").summary()
    assert result["real"]["stops"].mean > 0
    assert result["fitted"]["storm_onset"] == result["pathfinder_worth_minutes"].mean == 0
    assert "found no storms" in result["warnings"][0]
    assert result["storm_onset"].high > 0


def test_the_command_writes_a_scenario_and_a_page(cli, tmp_path, month, effort):
    effort(generations=1, episodes=40, halvings=3)
    file, out, page = (tmp_path / name for name in ("<b>.csv", "dc.toml", "dc.html"))
    month.to_csv(file, index=False)
    words = "fit", "operations", file, "--airports", "KBWI,DCA", "--out", out, "--report", page
    done = cli(*words, "--json")
    result, scenario = done.json(), load_scenario(out)
    for part in (result, result["held_out"], result["fitted_on"]):
        for side in ("real", "simulated"):
            hours = part[side].pop("hourly_queue")
            assert {key: set(value) for key, value in part[side].items()} == {
                key: {"mean", "low", "high"} for key in FIGURES
            }
            assert [set(hour) for hour in hours] == [{"mean", "low", "high"}] * 8
    stormy = month[month["dep_delay"] > 0]
    assert result["real"]["wait_minutes"]["mean"] == pytest.approx(stormy["taxi_out"].mean() - 10)
    assert result["storm_dates"] == sorted({str(day.date()) for day in stormy["date"]})
    assert result["held_out_dates"] == [str(day) for day in scenario_dates(scenario, "test")]
    hours, minutes = divmod(stormy["crs_dep_time"], 100)
    ready = (stormy["date"] + pd.to_timedelta(60 * hours + minutes + 70, "min")).sort_values()
    assert scenario.traffic.schedule.time.tolist() == ready.tolist()
    assert result["understood"]["files"][0]["columns"]["taxi_out"] == "taxi_out"
    assert "7 storm days are few" in done.err
    assert "&lt;b&gt;.csv" in page.read_text()
    assert page.read_text().count("<img") == 4
    assert set(result["roles"]) == {*FIGURES, "hourly_queue"}
    waits = scenario.traffic.schedule.real_wait_minutes
    assert sorted(waits) == sorted(stormy["taxi_out"] - 10)


def test_held_out_waits_change_only_their_days_shares_and_the_rows_order_nothing(
    tmp_path, month, effort
):
    effort(generations=1, episodes=40, halvings=3)
    month.to_csv(tmp_path / "a.csv", index=False)
    calls = []
    first = fit_operations(tmp_path / "a.csv", "BWI,DCA", on_progress=lambda *c: calls.append(c))
    assert sorted(set(calls)) == calls
    assert calls[-1][0] == calls[-1][1]
    held = month["date"].dt.date.isin(first.facts["held_out_dates"]) & (month["taxi_out"] > 10)
    changed = month.assign(taxi_out=month["taxi_out"] + 100 * held).sample(frac=1, random_state=0)
    changed.to_csv(tmp_path / "b.csv", index=False)
    second = fit_operations(tmp_path / "b.csv", "BWI,DCA")
    one, other = (dict(fit.facts["fitted"]) for fit in (first, second))
    slower = np.greater(one.pop("runway_shares"), other.pop("runway_shares"))
    assert [*compress(first.facts["storm_dates"], slower)] == first.facts["held_out_dates"]
    assert one == other


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda f: f, {"last_day": dt.date(2021, 1, 10)}, "too few days.* on 10, .* 20 days"),
        (lambda f: f, {"first_day": dt.date(2022, 1, 1)}, "from 2021-01-01 to 2021-01-28"),
        (lambda f: f[::10], {}, "too few flights"),
        (lambda f: f.drop(columns="dep_delay"), {}, "no actual times"),
        (lambda f: f.assign(dep_delay=np.nan), {}, "no actual times"),
        (lambda f: f[(f["origin"] == "BWI") | (f["dep_delay"] == 0)], {}, "DCA: .* storm days"),
        (lambda f: f, {"out": "scenario.txt"}, "NAME.toml"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, month, change, options, cause):
    change(month).to_csv(tmp_path / "flights.csv", index=False)
    with pytest.raises(InputError, match=re.compile(cause, re.S)):
        fit_operations(tmp_path / "flights.csv", "BWI,DCA", **options)


def test_n90_v2_is_inside_the_intervals_of_its_real_days():
    scenario = load_scenario("n90-v2")
    simulated = play(scenario, 2000, 0, evenly=True).afternoons.intervals()
    flights = scenario.traffic.schedule
    dates = flights.time.astype("datetime64[D]")
    ready = (flights.time - dates).astype(float) - 14 * 60
    day, gate = np.unique(dates, return_inverse=True)[1], flights.coded["gate"][1]
    times = ready, ready + flights.real_wait_minutes
    real = Afternoons(day, gate, flights.coded["airport"][1], *times, 38, 4, 96).intervals()
    assert real["wait_minutes"].mean == pytest.approx(29.1, abs=0.05)
    pairs = [*zip(real.pop("hourly_queue"), simulated.pop("hourly_queue"), strict=True)]
    for wanted, found in [*pairs, *zip(real.values(), simulated.values(), strict=True)]:
        assert wanted.low < found.mean < wanted.high


def test_n90_v1_has_the_papers_rates_of_acceptance_and_success():
    measures = summarise(evaluate("n90-v1", "payoff", 4000, split="all"))
    assert measures["acceptance_rate"].mean == pytest.approx(0.81, abs=0.03)
    assert measures["success_rate"].mean == pytest.approx(0.87, abs=0.03)


@pytest.mark.parametrize("name", ["n90-v1", "n90-severe-v1", "n90-v2"])
def test_every_shipped_value_says_where_it_comes_from(name):
    for line in (DATA / f"{name}.toml").read_text().splitlines():
        if re.match(r"(?!version|name|description)\w+ =", line):
            assert re.search(r"# .*(measured|fitted|calibrated|assumed|minutes|local)", line), line


def test_the_regimes_share_out_the_mean_onset_and_keep_their_shares():
    schedule = load_scenario("n90-v2").traffic.schedule
    gates = [
        {"name": n, "rate": 9, "bearing": None, "via": None} for n in schedule.coded["gate"][0]
    ]
    airports = [{"name": name, "lead": 9} for name in schedule.coded["airport"][0]]
    area = Area("a", "", schedule, "", 4, "", gates, airports)
    regimes = build_scenario(area, Fitted((9, 9, 9), storm_onset=0.004)).weather.regimes
    shares = np.array([regime.initial for regime in regimes])
    assert shares @ [regime.next for regime in regimes] == pytest.approx(shares, abs=1e-6)
    onsets = shares * [regime.transitions[0][2] for regime in regimes]
    assert onsets == pytest.approx([0.001, 0.003], abs=1e-6)


def test_a_storm_blocks_for_64_minutes_and_severe_ones_start_three_times_as_often():
    real, severe = (
        np.array(load_scenario(name).weather.regimes[0].transitions)
        for name in ("n90-v1", "n90-severe-v1")
    )
    assert 5 * np.linalg.inv(np.eye(4) - real[2:, 2:])[0].sum() == pytest.approx(64, abs=0.01)
    assert severe[:2, 2] == pytest.approx(3 * real[:2, 2])
    assert np.array_equal(severe[2:], real[2:])
