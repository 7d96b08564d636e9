"""Flights as an axis, curves with paired differences, and cells that follow the user's code."""

import numpy as np
import pytest
from scipy import stats

from pathfinder_gym.envs import save_scenario
from pathfinder_gym.experiments import compare
from pathfinder_gym.experiments.sweep import report

GUESS = """
from pathfinder_gym.envs.flights_v0 import FlightPolicy
from helpers.shape import chance

def shy(seen, strength):
    return chance(seen.beta * (seen.utility - strength * seen.failures))

def made(strength):
    return FlightPolicy(lambda seen: shy(seen, strength))

def broken(seen):
    return seen.mood
"""
OWN = """
from pathfinder_gym.baselines import Oracle, ranked_by

paper = ranked_by(lambda c: c.p_accept * c.saving)
def seer(seen):
    return Oracle()(seen)
def careless(seen):
    return 1 + 0 * seen.episode
"""


@pytest.fixture
def run(cli, aging, tmp_path, done, png_only, monkeypatch):
    monkeypatch.setattr(report, "_figures", lambda rows: [])
    save_scenario(aging, tmp_path / "aging.toml")
    (tmp_path / "helpers").mkdir()
    (tmp_path / "helpers" / "shape.py").write_text("from scipy.special import expit as chance\n")
    (tmp_path / "guess.py").write_text(GUESS)
    (tmp_path / "own.py").write_text(OWN)

    def sweep(*lines):
        head = "version = 1", 'scenarios = ["aging.toml"]', "episodes = 150"
        (tmp_path / "s.toml").write_text("\n".join([*head, *lines]))
        return cli("sweep", tmp_path / "s.toml", "--out", tmp_path / "out", "--json")

    return sweep


def test_a_strength_is_swept_into_curves_and_paired_differences(run, aging, tmp_path):
    results = run('flights = ["guess:shy=0", "guess:shy=40"]').json()
    assert [(row["flights"], row["policy"]) for row in results["rows"]] == [
        ("guess:shy=0", "payoff"),
        ("guess:shy=40", "payoff"),
    ]
    first, last = (np.load(tmp_path / "out" / row["episodes_file"]) for row in results["rows"])
    wary = compare(aging, ["payoff"], 150, flights="wary=40")["policies"]["payoff"]
    assert results["rows"][1]["measures"]["cost"] == wary["cost"]
    for key, change in results["rows"][1]["vs_first"].items():
        expected = stats.ttest_rel(last[key], first[key]).confidence_interval()
        assert (change["low"], change["high"]) == pytest.approx(tuple(expected))
    assert "to guess:shy=40 raises complete rejections" in results["finding"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("The lower panels") < page.index("Paired differences") < page.index("Results")
    assert "complete_rejections_vs_first_low" in (tmp_path / "out" / "sweep.csv").read_text()


def test_a_cell_goes_stale_with_a_module_that_the_users_code_imports(run, tmp_path):
    line = 'flights = ["wary=40", "guess:made=40"]'
    wary, own = (row["measures"] for row in run(line).json()["rows"])
    assert wary == own
    (tmp_path / "helpers" / "shape.py").write_text("def chance(x):\n    return 0 * x\n")
    again = run(line).json()
    assert again["cells"] == {"computed": 1, "reused": 1, "failed": 0}
    assert again["rows"][1]["measures"]["acceptance_rate"]["mean"] == 0


def test_a_module_elsewhere_on_the_path_is_watched_but_a_library_is_not(tmp_path, monkeypatch):
    from pathfinder_gym.common.reuse.modules import UserCode

    (far := tmp_path / "far").mkdir()
    (far / "far_helper.py").write_text("A = 1\n")
    (tmp_path / "near.py").write_text("import numpy, json, far_helper, pathfinder_gym\n")
    monkeypatch.syspath_prepend(far)
    code = UserCode("near", tmp_path)
    assert sorted(code._files) == ["far_helper", "near"]
    (far / "far_helper.py").write_text("A = 2\n")
    assert UserCode("near", tmp_path).digest() != code.digest()


def test_own_policies_are_reported_as_in_a_comparison(run):
    rows = run('policies = ["own:paper", "own:seer", "own:careless"]').json()["rows"]
    assert rows[1]["measures"] == rows[0]["measures"]
    assert [row["sees_hidden"] for row in rows] == [False, False, True, False]
    assert ["masked" in str(row["caveats"]) for row in rows] == [False, False, False, True]


def test_bad_flights_are_named(run):
    assert "did you mean wary" in run('flights = ["wery"]').err
    assert "needs a number" in run('flights = ["wary=much"]').err
    assert "above [parameters]" in run("[parameters]", 'flights = ["wary"]').err
    failed = run('flights = ["guess:broken"]')
    assert failed.code == 1
    assert failed.json()["rows"][0]["error"].startswith(
        "the flights guess:broken: failed in broken"
    )
