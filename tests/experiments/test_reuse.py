"""Stored work is reused only if it is provably the same, and a result records what decided it."""

import importlib
import json
import os
import py_compile
import shutil
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from gymnasium.wrappers import TransformObservation
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize

import pathfinder_gym
from pathfinder_gym import agents
from pathfinder_gym.agents.airlines import learner, training
from pathfinder_gym.agents.airlines.turns import train_in_turns
from pathfinder_gym.agents.controller import limits
from pathfinder_gym.agents.flights import training as flights_training
from pathfinder_gym.baselines import first_in_line, most_willing, payoff, ranked_by
from pathfinder_gym.common.reuse.reads import watching_reads
from pathfinder_gym.envs import (
    InputError,
    PathfinderEnv,
    airlines_v0,
    flights_v0,
    load_scenario,
    save_scenario,
)
from pathfinder_gym.envs.adapter.policies import policy_spec
from pathfinder_gym.experiments import compare, evaluate, frontier, score
from pathfinder_gym.experiments.replay.run import replay
from pathfinder_gym.experiments.studies.incentives import incentives
from pathfinder_gym.experiments.studies.selflessness import selflessness_noise
from pathfinder_gym.experiments.suite import published, report, run
from pathfinder_gym.experiments.suite.tasks import TASKS
from pathfinder_gym.experiments.sweep.run import run_sweep

STORED = Path(__file__).parents[1] / "release" / "stored"
TINY = {"recipe": "stock", "hyperparameters": {"n_steps": 8, "n_epochs": 1}}
HELPED = """
import own_helper
from pathfinder_gym.baselines import ranked_by

def method(make_env, steps, seed):
    return ranked_by(lambda c: own_helper.SIGN * c.p_accept)

choose = method(None, 0, 0)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """An empty folder to work in, small tasks and learners, and no pages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(run, "write_scores", lambda folder, result: None)
    for name, task in TASKS.items():
        monkeypatch.setitem(TASKS, name, task._replace(steps=4096, episodes=100))
    monkeypatch.setattr(flights_training, "_NUM_ENVS", 8)
    monkeypatch.setitem(learner.HYPERPARAMETERS, "num_envs", 4)
    monkeypatch.setitem(learner.HYPERPARAMETERS, "batch_size", 4)
    monkeypatch.setattr(training, "_EPISODES_AN_AIRLINE", 2)
    yield
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]


def scored(method, out=None, task="optimum"):
    return score(method, task, 1, out, progress=False)["tasks"][task]["mean"]


def by_acceptance(sign):
    return ranked_by(lambda c: sign * c.p_accept)


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("cells/*")}


def test_another_strategy_gets_its_own_score_and_the_same_one_is_reused():
    first = scored(ranked_by(lambda c: c.p_accept), "out")
    second = scored(ranked_by(lambda c: -c.p_accept), "out")
    assert (first, second) == (scored(by_acceptance(1)), scored(by_acceptance(-1)))
    assert first != second
    kept = stamps("out")
    assert scored(ranked_by(lambda c: c.p_accept), "out") == first
    assert stamps("out") == kept and len(kept) == 2


def test_a_networks_size_is_part_of_its_method():
    def with_widths(widths):
        def method(make_env, steps, seed):
            options = {"policy_kwargs": {"net_arch": widths}, "seed": seed}
            return MaskablePPO("MlpPolicy", make_env.sb3(1), **options)

        return method

    scores = [scored(with_widths(widths), "out") for widths in ([8, 8], [16, 16], [8, 8])]
    assert scores[0] == scores[2] != scores[1] == scored(with_widths([16, 16]))
    assert len(stamps("out")) == 2


def test_an_edited_helper_counts_in_the_same_process():
    Path("own_method.py").write_text(HELPED)
    for sign in (" 1", "-1"):  # Both files have one size, and perhaps one time too.
        Path("own_helper.py").write_text(f"SIGN = {sign}")
        importlib.invalidate_caches()
        importlib.import_module("own_helper")
        right = by_acceptance(int(sign))
        assert scored("own_method:method", "out") == scored(right)
        named, direct = (evaluate("one-gate", each, 50) for each in ("own_method:choose", right))
        assert (named["cost"] == direct["cost"]).all()


def test_a_comment_in_a_users_file_discards_nothing():
    Path("own_helper.py").write_text("SIGN = 1")
    Path("own_method.py").write_text(HELPED)
    scored("own_method:method", "out")
    kept = stamps("out")
    Path("own_method.py").write_text(f'"""Mine."""\n{HELPED}\nif __name__ == "__main__":\n    pass')
    scored("own_method:method", "out")
    assert stamps("out") == kept


@pytest.mark.filterwarnings("ignore:Work that is kept")
@pytest.mark.parametrize("reads", ["open('sign.txt').read()", "os.environ['OWN_SIGN']"])
@pytest.mark.parametrize("named", [True, False])
def test_a_setting_from_outside_the_code_counts(reads, named, monkeypatch):
    text = HELPED.replace("import own_helper", "import os").replace("choose =", "#")
    Path("own_method.py").write_text(text.replace("own_helper.SIGN", f"int({reads})"))
    importlib.invalidate_caches()
    method = "own_method:method" if named else importlib.import_module("own_method").method
    for sign in (1, -1):
        Path("sign.txt").write_text(str(sign))
        monkeypatch.setenv("OWN_SIGN", str(sign))
        assert scored(method, "out") == scored(by_acceptance(sign))
    kept = stamps("out")
    scored(method, "out")
    assert stamps("out") == kept


def test_a_method_that_cannot_be_identified_runs_again_and_says_why():
    def holding(policy, lock):
        return lambda make_env, steps, seed: lock and policy

    scored(holding(most_willing, threading.Lock()), "out")
    with pytest.warns(UserWarning, match="cannot be proved to be the same: it holds a lock"):
        assert scored(holding(first_in_line, threading.Lock()), "out") == scored(first_in_line)


def test_a_new_caption_or_task_discards_nothing_and_a_new_rule_does(tmp_path):
    copy = tmp_path / "copy" / "pathfinder_gym"
    for name in ("common", "theory", "envs", "baselines", "agents", "experiments"):
        shutil.copytree(Path(pathfinder_gym.__file__).with_name(name), copy / name)
    code = (
        "import sys, types; sys.modules['pathfinder_gym'] = root = types.ModuleType('r')\n"
        f"root.__path__ = [{str(copy)!r}]\n"
        "from pathfinder_gym.common.reuse.sources import code_digest\n"
        "print(code_digest('pathfinder_gym.experiments.suite.cells'))"
    )

    def digest_after(changes):
        for name, text in changes.items():
            with (copy / name).open("a") as file:
                file.write(text)
        return subprocess.check_output([sys.executable, "-c", code])

    first = digest_after({})
    for_people = {
        "experiments/suite/report.py": "CAPTION = 'new'\n",
        "experiments/data/tasks.toml": "[tasks.new]\n",
        "common/measures.py": "UNIT = 'new'\n",
        "envs/kernel/rounds.py": "# A comment.\n",
    }
    assert digest_after(for_people) == first
    assert digest_after({"experiments/suite/budget.py": "ALLOWANCE = 1\n"}) != first


def test_a_new_task_is_scored_and_reruns_no_other(monkeypatch, png_only):
    monkeypatch.setattr(run, "write_scores", report.write_scores)
    scored("tuned", "out", "timing")
    kept = stamps("out")
    changes = {"flights.rejective_shift": 0.2}
    new = TASKS["timing"]._replace(reference_policy="tuned", baselines=["tuned"], episodes=400)
    monkeypatch.setitem(TASKS, "new", new._replace(trained_as="timing", test_changes=changes))
    scored("tuned", "out", "timing")
    assert stamps("out") == kept
    with pytest.warns(UserWarning, match="lacks a test"):
        assert scored("tuned", "out", "new") == pytest.approx(1, abs=1e-3)

    made = run.score_baselines("new", 1, Path("made"), None, None)
    assert len(stamps("made")) == 1
    assert made["baselines"]["tuned"]["tasks"].pop("new")["mean"] == pytest.approx(1, abs=1e-3)
    assert made["baselines"] == published.published()
    assert made["references"].keys() - published.published_references().keys() == {"new"}


def test_the_readmes_method_runs_on_every_task(root):
    block = (root / "README.md").read_text().split("```python\n")[1].split("print(")[0]
    exec(block, readme := {})
    result = score(readme["method"], seeds=1, progress=False)
    assert {name: task["steps"] for name, task in result["tasks"].items()} == dict.fromkeys(
        TASKS, 4096
    )


def test_a_method_with_defaults_still_learns():
    def method(make_env, steps=1, seed=0):
        make_env.spend(steps)
        return payoff

    assert score(method, "optimum", 1, progress=False)["tasks"]["optimum"]["steps"] == 4096


def test_a_run_against_other_flights_is_refused_and_kept(cli):
    first = agents.train("one-gate", "a", 1, flights=flights_v0.always, **TINY)
    assert agents.train("one-gate", "a", 1, flights="always", **TINY) == first
    with pytest.raises(InputError, match=r"other flights \(always\)"):
        agents.train("one-gate", "a", 1, population=flights_v0.never, **TINY)
    assert agents.TrainedPolicy("a").record == first

    words = "train one-gate --steps 1 --recipe stock --set n_steps=8 --flights own_g:f --out b"
    Path("own_g.py").write_text("def f(seen):\n    return 0.9\n")
    assert cli(*words.split()).code == cli(*words.split()).code == 0
    Path("own_g.py").write_text("def f(seen):\n    return 0.1\n")
    assert "own_g:f, since changed" in cli(*words.split()).err
    notes = compare("one-gate", ["b"], 2, flights="own_g:f")["notes"]
    assert notes == [
        "b was trained against flights of the same name (own_g:f) that have changed since."
    ]


def test_a_run_is_refused_if_its_flights_cannot_be_proved_the_same():
    def from_file(seen):
        return float(Path("chance").read_text())

    lock = threading.Lock()
    Path("chance").write_text("0.5")
    for folder, flights in (("a", from_file), ("b", lambda seen: lock and 0.5)):
        agents.train("one-gate", folder, 1, flights=flights, **TINY)
    agents.train("one-gate", "a", 1, flights=from_file, **TINY)
    Path("chance").write_text("0.6")
    with pytest.raises(InputError, match=r"read .*chance, which has changed"):
        agents.train("one-gate", "a", 1, flights=from_file, **TINY)
    with pytest.raises(InputError, match="cannot be identified: it holds a lock"):
        agents.train("one-gate", "b", 1, flights=lambda seen: lock and 0.5, **TINY)

    shutil.copytree(STORED / "50e05a2" / "custom-flights-checkpoint", "old")
    with pytest.raises(InputError, match="recorded its flights only as custom"):
        agents.train("one-gate", "old", 1, flights=lambda seen: 1, **TINY)


def test_a_longer_run_does_not_pass_for_a_shorter_one():
    agents.train("one-gate", "a", 2000, **TINY)
    with pytest.raises(InputError, match=r"already has 2,0.. steps, so it is not the run of 100"):
        agents.train("one-gate", "a", 100, **TINY)


@pytest.mark.parametrize("train", [agents.train_flights, agents.train_airlines])
def test_flights_and_airlines_know_their_controller(train, aging):
    first = train(aging, "a", 1, controller=by_acceptance(1)).record
    assert train(aging, "a", 1, controller=by_acceptance(1)).record == first
    with pytest.raises(InputError, match="another controller"):
        train(aging, "a", 1, controller=by_acceptance(-1))


def test_airlines_know_their_first_weights(aging):
    one, other = (agents.train_airlines(aging, steps=1, seed=seed) for seed in (1, 2))
    agents.train_airlines(aging, "a", 1, start=one)
    with pytest.raises(InputError, match="another start"):
        agents.train_airlines(aging, "a", 1, start=other)


def test_stopped_flights_say_so_and_resume(aging):
    def stop(done, total):
        if done > 300:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        agents.train_flights(aging, "a", 400, on_progress=stop)
    before = agents.load_flights("a").record
    assert compare(aging, [payoff], 2, flights="a")["notes"] == [
        "a is an unfinished run: 256 of 400 steps."
    ]
    after = agents.train_flights(aging, "a", 400).record
    assert (after["steps"], after["curve"][:8]) == (416, before["curve"])
    assert after["reward_scaling"]["count"] == pytest.approx(416, abs=0.01)


def test_a_second_writer_is_refused_while_the_first_works(aging):
    save_scenario(aging, "aging.toml")
    Path("grid.toml").write_text('version = 1\nscenarios = ["aging.toml"]\n')
    writers = [
        lambda: agents.train("one-gate", "a", 1, seed=1, **TINY),
        lambda: agents.train_flights(aging, "a", 1),
        lambda: agents.train_in_turns(aging, "a", 1),
        lambda: compare(aging, [payoff], 2, out="a"),
        lambda: frontier(aging, 2, out="a"),
        lambda: score("payoff", "optimum", out="a"),
        lambda: run_sweep(Path("grid.toml"), Path("a"), 1, None, print, print),
        lambda: replay(aging, [payoff], 0, 0, None, "logistic", Path("a")),
    ]
    refusals = []

    def try_them(done, total):
        with ThreadPoolExecutor(1) as other:
            while writers:
                refusals.append(str(other.submit(writers.pop()).exception()))

    first = agents.train("one-gate", "a", 1, on_progress=try_them, **TINY)
    assert ["in use by another run" in each for each in refusals] == [True] * 8
    assert agents.TrainedPolicy("a").record == first


def test_a_run_that_was_stopped_in_its_last_check_says_so(aging, monkeypatch):
    def stop(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(limits, "settled", stop)
    with pytest.raises(KeyboardInterrupt):
        agents.train(aging, "a", 1, limits={"failures": 1}, hyperparameters={"n_steps": 2})
    assert "a is an unfinished run" in compare(aging, ["a"], 2)["notes"][0]
    with pytest.warns(UserWarning, match="a is an unfinished run"):
        evaluate(aging, "a", 2)


def test_the_rejections_by_offers_add_up_also_under_dispatchers(aging):
    airlines = airlines_v0.logistic.under(initiative="dispatcher", extra_cost=40)
    measures = compare(aging, [payoff], 50, flights=airlines)["payoff"]
    count = measures["complete_rejections"]["mean"]
    assert count > 0
    assert measures["complete_rejections_by_offers"] == pytest.approx([count, 0, 0])


def test_every_result_records_the_options_that_airlines_brought(aging, cli, done, png_only):
    Path("own_air.py").write_text(
        "from pathfinder_gym.envs import airlines_v0\n"
        "dear = airlines_v0.logistic.under(extra_cost=400)\n"
    )
    save_scenario(aging.replace({"time.ticks": 6}), "s.toml")
    results = compare("s.toml", ["tuned"], 2, flights="own_air:dear", out="a")
    assert "payoff" not in results["policies"] and results["payoff"]["cost_vs_payoff"]["mean"] == 0
    for name in ("report.html", "table.md"):
        assert "cost = 400" in Path("a", name).read_text()
    Path("grid.toml").write_text(
        'version = 1\nscenarios = ["s.toml"]\nepisodes = 2\nflights = ["own_air:dear"]\n'
    )
    sweep = cli("sweep", "grid.toml", "--json").json()
    assert "extra_cost = 400" in sweep["notes"][0]
    flags = "s.toml", "--flights", "own_air:dear", "--json"
    tuned = cli("tune", *flags, "--generations", 1, "--episodes", 1, "--out", "r.json").json()
    recorded = [
        json.loads(Path("a/results.json").read_text())["flights_options"],
        sweep["rows"][0]["flights_options"],
        cli("replay", *flags, "--episode", 0).json()["flights_options"],
        tuned["tuning"]["flights_options"],
        agents.train("s.toml", "run", 1, flights="own_air:dear", **TINY)["against"]["options"],
    ]
    assert [options["extra_cost"] for options in recorded] == [400] * 5


def test_a_sweep_keeps_one_network_along_its_axis(cli, done, png_only):
    Path("grid.toml").write_text(
        'version = 1\nscenarios = ["n90-severe-v1"]\npolicies = ["ppo", "general"]\nepisodes = 30\n'
        "parameters.flights.rejective_shift = [0.0, 0.2]\n"
    )
    result = cli("sweep", "grid.toml", "--json").json()
    ppo, general = (
        [row["measures"] for row in result["rows"] if row["policy"] == name]
        for name in ("ppo", "general")
    )
    assert ppo == general
    assert ppo[0]["cost"]["mean"] != evaluate("n90-severe-v1", "ppo", 30)["cost"].mean()
    assert "ppo is the general controller in every setting" in result["notes"][0]


def test_the_studies_keep_one_network_too():
    scenario = load_scenario("n90-severe-v1")
    for study in (
        lambda name: incentives(scenario, name, 0.9, 10, 0, lambda *_: None),
        lambda name: selflessness_noise(scenario, name, 10, 0, lambda *_: None),
    ):
        np.testing.assert_equal(study("ppo").rows, study("general").rows)


def signed_by_file(make_env, steps, seed):
    sign = json.loads(Path("sign.json").read_text())
    return ranked_by(lambda c: sign * c.p_accept)


def test_a_copied_project_is_checked_against_its_own_files(tmp_path, monkeypatch):
    def scored(project, sign, out):
        monkeypatch.chdir(tmp_path / project)
        Path("sign.json").write_text(str(sign))
        return score(signed_by_file, "optimum", 1, out, progress=False)["iqm"]["mean"]

    (tmp_path / "one").mkdir()
    first = scored("one", 1, "r")
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    assert first != scored("two", -1, "r") == scored("two", -1, "fresh")


@pytest.mark.parametrize("file", ["chance", "a/chance"])
def test_what_flights_read_while_they_are_made_counts_also_in_the_runs_folder(file):
    Path("a").mkdir()
    Path(file).write_text("1")
    Path("own_made.py").write_text(
        f"def make(number):\n    p = float(open({file!r}).read())\n    return lambda seen: p\n"
    )
    agents.train("one-gate", "a", 1, flights="own_made:make=1", **TINY)
    agents.train("one-gate", "a", 1, flights="own_made:make=1", **TINY)
    Path(file).write_text("0")
    with pytest.raises(InputError, match="chance, which has changed"):
        agents.train("one-gate", "a", 1, flights="own_made:make=1", **TINY)


def test_a_warning_does_not_make_its_source_file_an_input():
    Path("own_loud.py").write_text("A = 1\n")
    with watching_reads() as read:
        assert "A = 1" in warnings.formatwarning("loud", UserWarning, "own_loud.py", 1)
    assert read == {}


class Biased(MaskableActorCriticPolicy):
    def __init__(self, *arguments, bias, **options):
        super().__init__(*arguments, **options)
        self.bias = bias


def test_a_models_own_settings_count():
    def digest(bias):
        model = MaskablePPO(Biased, PathfinderEnv("one-gate"), policy_kwargs={"bias": bias}, seed=0)
        return policy_spec(model, load_scenario("one-gate")).digest

    assert digest(9) == digest(9) != digest(-9)
    assert digest(9) is not None


def test_a_wrapper_that_passes_for_its_model_is_still_called():
    class Wrapped:
        model = MaskablePPO("MlpPolicy", PathfinderEnv("one-gate"), seed=0)

        def __getattr__(self, name):
            return getattr(self.model, name)

        def __call__(self, seen):
            return payoff(seen)

    class Deciding:
        def decide(self, batch, env_ids=None):
            return payoff(batch.seen(env_ids))

        def __call__(self, seen):
            raise NotImplementedError

    expected = evaluate("one-gate", payoff, 20)["cost"].tolist()
    for policy in (Wrapped(), Deciding()):
        assert evaluate("one-gate", policy, 20)["cost"].tolist() == expected


def test_a_rule_has_weights_for_each_timing_in_a_sweep():
    timed = load_scenario("n90-severe-v1")
    both = [timed.replace({"rounds.timing": "forecast", "rounds.arrival_floor": 0}), timed]
    spec = policy_spec("threshold", both)
    for scenario in both:
        alone = policy_spec("threshold", scenario).build(scenario)
        assert spec.build(scenario).policy.weights == alone.policy.weights


def test_turns_with_more_steps_are_refused_before_anything_is_overwritten():
    agents.train_airlines("one-gate", "a", 8)
    shutil.copytree(STORED / "v1" / "stock-run", "a/controller")
    before = Path("a/weights.safetensors").read_bytes()
    with pytest.raises(InputError, match="began from airlines of 8 steps"):
        train_in_turns("one-gate", "a", 64)
    assert Path("a/weights.safetensors").read_bytes() == before


def signed_by_newest_file(make_env, steps, seed):
    sign = int(max(Path("signs").glob("*.txt")).read_text())
    return ranked_by(lambda c: sign * c.p_accept)


def test_a_folder_that_a_method_lists_counts():
    def scored(out):
        return score(signed_by_newest_file, "optimum", 1, out, progress=False)["iqm"]["mean"]

    Path("signs").mkdir()
    Path("signs/a.txt").write_text("1")
    first = scored("r")
    Path("signs/b.txt").write_text("-1")
    with pytest.warns(UserWarning, match="it read signs, which has changed"):
        assert first != scored("r") == scored("fresh")


def test_a_model_whose_observations_were_changed_is_refused():
    def envs():
        return agents.PathfinderVecEnv(2, "one-gate")

    options = {"n_steps": 4, "batch_size": 8, "n_epochs": 1}
    MaskablePPO("MlpPolicy", VecNormalize(envs()), **options).learn(8).save("model")
    for env in (envs(), VecNormalize(envs())):
        with pytest.raises(InputError, match="without its statistics"):
            evaluate("one-gate", MaskablePPO.load("model", env=env), 1)
    env = PathfinderEnv("one-gate")
    halved = TransformObservation(env, lambda flat: flat / 2, env.observation_space)
    with pytest.raises(InputError, match="a wrapper changed"):
        evaluate("one-gate", MaskablePPO("MlpPolicy", halved, **options).learn(8), 1)


def test_a_partial_keeps_what_its_function_declares():
    def raw(seen, scale):
        assert seen._raw
        return seen.best_offer(scale * seen.lead_ticks)

    raw.observation = "raw"
    assert evaluate("one-gate", partial(raw, scale=-1), 3)["offers"].any()


@pytest.mark.parametrize("given", [Biased, flights_v0.logistic, signed_by_file, None])
def test_a_callable_that_is_no_policy_gets_the_forms(given):
    with pytest.raises(InputError, match=r"is not a policy.*a run's folder"):
        evaluate("one-gate", given, 1)


def test_an_edit_counts_although_another_process_has_compiled_it():
    file = Path("own_edited.py")
    file.write_text("from pathfinder_gym.baselines import no_pathfinder as rule\n")
    importlib.invalidate_caches()
    importlib.import_module("own_edited")
    file.write_text("from pathfinder_gym.baselines import payoff as rule\n")
    os.utime(py_compile.compile(file), (time.time() + 5,) * 2)
    assert evaluate("one-gate", "own_edited:rule", 5)["offers"].any()
