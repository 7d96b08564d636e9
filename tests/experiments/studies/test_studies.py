import csv
import json
import math
import re

import pytest
from markupsafe import escape
from scipy.special import expit

from pathfinder_gym.envs import InputError, load_scenario, save_scenario, worst_case_scenario
from pathfinder_gym.envs.adapter.flights import load_flights
from pathfinder_gym.experiments import evaluate, summarise


@pytest.fixture
def study(cli, tmp_path, png_only):
    def run(*arguments):
        result = cli("study", *arguments, "--out", tmp_path / "out", "--json").json()
        with (tmp_path / "out" / "results.csv").open() as file:
            table = list(csv.DictReader(file))
        assert len(table) == len(result["rows"])
        assert any(name.endswith("_low") for name in table[0])
        assert json.loads((tmp_path / "out" / "study.json").read_text()) == result
        page = (tmp_path / "out" / "report.html").read_text()
        parts = escape(result["findings"][0]), "data:image/png", "Terms and symbols", "<table"
        assert sorted(parts, key=page.index) == list(parts)
        assert not re.search(r"\b(alpha|delta|theta|[WSUn])\b", result["findings"][0])
        return result

    return run


def test_tipping(study):
    result = study("tipping", "--episodes", 60, "--n", 10)
    assert result["tipping_point"]["10"] == pytest.approx(0.886463, abs=1e-6)
    assert result["rows"][-1]["worst_case"] == pytest.approx(0.281034, abs=1e-6)
    assert result["points_inside"] >= 18
    assert "10% or more. That share is 89% with 10 flights to ask" in result["findings"][0]


def test_selflessness_and_noise_keep_a_name_as_text(study, tmp_path):
    changes = {"name": "=<script>$_$", "time.ticks": 24, "flights.gamma": 200}
    save_scenario(load_scenario("n90-reluctant").replace(changes), tmp_path / "s.toml")
    result = study("selflessness-noise", tmp_path / "s.toml", "--episodes", 100)
    assert result["points_inside"] >= 17
    selfish, selfless = (result["rows"][i]["complete_rejection_rate"] for i in (20, 24))
    assert selfless["high"] < selfish["low"]
    assert "<script>" not in (tmp_path / "out" / "report.html").read_text()
    assert "\n'=<script>" in (tmp_path / "out" / "results.csv").read_text()


def test_free_riding(study):
    options = "--n", "5", "--selfishness", "1", "--steps", 40_000, "--seeds", 2
    (row,) = study("free-riding", *options)["rows"]
    assert row["learned_acceptance"]["mean"] == pytest.approx(
        row["equilibrium_acceptance"], abs=0.05
    )
    assert row["logistic_acceptance"] == pytest.approx(0.8 * expit(2.83) + 0.2 * expit(0.83))


def test_the_incentive_is_the_closed_forms(study, tmp_path):
    """Two rejective flights both decline with the chance expit(2 - incentive) squared."""
    save_scenario(worst_case_scenario(alpha=1, n=2), tmp_path / "s.toml")
    result = study("incentives", tmp_path / "s.toml", "--episodes", 300, "--delta", 0.25)
    assert result["incentive"] == pytest.approx(2, abs=0.1)
    assert result["delay_saved_minutes"]["low"] > 0


@pytest.mark.parametrize(
    ("settings", "incentive", "words"),
    [({"alpha": 0}, 0, "none is needed"), ({"beta": 0}, None, "No incentive was shown")],
)
def test_an_incentive_can_be_needless_or_useless(study, tmp_path, settings, incentive, words):
    save_scenario(worst_case_scenario(n=2, **settings), tmp_path / "s.toml")
    result = study("incentives", tmp_path / "s.toml", "--episodes", 20)
    assert (result["incentive"], words in result["findings"][1]) == (incentive, True)


@pytest.mark.parametrize(
    "arguments",
    [
        ("tipping", "--n", "2,x"),
        ("tipping", "--n", "0"),
        ("tipping", "--utility", "nan"),
        ("incentives", "--delta", "1"),
        ("free-riding", "--selfishness", "2"),
        ("selflessness-noise", "--policy", "pyoff"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, arguments):
    result = cli("study", *arguments, "--out", tmp_path / "out")
    assert (result.code, arguments[-1] in result.err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_populations_by_name(tmp_path, monkeypatch):
    def accepted(name):
        played = evaluate("worst-case", "payoff", 50, flights=name)
        return summarise(played)["acceptance_rate"].mean

    (tmp_path / "my_flights.py").write_text("def rule(seen):\n    return seen.rejective\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert load_flights(load_scenario("n90"), "Logistic").population is None
    assert [accepted(n) for n in ("always", "never", "threshold=-3", "threshold=3")] == [1, 0, 1, 0]
    for name in ("threshold", "my_flights:rule"):
        assert math.isclose(accepted(name), 0.5, abs_tol=0.05)
    for name, words in (("alway", "did you mean always"), ("threshold=nan", "needs a number")):
        with pytest.raises(InputError, match=words):
            accepted(name)
