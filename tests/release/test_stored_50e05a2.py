"""What version 0.3.0 stored and published, at the commit 50e05a2. The samples are never edited.

The folders are kept without their pages and figures. Scoring a policy on the whole suite takes
about a minute, so that test runs only if PATHFINDER_WHOLE_SUITE is set.
"""

import csv
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from sb3_contrib import MaskablePPO

from pathfinder_gym.agents import TrainedPolicy, load_flights, train
from pathfinder_gym.envs import PathfinderVectorEnv, flights_v0, load_scenario
from pathfinder_gym.experiments import compare, evaluate, frontier, load_policy, load_results, score

STORED = Path(__file__).parent / "stored" / "50e05a2"
# Sentences may be reworded, and versions and the names of cells move on.
FREE = "finding notes descriptions tuning caveats libraries release version cells episodes_file"
FIGURE_KINDS = ("pdf", "png", "svg")
SEVERE = "Pathfinder/N90Severe-v1"
# Each task's scenario, budget of steps and limits.
TASKS = {
    "optimum": ("Pathfinder/OneGate-v0", 200_000, {}),
    "timing": (SEVERE, 1_000_000, {}),
    "real-days": ("Pathfinder/N90-v2", 1_000_000, {}),
    "memory": (SEVERE, 2_000_000, {}),
    "limits": (SEVERE, 1_000_000, {"unfilled_rounds": 0.45, "failures": 0.52}),
    "wrong-model": (SEVERE, 1_000_000, {}),
}
# The flights against which each run was trained.
POPULATIONS = {
    "unfinished-run": None,
    "stock-run": None,
    "custom-flights-run": flights_v0.FlightPolicy(lambda seen: seen.utility > 5),
}


def stored(name):
    return json.loads((STORED / name).read_text())


def assert_holds(now, then, place=""):
    """Every key of `then` is in `now` with the same value. New keys may have joined them."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place}.{key} has gone"
            if key not in FREE.split():
                assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, value in enumerate(then):
            assert_holds(now[index], value, f"{place}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, abs=1e-9), place
    else:
        assert now == then, place


def assert_written(folder, figures):
    names = ["report.html", "table.md", "table.tex"]
    names += [f"figures/{figure}.{kind}" for figure in figures for kind in FIGURE_KINDS]
    assert [name for name in names if not (folder / name).is_file()] == []


def columns(path):
    with path.open(encoding="utf-8") as file:
        return set(next(csv.reader(file)))


@pytest.mark.parametrize("run", POPULATIONS)
def test_a_run_opens_whole_and_plays_as_it_did(run):
    record, policy = stored(f"{run}/run.json"), TrainedPolicy(STORED / run)
    assert_holds(policy.record, record)
    noted = record["curve"][-1]
    setting = {"seed": 2**63, "split": "train", "population": POPULATIONS[run]}
    again = evaluate(policy.scenario, STORED / run, noted["episodes"], **setting)
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=1e-3)
    assert again["offers"].any()


def test_an_unfinished_run_goes_on_from_its_checkpoint(tmp_path):
    shutil.copytree(STORED / "unfinished-run", tmp_path, dirs_exist_ok=True)
    before, resumed_at = stored("unfinished-run/run.json"), []
    after = train(
        "n90-severe-v1",
        tmp_path,
        before["target_steps"],
        before["seed"],
        hyperparameters=before["recipe"]["hyperparameters"],
        on_resume=resumed_at.append,
    )
    assert (resumed_at, after["steps"]) == ([8192], 10_240)
    assert_holds(after["curve"][:-1], before["curve"])
    # Training rounds differently on another processor, but an untrained network is far from this.
    assert after["curve"][-1]["cost"] == pytest.approx(16_742, rel=0.01)


def exported_actions(run):
    model = MaskablePPO.load(STORED / "exports" / f"{run}.zip", device="cpu")
    rows = np.random.RandomState(0).rand(40, *model.observation_space.shape).astype(np.float32)
    rebuilt = TrainedPolicy(STORED / run).model
    return [each.predict(rows, deterministic=True)[0].tolist() for each in (model, rebuilt)]


@pytest.mark.filterwarnings("error:Could not deserialize")  # SB3 only warns of that.
@pytest.mark.parametrize("run", POPULATIONS)
def test_an_export_and_its_runs_model_choose_as_they_did(run):
    from_zip, from_run = exported_actions(run)
    assert from_zip == from_run == stored("exports/actions.json")[run]


def test_learned_flights_open_whole_and_answer_as_they_did():
    flights = load_flights(STORED / "flights-run")
    assert_holds(flights.record, stored("flights-run/run.json"))
    measures = compare("n90", ["payoff"], 100, flights=STORED / "flights-run")["policies"]["payoff"]
    assert measures["cost"]["mean"] == pytest.approx(19_712, rel=2e-3)
    assert measures["acceptance_rate"]["mean"] == pytest.approx(0.5503, abs=5e-3)


def test_results_open_whole_and_repeat(monkeypatch):
    monkeypatch.chdir(STORED)
    then = stored("results/results.json")
    assert_holds(load_results("results"), then)
    settings = list(then["policies"]), then["episodes"], then["seed"]
    assert_holds(compare("results/compared-scenario.toml", *settings, flights="wary=20"), then)


def test_a_frontier_repeats():
    then = stored("frontier/frontier.json")
    now = frontier("n90-severe-v1", 20, 1, charges=[(2500, 700)], generations=0)
    assert_holds(now, then)


@pytest.mark.parametrize("rule", ["tuned", "threshold"])
def test_a_frontiers_rule_plays_its_point(rule):
    points = {point["policy"]: point for point in stored("frontier/frontier.json")["points"]}
    policy = load_policy(STORED / "frontier" / "rules" / f"{rule}-2500-700.json", "n90-severe-v1")
    assert policy.weights == points[rule]["weights"]
    played = evaluate("n90-severe-v1", policy, 20, 1)
    assert played["cost"].mean() == pytest.approx(points[rule]["cost"]["mean"])


def test_a_sweep_with_flights_repeats_in_its_folder(cli, tmp_path):
    shutil.copytree(STORED / "sweep", tmp_path, dirs_exist_ok=True)
    done = cli("sweep", STORED / "sweep.toml", "--out", tmp_path, "--workers", 1, "--json")
    then, now = stored("sweep/sweep.json"), done.json()
    assert_holds(now, then)
    assert_holds(json.loads((tmp_path / "sweep.json").read_text()), then)
    assert set(then["cells"]) <= set(now["cells"])
    assert columns(STORED / "sweep" / "sweep.csv") <= columns(tmp_path / "sweep.csv")
    for old, new in zip(then["rows"], now["rows"], strict=True):
        old_cell = np.load(STORED / "sweep" / old["episodes_file"])
        new_cell = np.load(tmp_path / new["episodes_file"])
        assert set(old_cell) <= set(new_cell)
        assert new_cell["cost"] == pytest.approx(old_cell["cost"])
    measures = "complete-rejection-rate complete-rejections cost-vs-payoff delay-vs-payoff"
    measures += " failures unfilled-round-rate"
    assert_written(tmp_path, [f"1-{measure}" for measure in measures.split()])


def test_scores_repeat_in_their_folder(cli, tmp_path):
    shutil.copytree(STORED / "scores", tmp_path, dirs_exist_ok=True)
    done = cli("score", "tuned", "--tasks", "optimum", "--seeds", 2, "--out", tmp_path, "--json")
    then = stored("scores/scores.json")
    assert_holds(done.json(), then)
    assert_holds(json.loads((tmp_path / "scores.json").read_text()), then)
    assert columns(STORED / "scores" / "scores.csv") <= columns(tmp_path / "scores.csv")
    assert_written(tmp_path, ["scores"])


def test_the_published_scores_stay(root):
    shipped = json.loads((root / "experiments" / "data" / "baselines.json").read_text())
    assert_holds(shipped, stored("baselines.json"))


@pytest.mark.parametrize("task", TASKS)
def test_a_task_gives_a_method_what_it_did(task):
    given = []

    def method(make_env, steps, seed):
        env = make_env(2)
        env.reset(seed=0)
        flat, rewards, *_ = env.step(np.ones(2, int))
        given.extend([make_env.scenario.fingerprint(), steps, make_env.limits, flat, rewards])
        raise RuntimeError("The test episodes would take long.")

    with suppress(ValueError):
        score(method, task, seeds=1, progress=False)
    *setting, flat, rewards = given
    env_id, steps, limits = TASKS[task]
    assert setting == [load_scenario(env_id).fingerprint(), steps, limits]
    env = PathfinderVectorEnv(
        2,
        env_id,
        step="decision",
        reward="vector" if task == "limits" else "excess",
        observation="raw" if task == "memory" else "belief",
    )
    env.reset(seed=0)
    expected_flat, expected_rewards, *_ = env.step(np.ones(2, int))
    assert flat == pytest.approx(expected_flat)
    assert rewards == pytest.approx(expected_rewards)


@pytest.mark.slow
@pytest.mark.skipif("PATHFINDER_WHOLE_SUITE" not in os.environ, reason="it takes about a minute")
def test_the_whole_suite_is_the_default_and_keeps_its_references():
    """A score is a gain over the reference's gain, so it moves if a task's reference does."""
    now, published = score("tuned", progress=False), stored("baselines.json")["baselines"]
    assert list(now["tasks"]) == list(TASKS)
    assert_holds(now["baselines"], published)
    assert_holds(now["tasks"], published["tuned"]["tasks"])
    # `tuned` breaks the limits and so scores 0 there, whatever the reference is.
    careful = score("careful", "limits", progress=False)["tasks"]["limits"]
    assert careful["mean"] == pytest.approx(1, abs=2e-3)
