"""The network that chooses credits, and released networks on a scenario with credits."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO

from pathfinder_gym.agents import PathfinderVecEnv, TrainedPolicy, train, train_flights
from pathfinder_gym.agents.controller import limits
from pathfinder_gym.agents.controller.actor import Actor
from pathfinder_gym.agents.controller.bargaining import network_rows
from pathfinder_gym.agents.controller.portable import PortableNetwork
from pathfinder_gym.agents.controller.sb3_policies import likeliest
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.sim.observation import Sizes
from pathfinder_gym.experiments import evaluate, summarise

STORED = Path(__file__).parents[2] / "release" / "stored"
CREDITS = {"credits": {"levels_minutes": [0, 20, 45], "budget_minutes": 90}}
SMALL = {"n_steps": 2, "batch_size": 256}


@pytest.mark.parametrize("budget", [70, None])
def test_the_compiled_actor_chooses_credits_as_torch_does(crediting, budget):
    scenario = crediting.replace({"credits.budget_minutes": budget})
    sizes = Sizes.of(scenario)
    torch.manual_seed(0)
    network, agreed = PortableNetwork(sizes, 10, wider=True), []
    with torch.no_grad():
        for weights in (*network.scorer.parameters(), network.scorer.centre):
            weights.normal_(0, 0.1)
    weights, charges = network.scorer.state_dict(), (700, 40)

    def policy(seen):
        rows = torch.from_numpy(network_rows(seen, charges, wider=True))
        with torch.no_grad():
            scores = network.score_rows(rows, sizes.candidates, -np.inf)
        assert (scores.isfinite().numpy() == seen.action_mask).all()
        assert Actor(weights, False, charges)._scores(seen) == pytest.approx(
            scores.numpy(), abs=3e-4
        )
        actions = likeliest(scores, sizes.encoder).numpy()
        agreed.extend(Actor(weights, False, charges)(seen) == actions)
        return actions

    assert evaluate(scenario, policy, 12)["credit_minutes"].any()
    assert len(agreed) > 30 and np.mean(agreed) > 0.95  # Equal candidates may swap.


@pytest.mark.parametrize(
    "options",
    [
        {"algo": "ppo", "randomise": True},
        {"algo": "dqn", "hyperparameters": {"learning_starts": 64, "buffer_size": 1000}},
        {"limits": {"failures": 0.3}, "distil": 20},
        {"recipe": "stock", "hyperparameters": {"n_steps": 8}},
    ],
    ids=str,
)
def test_every_kind_of_training_runs_and_opens_again(crediting, tmp_path, monkeypatch, options):
    monkeypatch.setattr(limits, "CHECK_EPISODES", 50)
    monkeypatch.setattr(limits, "_SETTLING_EPISODES", (20, 20))
    scenario = crediting.replace({"time.ticks": 16})
    record = train(scenario, tmp_path, 200, **{"hyperparameters": SMALL} | options)
    policy = TrainedPolicy(tmp_path)
    assert policy.model.num_timesteps == record["steps"]
    assert (evaluate(scenario, policy, 20)["credit_minutes"] <= 70).all()
    assert ("limits" in options) == ("minutes of credit" in str(record["within_limits"]))


def test_a_short_run_learns_to_pay_flights_that_hold_out(crediting, tmp_path):
    def mercenary(seen):
        return seen.credit_minutes >= 15

    train(crediting, tmp_path, 40_000, flights=mercenary, hyperparameters={"n_steps": 8})
    played = evaluate(crediting, tmp_path, 300, flights=mercenary)
    unpaid = evaluate(crediting, "payoff", 300, flights=mercenary)
    assert summarise(played, unpaid)["cost_vs_payoff"].high < 0
    assert played["credit_minutes"].mean() > 15


def test_a_run_that_starts_from_another_asks_as_that_one_did(crediting, tmp_path):
    frozen = {"hyperparameters": SMALL | {"learning_rate": 0}, "all_charges": True}
    train(crediting, tmp_path / "a", 1, start="general", **frozen)
    started = evaluate(crediting, tmp_path / "a", 50)
    assert (started["cost"] == evaluate(crediting, "general", 50)["cost"]).mean() > 0.95
    with pytest.raises(InputError, match="another start"):
        train(crediting, tmp_path / "a", 1, **frozen)
    with pytest.raises(InputError, match="has no network"):
        train(crediting, tmp_path / "b", 1, start="payoff")
    with pytest.raises(InputError, match="another kind of network"):
        train(crediting, tmp_path / "b", 1, start="general", algo="dqn")


@pytest.mark.parametrize("run", ["v1/stock-run", "v1/shared-run", "v2/portable-run"])
def test_a_stored_run_plays_with_credits_and_offers_none(run):
    policy = TrainedPolicy(STORED / run)
    played = evaluate(policy.scenario.replace(CREDITS), policy, 20)
    assert (played["cost"] == evaluate(policy.scenario, policy, 20)["cost"]).all()


@pytest.mark.parametrize("observation", ["belief", "raw"])
def test_an_sb3_model_offers_credits_only_if_it_was_made_with_them(aging, crediting, observation):
    def model(scenario):
        envs = PathfinderVecEnv(1, scenario, observation=observation)
        return MaskablePPO("MlpPolicy", envs, seed=0)

    without = model(aging)
    assert (evaluate(crediting, without, 9)["cost"] == evaluate(aging, without, 9)["cost"]).all()
    assert evaluate(crediting, model(crediting), 9)["credit_minutes"].any()


def test_flights_that_learned_with_credits_or_without_answer_in_both(aging, crediting):
    learned = train_flights(crediting, steps=1, controller="flat")
    for flights in (learned, STORED / "v1" / "learned-flights", STORED / "v1-airlines"):
        assert evaluate(aging, "payoff", 5, flights=flights)["offers"].any()
        assert evaluate(crediting, "flat", 20, flights=flights)["credit_minutes"].any()


def test_negotiator_beats_the_papers_rule_on_a_users_fitted_scenario():
    fitted = load_scenario(STORED / "v3" / "fitted.toml")
    scenario = fitted.replace(CREDITS | {"weather.initial": [0, 0, 0.7, 0.1, 0.1, 0.1]})
    measures = summarise(evaluate(scenario, "negotiator", 600), evaluate(scenario, "payoff", 600))
    assert measures["cost_vs_payoff"].high < 0
    assert measures["credit_minutes"].mean > 0


def test_negotiator_plays_without_torch():
    code = (
        "import sys; from pathfinder_gym.experiments import evaluate\n"
        "assert evaluate('n90-credits-v1', 'negotiator', 9)['credit_minutes'].any()\n"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_stock_run_with_credits_cannot_start_from_one_without(tmp_path):
    run = STORED / "v1" / "stock-run"
    policy = TrainedPolicy(run)
    options = {"recipe": "stock", "algo": policy.record["recipe"]["algo"], "start": run}
    with pytest.raises(InputError, match="lacks this run's actions"):
        train(policy.scenario.replace(CREDITS), tmp_path, 1, **options)
