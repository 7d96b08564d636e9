import datetime as dt
import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.calibration import fit_operations
from pathfinder_gym.calibration.operations import search
from pathfinder_gym.calibration.operations.figures import FIGURES
from pathfinder_gym.calibration.operations.model import Area, Fitted, build_scenario, scenario_text
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.scenario import DATA, Schedule, scenario_dates
from pathfinder_gym.experiments import evaluate, summarise, trace

# Far from where the search starts, which is an onset of 0.003 and a middle share of 0.82.
TRUE = Fitted(runway_rates=(13.3, 10.2), storm_onset=0.016, runway_share=0.97, runway_step=0.05)
GATES = {"north": "ROC", "south": "MIA", "west": "ORD"}


def simulated_flights(days, seed=0):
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
        for each in (TRUE, Fitted(TRUE.runway_rates))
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
    effort(generations=7, episodes=400, halvings=8)
    simulated_flights(200).to_csv(tmp_path / "simulated.csv", index=False)
    result = fit_operations(tmp_path / "simulated.csv", "BWI,DCA").summary()
    found = result["fitted"]
    assert result["storm_days"] == 50
    assert tuple(found["runway_rates"].values()) == pytest.approx(TRUE.runway_rates, rel=0.03)
    assert found["storm_onset"] == pytest.approx(TRUE.storm_onset, rel=0.4)
    assert found["runway_shares"][1] == pytest.approx(0.92, abs=0.07)
    real, simulated = (result[side]["wait_minutes"].mean for side in ("real", "simulated"))
    assert simulated == pytest.approx(real, rel=0.15)


def test_the_command_writes_a_scenario_and_a_page(cli, tmp_path, month, effort):
    effort(generations=1, episodes=40, halvings=3)
    file, out, page = (tmp_path / name for name in ("<b>.csv", "dc.toml", "dc.html"))
    month.to_csv(file, index=False)
    words = "fit", "operations", file, "--airports", "KBWI,DCA", "--out", out, "--report", page
    done = cli(*words, "--json")
    result, scenario = done.json(), load_scenario(out)
    for part in (result, result["held_out"], result["fitted_on"]):
        for side in ("real", "simulated"):
            assert {key: set(value) for key, value in part[side].items()} == {
                key: {"mean", "low", "high"} for key in FIGURES
            }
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
    assert page.read_text().count("<img") == 3


def test_a_fit_depends_neither_on_the_rows_order_nor_on_held_out_waits(tmp_path, month, effort):
    effort(generations=1, episodes=40, halvings=3)
    month.to_csv(tmp_path / "a.csv", index=False)
    calls = []
    first = fit_operations(tmp_path / "a.csv", "BWI,DCA", on_progress=lambda *c: calls.append(c))
    assert [done for done, _ in calls] == list(range(1, len(calls) + 1))
    held = month["date"].dt.date.isin(first.facts["held_out_dates"]) & (month["taxi_out"] > 10)
    changed = month.assign(taxi_out=month["taxi_out"] + 100 * held).sample(frac=1, random_state=0)
    changed.to_csv(tmp_path / "b.csv", index=False)
    second = fit_operations(tmp_path / "b.csv", "BWI,DCA")
    assert second.scenario.fingerprint() == first.scenario.fingerprint()
    assert second.summary()["held_out"]["real"] != first.summary()["held_out"]["real"]
    assert any("held-out days" in warning for warning in second.summary()["warnings"])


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


@pytest.mark.parametrize("split", ["all", "test"])
def test_n90_v1_lies_in_the_range_of_real_new_york_summers(split):
    figures = search.simulate(load_scenario("n90-v1"), split, 2000, 0).figures()
    assert (figures >= [24, 0.08, 0.6, 8, 0.35]).all()
    assert (figures <= [32, 0.16, 1.4, 15, 0.62]).all()


def test_n90_v1_has_the_papers_rates_of_acceptance_and_success():
    measures = summarise(evaluate("n90-v1", "payoff", 4000, split="all"))
    assert measures["acceptance_rate"].mean == pytest.approx(0.81, abs=0.03)
    assert measures["success_rate"].mean == pytest.approx(0.87, abs=0.03)


@pytest.mark.parametrize("severe", [False, True])
def test_the_shipped_files_are_the_fits_template_with_n90_v1s_numbers(severe):
    text = (DATA / f"n90{'-severe' * severe}-v1.toml").read_text()
    real, head = load_scenario("n90-v1"), tomllib.loads(text)
    shares = [regime.runway_share for regime in real.weather.regimes]
    rates = tuple(airport.departures_per_hour for airport in real.airports)
    onset = real.weather.regimes[0].transitions[0][2]
    gates = [
        {
            "name": g.name,
            "rate": g.departures_per_hour,
            "bearing": g.bearing_degrees,
            "via": g.reroute_via,
        }
        | {"via_published": True}
        for g in real.gates
    ]
    airports = [{"name": a.name, "lead": a.lead_minutes} for a in real.airports]
    area = Area("", "", real.traffic.schedule, "nyc2013-storms", 4, "", gates, airports, severe)
    area = replace(area, name=head["name"], description=head["description"])
    fitted = Fitted(rates, onset, shares[0], shares[0] - shares[1])
    assert tomllib.loads(scenario_text(area, fitted)) == head
    for line in text.splitlines():
        if re.match(r"(?!version|name|description)\w+ =", line):
            assert re.search(r"# .*(measured|fitted|calibrated|assumed|minutes|local)", line), line


def test_a_storm_blocks_for_64_minutes_and_severe_ones_start_three_times_as_often():
    real, severe = (
        np.array(load_scenario(name).weather.regimes[0].transitions)
        for name in ("n90-v1", "n90-severe-v1")
    )
    assert 5 * np.linalg.inv(np.eye(4) - real[2:, 2:])[0].sum() == pytest.approx(64, abs=0.01)
    assert severe[:2, 2] == pytest.approx(3 * real[:2, 2])
    assert np.array_equal(severe[2:], real[2:])
