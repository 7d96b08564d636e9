import textwrap

import pytest

from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.adapter.policies import load_player
from pathfinder_gym.experiments import evaluate, load_policy
from pathfinder_gym.experiments.policies import POLICIES, default_policies

FIRST = ["random", "first-in-line", "most-willing", "most-effective", "payoff", "sequence", "tuned"]


@pytest.mark.parametrize("name", ["one-gate", "n90", "custom"])
def test_the_first_model_keeps_its_default_list(name):
    assert default_policies(load_scenario(name)) == [*FIRST, "exact", "ppo"]


def test_the_second_model_adds_its_baselines_but_not_the_slow_or_the_all_seeing(aging, crediting):
    added = set(default_policies(aging)) - set(default_policies(load_scenario("n90")))
    assert added == {"no-pathfinder", "threshold", "early", "careful"}
    assert set(POLICIES) - set(default_policies(crediting)) == {"general", "planner", "oracle"}
    others = [name for name in POLICIES if name != "exact"]
    assert [name for name in others if load_player(name, crediting).sees_hidden] == ["oracle"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("runs/mine", "runs/mine: this run's folder is missing"),
        (r"C:\runs\mine", "folder is missing"),
        ("mine", "folder of that name is missing"),
        ("payof", "did you mean payoff"),
        ("weights.safetensors", "whole folder"),
        ("x" * 5000, "missing"),
    ],
    ids=lambda text: text[:20],
)
def test_a_name_that_gives_no_policy_is_explained(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weights.safetensors").touch()
    with pytest.raises(InputError, match=message):
        load_policy(name, "n90")


def test_a_zip_is_refused_with_lines_that_play_it(tmp_path):
    trained, path = load_policy("ppo", "one-gate"), tmp_path / "model.zip"
    trained.model.save(path)
    with pytest.raises(InputError, match="pickles") as refusal:
        load_policy(path, "one-gate")
    lines = [line for line in str(refusal.value).splitlines() if line.startswith("    ")]
    exec(textwrap.dedent("\n".join(lines)), wrapper := {})
    wrapped, direct = (evaluate("one-gate", each, 20) for each in (wrapper["choose"], trained))
    assert wrapped["offers"].any()
    assert (wrapped["cost"] == direct["cost"]).all()
