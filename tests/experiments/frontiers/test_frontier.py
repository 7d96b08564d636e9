import json

import numpy as np
import pytest

from pathfinder_gym.baselines import payoff
from pathfinder_gym.baselines.weighted import SHIPPED_RULES
from pathfinder_gym.envs import InputError, PathfinderEnv, load_scenario, save_scenario
from pathfinder_gym.envs.scenario.charges import with_charges
from pathfinder_gym.envs.sim.observation import Observation
from pathfinder_gym.experiments import compare, frontier, load_policy
from pathfinder_gym.experiments.frontiers.halving import halving_pair
from pathfinder_gym.experiments.frontiers.run import PAIRS
from pathfinder_gym.experiments.policies import CAREFUL_CHARGES


def test_the_command_on_a_users_scenario(cli, aging, tmp_path, png_only):
    save_scenario(aging, file := tmp_path / "aging.toml")
    options = "--episodes", 200, "--generations", 1, "--charges", "0,0", "--charges", "9000,3000"
    done = cli("frontier", file, *options, "--out", tmp_path / "out", "--json")
    results = done.json()
    assert results == json.loads((tmp_path / "out" / "frontier.json").read_text())
    assert "frontier: 50%" in done.err and "frontier: 100%" in done.err
    assert "Halving" in results["finding"] and "9,000 and 3,000" in results["finding"]
    assert "not on this one" in (tmp_path / "out" / "report.html").read_text()

    points = {(p["policy"], *p["charges"].values()): p for p in results["points"]}
    assert len(points) == 6
    every = [results["payoff"], *points.values()]
    means = [(p["delay_minutes"]["mean"], p["complete_rejections"]["mean"]) for p in every]
    for point, own in zip(every, means, strict=True):
        beaten = any(d <= own[0] and r <= own[1] and (d, r) != own for d, r in means)
        assert point["dominated"] == beaten
    for name in ("ppo", "tuned", "threshold"):
        free, dear = (
            points[name, *pair]["unfilled_rounds"]["mean"] for pair in [(0, 0), (9e3, 3e3)]
        )
        assert dear < free

    rules = {n: tmp_path / "out" / "rules" / f"{n}-9000-3000.json" for n in ("tuned", "threshold")}
    for name, measures in compare(aging, rules, 200)["policies"].items():
        assert measures.items() <= points[name, 9000, 3000].items()
    told = compare(with_charges(aging, (9000, 3000)), ["general"], 200)["policies"]["general"]
    assert told["delay_minutes"] == points["ppo", 9000, 3000]["delay_minutes"]


@pytest.mark.parametrize("charges", [[(1,)], [(-1, 5)], [("a", 2)], ["12"], [(np.nan, 1)], []])
def test_bad_charges_are_refused(charges):
    with pytest.raises(InputError, match="charges"):
        frontier(charges=charges)


def test_a_run_for_one_pair_of_charges_is_refused(root):
    with pytest.raises(InputError, match="--all-charges"):
        frontier(run=root / "tests/release/stored/v2/general")


def test_every_default_pair_has_shipped_weights_and_one_is_carefuls():
    severe, files = (
        load_scenario("n90-severe-v1"),
        (SHIPPED_RULES / "frontier").glob("tuned-*.json"),
    )
    fitted = {load_policy(file, severe).tuning["fingerprint"] for file in files}
    assert fitted == {with_charges(severe, pair).fingerprint() for pair in PAIRS}
    assert CAREFUL_CHARGES in PAIRS


def test_the_halving_point_has_the_least_delay_of_those_that_do_enough():
    def played(*means):
        keys = "complete_rejections", "failures", "delay_minutes"
        return {key: np.full(4, mean) for key, mean in zip(keys, means, strict=True)}

    points = {
        "too many": played(0.6, 1, 1),
        "fails more": played(0.4, 1.1, 2),
        "slower": played(0.1, 1, 5),
        "enough": played(0.5, 1, 4),
    }
    assert halving_pair(points, played(1, 1, 9)) == "enough"
    assert halving_pair(points, played(0.1, 1, 9)) is None


def test_careful_halves_the_rejections_with_less_delay_on_training_days():
    results = compare("n90-severe-v1", ["payoff", "careful"], 3000, split="train")["policies"]
    paper, careful = (
        {k: v["mean"] for k, v in results[n].items() if "by_" not in k} for n in results
    )
    assert careful["complete_rejections"] <= paper["complete_rejections"] / 2
    assert careful["complete_rejection_rate"] < paper["complete_rejection_rate"]
    assert careful["failures"] < paper["failures"]
    assert careful["excess_delay_share_vs_payoff"] < -0.12


def test_rejections_by_offers_are_what_a_loop_over_steps_counts(aging):
    counts, env = np.zeros(3), PathfinderEnv(aging, split="test")
    for number in range(80):
        (flat, _), over = env.reset(seed=0, options={"episode": number}), False
        while not over:
            action = payoff(seen := Observation(flat, aging))
            flat, _, over, _, info = env.step(action)
            counts[int(seen.offers[(action - 1) // 4]) % 3] += info["complete_rejections"]
    measures = compare(aging, ["payoff"], 80)["policies"]["payoff"]
    assert measures["complete_rejections_by_offers"] == pytest.approx(counts / 80)
    assert np.count_nonzero(counts) > 1
    assert measures["complete_rejections"]["mean"] == pytest.approx(counts.sum() / 80)
