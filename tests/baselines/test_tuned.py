import json

import pytest

from pathfinder_gym.baselines import TunedRule, exact_cost, payoff, tune
from pathfinder_gym.baselines.weighted import SHIPPED_RULES
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.experiments import evaluate, load_policy


def test_a_short_search_beats_payoff_and_repeats_from_its_seed():
    rule = tune("one-gate", generations=12, episodes=256, seed=1)
    assert exact_cost("one-gate", rule) < exact_cost("one-gate", payoff) - 20
    again = [tune("one-gate", 2, 16, seed).weights for seed in (1, 1, 2)]
    assert again[0] == again[1] != again[2]


def test_a_variant_gets_weights_for_its_own_timing():
    timed = load_scenario("n90").replace({"rounds.timing": "controller"})
    fitted = [load_policy("tuned", each).tuning["scenario"] for each in ("custom", timed)]
    assert fitted == ["n90", "n90-v1"]


def test_a_high_threshold_never_offers():
    assert evaluate("n90", TunedRule({"threshold": 100}), 20)["offers"].sum() == 0


def test_the_command_writes_a_file_that_compare_takes(cli, tmp_path):
    path = tmp_path / "rule.json"
    tuned = cli("tune", "custom", "--generations", 2, "--episodes", 8, "--out", path, "--json")
    assert TunedRule.load(path).weights == tuned.json()["weights"]
    compared = cli("compare", "custom", "--policies", path, "--episodes", 8, "--json").json()
    assert list(compared["policies"]) == [str(path)]
    assert compared["notes"] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": {"acept": 1}}, "acept"),
        ({"weights": {"accept": float("nan")}}, "accept"),
        ({"version": 3}, "upgrade"),
        ({"format": "other"}, "format"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, change, message):
    path = tmp_path / "rule.json"
    TunedRule().save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        TunedRule.load(path)


@pytest.mark.parametrize("path", sorted(SHIPPED_RULES.glob("*/[no]*.json")), ids=lambda p: p.stem)
def test_shipped_weights_were_fitted_to_todays_scenario(path):
    rule = load_policy(path.parent.name, path.stem)
    assert rule.tuning["fingerprint"] == load_scenario(path.stem).fingerprint()
