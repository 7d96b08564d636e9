"""The benchmark suite, on tasks that are cut down so that a run takes a moment."""

import copy
import csv
import json
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from pathfinder_gym import baselines
from pathfinder_gym.envs import InputError
from pathfinder_gym.experiments import evaluate, score
from pathfinder_gym.experiments.suite import methods, published
from pathfinder_gym.experiments.suite.budget import MakeEnv, Meter
from pathfinder_gym.experiments.suite.statistics import improvement, interquartile_mean
from pathfinder_gym.experiments.suite.tasks import BASELINE_METHODS, TASKS, TEST_SEED


@pytest.fixture
def small(monkeypatch):
    for name, task in TASKS.items():
        monkeypatch.setitem(TASKS, name, task._replace(steps=200, episodes=150))


def maker(tmp_path, name="timing", seed=0):
    return MakeEnv(name, TASKS[name], seed, Meter(tmp_path / "steps", TASKS[name].steps))


def spending(steps, policy=baselines.first_in_line):
    def mine(make_env, budget, seed):
        envs = make_env(num_envs=10)
        envs.reset(seed=seed)
        for _ in range(steps // 10):
            envs.step([0] * 10)
        return policy

    return mine


def test_payoff_scores_0_on_every_task(cli, small):
    result = cli("score", "payoff", "--json").json()
    assert {name: task["scores"] for name, task in result["tasks"].items()} == dict.fromkeys(
        TASKS, [0] * 5
    )
    assert result["iqm"] == {"mean": 0, "low": 0, "high": 0}
    assert result["baselines"]["payoff"]["improvement"]["mean"] == 0.5


def test_the_optimum_scores_1():
    task = score("exact", "optimum", progress=False)["tasks"]["optimum"]
    assert task["mean"] == pytest.approx(1, abs=0.002)
    assert task["low"] < 1 < task["high"]
    assert task["standard_error"] < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["timing", "real-days", "wrong-model"])
def test_the_stored_references_are_those_policies_means(name):
    stored = published.reference_of(name)
    scale = stored["payoff"] - stored["reference"]
    assert published.measured_reference(name) == pytest.approx(stored, abs=0.02 * scale)


def test_a_score_is_the_gain_on_payoff_over_the_references(small, tmp_path, capsys):
    method = spending(200)
    method.__name__ = "=a_b & <i>"
    result = score(method, ["Wrong_Model", "timing"], seeds=2, out=tmp_path)
    for name in ("timing", "wrong-model"):
        own, payoff = (
            evaluate(TASKS[name].tested_on(), each, 150, TEST_SEED)["cost"].mean()
            for each in ("first-in-line", "payoff")
        )
        reference = published.reference_of(name)
        wanted = (payoff - own) / (reference["payoff"] - reference["reference"])
        assert result["tasks"][name]["scores"] == pytest.approx([wanted] * 2)
        assert result["tasks"][name]["steps"] == 200
    assert "200 of 200 steps" in capsys.readouterr().err
    assert json.loads((tmp_path / "scores.json").read_text()) == result
    rows = list(csv.reader((tmp_path / "scores.csv").read_text().splitlines()))
    assert rows[1][:3] == ["'=a_b & <i> (this run)", "timing", "0"]
    assert {"payoff", "MaskablePPO"} < {row[0] for row in rows}
    assert "<i>" not in (tmp_path / "report.html").read_text()
    assert r"a\_b \&" in (tmp_path / "table.tex").read_text()


def test_a_policy_that_breaks_a_limit_gains_nothing(small):
    TASKS["limits"] = TASKS["limits"]._replace(episodes=600)
    eager = score("tuned", "limits", progress=False)["tasks"]["limits"]
    careful = score("careful", "limits", progress=False)["tasks"]["limits"]
    assert (eager["mean"], eager["broke_limits"]) == (0, 5)
    assert eager["delay_minutes"] < careful["delay_minutes"]
    assert careful["broke_limits"] == 0 < careful["mean"]


def swallowing(make_env, steps, seed):
    with pytest.raises(InputError):
        spending(1000)(make_env, steps, seed)
    return baselines.payoff


def crashing(make_env, steps, seed):
    return 1 / 0


@pytest.mark.parametrize(
    ("method", "task", "cause"),
    [
        (spending(220), "timing", "mine, on the task timing .* passed its budget of 200"),
        (swallowing, "optimum", "swallowing, on the task optimum .* passed its budget"),
        (crashing, "limits", "crashing, on the task limits .* line .* ZeroDivisionError"),
        (spending(0, None), "timing", "mine, on the task timing .* returned no policy, but None"),
        (spending(0, lambda seen: 0.5), "timing", "task timing .* its policy.* whole-number"),
        (spending(0, baselines.payoff), "memory", "task memory .* computed from the belief"),
        (lambda make_env, *_: make_env(split="test"), "timing", "make_env takes no split"),
        ("oracle", "timing", "oracle, on the task timing .* reads the true weather"),
        ("exact", "timing", "exact, on the task timing .* cannot solve"),
        ("payoff", "timming", "timming is not a task; .*timing"),
        (lambda make_env, steps: None, "timing", r"method\(make_env, steps, seed\)"),
    ],
)
def test_a_mistake_is_named(small, method, task, cause):
    with pytest.raises(InputError, match=cause):
        score(method, task, seeds=1, progress=False)


def test_finished_runs_are_kept(small, tmp_path):
    calls, broken, out = tmp_path / "calls", tmp_path / "broken", tmp_path / "out"

    def mine(make_env, steps, seed):
        with calls.open("a") as file:
            file.write(str(seed))
        return None if seed == 2 and broken.exists() else baselines.RandomPolicy(seed)

    broken.touch()
    with pytest.raises(InputError, match="finished runs are kept"):
        score(mine, "optimum", 4, out, progress=False)
    broken.unlink()
    resumed = score(mine, "optimum", 4, out, progress=False)
    assert calls.read_text() == "01223"
    assert resumed == score(mine, "optimum", 4, progress=False)


def test_a_worker_gives_what_this_process_gives(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(
        "from pathfinder_gym.baselines import most_willing\n"
        "def method(make_env, steps, seed):\n    print('noise')\n    return most_willing\n"
    )
    words = "score", "own:method", "--tasks", "optimum", "--seeds", 1, "--json"
    assert cli(*words, "--workers", 1).json() == cli(*words).json()


def test_every_kind_of_environment_and_its_copies_count_together(small, tmp_path):
    make_env = maker(tmp_path)
    single, vector, sb3 = make_env(), make_env(num_envs=3), make_env.sb3(5)
    assert isinstance(single, gym.Env)
    assert isinstance(vector, gym.vector.VectorEnv)
    single.reset(seed=0), vector.reset(seed=0), sb3.reset()
    for env in (
        copy.deepcopy(single),
        pickle.loads(pickle.dumps(single)),
        single.unwrapped.fork(0),
    ):
        env.step(0)
    vector.step([0] * 3), sb3.step(np.zeros(5, int))
    assert make_env._meter.steps == 11
    assert single.unwrapped._simulator.split == "train"


def test_runs_meet_other_episodes_and_limits_come_with_a_vector_reward(tmp_path):
    first, again, second = (maker(tmp_path, seed=s)(num_envs=4).reset(seed=0)[0] for s in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, second)
    make_env = maker(tmp_path, "limits")
    assert make_env.limits == {"unfilled_rounds": 0.45, "failures": 0.52}
    assert make_env().unwrapped.reward_dim == 3


def test_a_recurrent_model_keeps_each_episodes_own_state(tmp_path):
    make_env = maker(tmp_path, "memory")
    model = methods.recurrent_ppo(make_env, 1, 0)
    model.policy.action_net.weight.data *= 1000  # So that the state shows in the actions.
    scenario = make_env().unwrapped.scenario
    together = evaluate(scenario, model, 3)["cost"]
    env = gym.make("Pathfinder/N90Severe-v1", observation="raw", split="test")
    for episode in range(3):
        (flat, info), state, over = env.reset(seed=0, options={"episode": episode}), None, False
        while not over:
            action, state = model.predict(flat, state, deterministic=True)
            flat, _, over, _, info = env.step(action)
        assert info["summary"]["cost"] == together[episode]
    assert together.tolist() != evaluate(scenario, "no-pathfinder", 3)["cost"].tolist()


@pytest.mark.parametrize("name", ["maskable_ppo", "ppo", "dqn", "recipe"])
def test_a_published_learner_runs(name, tmp_path):
    make_env = maker(tmp_path, "optimum")
    policy = getattr(methods, name)(make_env, 16, 0)
    assert len(evaluate("one-gate", policy, 4)["cost"]) == 4
    assert make_env._meter.steps >= 16


def test_the_statistics_follow_their_definitions():
    rng = np.random.default_rng(0)
    own, other = rng.normal(size=(4, 6)).round(1), rng.normal(size=(4, 3)).round(1)
    assert interquartile_mean(own).mean == pytest.approx(np.sort(own, None)[6:18].mean())
    wins = [stats.mannwhitneyu(*pair).statistic / 18 for pair in zip(own, other, strict=True)]
    assert improvement(own, other).mean == pytest.approx(np.mean(wins))
    # Tasks that differ from each other, with no spread between seeds, leave no uncertainty.
    assert interquartile_mean([[0] * 3, [1] * 3, [5] * 3, [9] * 3]) == (3, 3, 3)


def test_each_task_tells_baselines_apart_and_each_learner_kept_its_budget():
    shipped = published.published()
    assert {name: tuple(each["tasks"]) for name, each in shipped.items()} == {
        name: tuple(key for key, task in TASKS.items() if name in task.baselines)
        for name in BASELINE_METHODS
    }
    for name, task in TASKS.items():
        rows = [each["tasks"][name] for each in shipped.values() if name in each["tasks"]]
        assert max(row["low"] for row in rows) > min(row["high"] for row in rows)
        assert all(row["steps"] <= 1.05 * task.steps for row in rows)
        assert all(row["runs"] >= 3 for row in rows if row["steps"])
