import csv
import re

import numpy as np
import pytest
from scipy import stats

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import Observation, PathfinderEnv, load_scenario
from pathfinder_gym.experiments import compare, evaluate, load_results, summarise

MEASURES = "delay_minutes cost complete_rejection_rate unfilled_round_rate acceptance_rate"
MEASURES += " success_rate delay_vs_payoff failures excess_cost_share_vs_payoff"
pytestmark = pytest.mark.usefixtures("png_only")


def test_the_evaluator_plays_the_environments_own_episodes():
    played, env = (
        evaluate("n90", payoff, 1030, seed=5),
        PathfinderEnv("n90", split="test", reference=True),
    )
    for episode in (0, 7, 1029):
        flat, over = env.reset(seed=5, options={"episode": episode})[0], False
        while not over:
            flat, _, over, _, info = env.step(payoff(Observation(flat, env.scenario)))
        assert info["summary"] == {name: played[name][episode] for name in info["summary"]}


def test_test_days_are_not_training_days():
    days = [
        set(evaluate("n90", "payoff", 1000, split=split)["date"]) for split in ("train", "test")
    ]
    assert [len(each) for each in days] == [69, 23]
    assert not days[0] & days[1]


def test_payoff_meets_the_papers_rates_on_n90():
    measures = summarise(evaluate("n90", "payoff", 3000))
    assert measures["acceptance_rate"].mean == pytest.approx(0.81, abs=0.03)
    assert measures["success_rate"].mean == pytest.approx(0.87, abs=0.03)
    reluctant = summarise(evaluate("n90-reluctant", "payoff", 1000))
    assert reluctant["complete_rejection_rate"].mean == pytest.approx(1 / 6, abs=0.02)


def test_intervals_of_rates_cover_although_rounds_are_not_independent():
    played = evaluate("n90-reluctant", "payoff", 16_000)
    truth = played["unfilled_rounds"].sum() / played["rounds"].sum()
    parts = [{k: v[i : i + 40] for k, v in played.items()} for i in range(0, 16_000, 40)]
    intervals = [summarise(part)["unfilled_round_rate"] for part in parts]
    assert 0.92 < np.mean([low <= truth <= high for _, low, high in intervals]) < 0.985


def test_the_files_agree_with_each_other_and_with_scipy(cli, tmp_path):
    flags = "--policies", "Random, payoff", "--episodes", 60, "--seed", 3, "--json"
    printed = cli("compare", "n90", *flags, "--out", tmp_path).json()
    assert printed == load_results(tmp_path) == compare("n90", ["random", "payoff"], 60, 3)
    assert load_scenario(tmp_path / "compared-scenario.toml") == load_scenario("n90")
    with (tmp_path / "episodes.csv").open() as file:
        rows = list(csv.DictReader(file))
    delay, reference = (
        np.array([row[name] for row in rows], float).reshape(2, 60)
        for name in ("delay_minutes", "reference_minutes")
    )
    assert (reference[0] == reference[1]).all()
    assert printed["reference_minutes"] == pytest.approx(reference.mean())
    low, high = stats.ttest_rel(*delay).confidence_interval()
    expected = {"mean": np.mean(delay[0] - delay[1]), "low": low, "high": high}
    assert printed["policies"]["random"]["delay_vs_payoff"] == pytest.approx(expected)
    assert set(MEASURES.split()) <= set(printed["policies"]["payoff"])
    assert (tmp_path / "report.html").read_text().count("data:image/png") == 6


def test_the_default_is_every_policy_that_fits():
    solvable, own = compare("one-gate", episodes=5), compare("custom", episodes=5)
    assert {"exact", "ppo", "tuned"} <= set(solvable["policies"])
    assert solvable["optimal_cost"] > 0
    assert solvable["notes"] == []
    assert set(solvable["policies"]) - set(own["policies"]) == {"exact"}
    assert "optimal_cost" not in own
    assert any(note.startswith("ppo is the general controller") for note in own["notes"])
    assert any("pathfinder tune" in note for note in own["notes"])


def test_other_flights_change_the_answers_and_void_the_optimum():
    results = compare("one-gate", ["payoff"], 50, flights="always")
    assert results["policies"]["payoff"]["acceptance_rate"]["mean"] == 1
    assert "optimal_cost" not in results


def test_one_episode_or_no_round_gives_null_and_still_a_report(tmp_path):
    results = compare("n90", {"idle": lambda seen: 0 * payoff(seen)}, 1, out=tmp_path)
    assert results["policies"]["idle"]["delay_minutes"]["low"] is None
    assert results["policies"]["idle"]["complete_rejection_rate"]["mean"] is None
    assert "nan" not in re.sub(r"base64,[^\"]*", "", (tmp_path / "report.html").read_text())


def test_names_stay_text(tmp_path):
    scenario = load_scenario("custom").replace({"name": "<script>$x^$"})
    compare(scenario, {"=1+1<script>$\\x$": payoff}, 3, out=tmp_path)
    assert "<script>" not in (tmp_path / "report.html").read_text()
    assert r"=1+1\textless{}script\textgreater{}\$" in (tmp_path / "table.tex").read_text()
    assert "<script>" not in (tmp_path / "table.md").read_text()
    assert (tmp_path / "episodes.csv").read_text().splitlines()[1].startswith("'=1+1")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "own_rules.py").write_text(
        "def eager(seen): return seen.best_offer(seen.p_accept)\n"
        "def far(seen): return seen.best_offer(seen.p_accept) + 99\n"
        "def single(seen): return 0\n"
        "def broken(seen): return seen.weather\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


def test_a_users_policy_joins_by_name(cli, folder):
    flags = "--policies", "own_rules:eager,most-willing", "--episodes", 30, "--json"
    own, shipped = cli("compare", *flags).json()["policies"].values()
    assert own == shipped


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("n90 --policies payof", "payoff"),
        ("n90 --policies payoff,PAYOFF", "twice"),
        ("n90 --policies ,", "no policy"),
        ("n90 --policies exact", "4 gates"),
        ("n90 --policies .", "run.json"),
        ("n90 --policies own_rules:far", "outside the space"),
        ("n90 --policies own_rules:single", "one for each episode"),
        ("n90 --policies own_rules:broken", "own_rules.py line 4"),
        ("n90 --policies own_rules:missing", "cannot be imported"),
        ("n90 --split tset", "tset"),
        ("n90 --flights eager", "eager"),
        ("n90 --policies payoff --episodes 1000000000", "fewer"),
        ("n91", "n90"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(cli, folder, arguments, cause):
    result = cli("compare", "--episodes", 20, "--out", "out", *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
    assert not (folder / "out").exists()
