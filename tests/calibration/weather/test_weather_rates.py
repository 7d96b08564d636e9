"""A known chain, observed as a station would, gives its rates back."""

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.calibration import fit_weather
from pathfinder_gym.calibration.weather.chain import fitted_transitions
from pathfinder_gym.envs import InputError, load_scenario

P_END, P_START = 0.1, 0.01


def record(path, routine_ticks, specials, seed=0, spells=700):
    """Routine reports, and in the first share `specials` of the time a report at each change."""
    rng = np.random.default_rng(seed)
    lengths = rng.geometric([P_START, P_END], (spells, 2)).ravel()
    thunder = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    ticks = np.arange(len(thunder))
    last_special = int(specials * len(ticks)) // 12 * 12
    reported = (ticks % routine_ticks == 0) | (
        np.diff(thunder, prepend=False) & (ticks < last_special)
    )
    times = np.datetime64("2020-01-01T00:51") + 5 * (ticks[reported] - last_special)
    codes = np.where(thunder[reported], "TSRA", "M")
    pd.DataFrame({"station": "JFK", "valid": times.astype(str), "wxcodes": codes}).to_csv(path)
    return path


@pytest.mark.parametrize(
    ("routine_ticks", "specials", "routine_minutes"),
    [(12, 1, None), (12, 0, 60), (6, 0, 30), (12, 0.5, 60)],
)
def test_the_rates_come_back(tmp_path, routine_ticks, specials, routine_minutes):
    fit = fit_weather(record(tmp_path / "jfk.csv", routine_ticks, specials))
    for found, true in ((fit.p_end, P_END), (fit.p_start, P_START)):
        assert 0.75 * true < found.low < true < found.high < 1.3 * true
    for found in (fit.p_start_active, fit.p_start_quiet):
        assert found.mean == pytest.approx(P_START, rel=0.2)
    assert fit.routine_minutes == routine_minutes
    assert any("only routine reports" in text for text in fit.messages) == bool(routine_minutes)
    if routine_minutes:
        assert fit.spell_minutes.mean() > 1.2 * 5 / P_END


def test_the_real_record_without_its_specials(cli, real_data, tmp_path):
    (whole,) = (real_data / "weather").glob("iem_*")
    head, *rows = whole.read_text().splitlines()
    hourly = [row for row in rows if row.split(",")[1].endswith(":51")]
    (path := tmp_path / "hourly.csv").write_text("\n".join([head, *hourly]))
    run = cli("fit", "weather", path, "--json")
    result = run.json()
    assert round(result["mean_spell_minutes"]) == 76 and "only routine reports, hourly" in run.err
    assert 5 / result["p_end"]["high"] < 48.5 < 5 / result["p_end"]["low"] < 76


@pytest.fixture(scope="module")
def clustered(tmp_path_factory):
    """A storm of 40 minutes, and another an hour after it, every four days."""
    minutes = np.union1d(np.arange(0, 5760, 60), [610, 650, 710, 750])
    thunder = ((minutes >= 610) & (minutes < 650)) | ((minutes >= 710) & (minutes < 750))
    times = np.datetime64("2020-06-01T00:00") + (5760 * np.arange(10)[:, None] + minutes).ravel()
    frame = pd.DataFrame(
        {"valid": times.astype(str), "wx": np.where(np.tile(thunder, 10), "TS", "")}
    )
    frame.assign(station="ORD").to_csv(path := tmp_path_factory.mktemp("storms") / "ord.csv")
    return path


def blocked_share_and_spell(scenario, regime=0):
    chain, blocks = (
        np.array(scenario.weather.regimes[regime].transitions),
        np.array(scenario.weather.blocks),
    )
    shares = np.linalg.matrix_power(chain / chain.sum(axis=1, keepdims=True), 2**20)[0]
    return shares @ blocks, 5 * (shares @ blocks) / (shares[~blocks] @ chain[~blocks] @ blocks)


def test_one_regime_blocks_a_gate_as_often_as_the_record(cli, clustered, tmp_path):
    run = cli("fit", "weather", clustered, "--scenario", "one-gate", "--out", tmp_path / "x.toml")
    found = blocked_share_and_spell(load_scenario(tmp_path / "x.toml"))
    assert found == pytest.approx((80 / 5760, 40), rel=0.01)
    assert "takes p_start, and then blocks a gate 1.4%" in run.err


def test_the_stormier_regime_takes_the_active_rate_wherever_episodes_begin(clustered):
    fit = fit_weather(clustered)
    calm = load_scenario("n90").replace(
        {"weather.regimes.0.initial": 0.1, "weather.regimes.1.initial": 0.9}
    )
    active, quiet = fitted_transitions(calm, fit)[0].values()
    assert active[2][0] == pytest.approx(fit.p_start_active.mean, abs=1e-7)
    assert quiet[2][0] == pytest.approx(fit.p_start_quiet.mean, abs=1e-7)


def staged(stages):
    """Blocking states that follow each other, and then a clear one."""
    chain = 0.7 * np.eye(stages + 1) + 0.3 * np.roll(np.eye(stages + 1), 1, axis=1)
    weather = {
        "states": list(map(str, range(stages + 1))),
        "blocks": [True] * stages + [False],
        "p_success": [0.0] * stages + [1.0],
        "initial": [1.0] + [0.0] * stages,
        "forecast": [[1.0, 0.0, 0.0]] * stages + [[0.0, 0.0, 1.0]],
        "regimes": [{"name": "only", "transitions": chain.tolist()}],
    }
    return load_scenario("one-gate").replace({"weather": weather}), chain


def test_a_storms_stages_keep_their_order_and_together_last_a_spell(clustered):
    fit, (scenario, before) = fit_weather(clustered), staged(4)
    fitted = scenario.replace(fitted_transitions(scenario, fit)[0])
    assert blocked_share_and_spell(fitted) == pytest.approx((80 / 5760, 40), rel=0.01)
    assert ((np.array(fitted.weather.regimes[0].transitions) > 0) == (before > 0)).all()
    with pytest.raises(InputError, match="stages cannot last 40 minutes"):
        fitted_transitions(staged(9)[0], fit)


def test_regimes_that_differ_only_in_their_runways_all_take_the_overall_rate(clustered):
    scenario = load_scenario("n90-v1")
    fitted = scenario.replace(fitted_transitions(scenario, fit_weather(clustered))[0])
    for regime in range(len(fitted.weather.regimes)):
        assert blocked_share_and_spell(fitted, regime) == pytest.approx((80 / 5760, 40), rel=0.01)
