import json
from itertools import product

import numpy as np
import pytest

from pathfinder_gym.agents import load_airlines, train_airlines
from pathfinder_gym.agents.airlines import learner, training
from pathfinder_gym.agents.airlines.vec_env import AirlineVecEnv
from pathfinder_gym.envs import InputError, airlines_v0, save_scenario
from pathfinder_gym.envs.adapter.flights import flights_spec
from pathfinder_gym.envs.airlines_v0 import AirlineObservation, UnequalStakesGame
from pathfinder_gym.envs.multi.airlines.play import Trial, game_chances
from pathfinder_gym.envs.multi.airlines.rules import Rules
from pathfinder_gym.theory.intervals import mean_interval

DISPATCHERS = Rules(initiative="dispatcher")


@pytest.fixture
def tiny(monkeypatch):
    """Rollouts of 64 decisions, two to a stage, and few episodes for the gain."""
    for key, value in {"num_envs": 64, "batch_size": 64, "n_epochs": 1}.items():
        monkeypatch.setitem(learner.HYPERPARAMETERS, key, value)
    monkeypatch.setattr(learner, "_STAGE_ROLLOUTS", 2)
    monkeypatch.setattr(training, "_EPISODES_AN_AIRLINE", 8)


@pytest.mark.parametrize("others", ["never", "always"])
def test_a_reward_is_what_the_action_gains_over_passing(others):
    env = AirlineVecEnv(
        64, UnequalStakesGame((3, 1), p_success=1).scenario(), "random", DISPATCHERS
    )
    env.others = env.learner = getattr(airlines_v0, others).under(initiative="dispatcher")
    env.seed(0)
    seen, stakes = AirlineObservation(env.reset()), env._stakes()
    actions = (1 + seen.offerable.argmax(1)) * (np.arange(64) % 4 > 0)
    _, rewards, dones, _ = env.step(actions)
    gains = (rewards * stakes).round(2)
    assert dones.all()
    assert (gains[actions == 0] == 0).all()
    if others == "never":
        assert gains == pytest.approx((actions > 0) * (60 * seen.own_queue - 100))
    else:  # The gate opens anyway, so it only pays the cost if it is picked.
        assert set(gains[actions > 0]) == {0, -100}


@pytest.mark.parametrize("flights", [(8, 4, 2, 1), (3, 3, 3)])
def test_learners_come_near_an_exact_equilibrium(flights):
    """Equal airlines cannot tell each other apart, so theirs is the mixed one."""
    game = UnequalStakesGame(flights)
    policy = learner.Learner(game.scenario(), "random", DISPATCHERS, 0).learn(12_288).policy
    chances = game_chances(game.scenario(), policy)
    assert abs(game.equilibria() - chances).max(axis=1).min() < 0.06
    assert game.best_response_gain(chances).max() < 0.03 * game.settings["cost"]


def test_retraining_alone_finds_the_exact_gain_of_a_best_response():
    game = UnequalStakesGame()
    untrained = learner.Learner(game.scenario(), "random", DISPATCHERS, 0)
    exact = game.best_response_gain(game_chances(game.scenario(), untrained.policy))
    trial = Trial(game.scenario(), "random", untrained.policy, 4000, 0, "test")
    airlines, gains = trial.gains_alone(untrained.retrained_alone(24_576))
    assert exact.min() > 10
    for airline, gain in enumerate(exact):
        measured = mean_interval(gains[airlines == airline])
        assert abs(measured.mean - gain) < measured.high - measured.low < gain


def test_an_interrupted_run_resumes_to_the_same_weights(tiny, aging, tmp_path):
    def stop(done, total):
        if done > 128:
            raise KeyboardInterrupt

    options = {"steps": 256, "initiative": "dispatcher", "extra_cost": (0, 400)}
    whole = train_airlines(aging, tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        train_airlines(aging, tmp_path / "parts", on_progress=stop, **options)
    assert load_airlines(tmp_path / "parts").record["steps"] == 128
    parts = train_airlines(aging, tmp_path / "parts", **options)
    weights = [(tmp_path / run / "weights.safetensors").read_bytes() for run in ("whole", "parts")]
    assert weights[0] == weights[1]
    assert parts.record["gain_alone"] == whole.record["gain_alone"] is not None
    assert load_airlines(tmp_path / "whole").record == whole.record
    with pytest.raises(InputError, match="another initiative"):
        train_airlines(aging, tmp_path / "whole", steps=256)


def test_turns_train_a_controller_and_compare_plays_against_the_airlines(
    tiny, cli, aging, tmp_path
):
    scenario, run = tmp_path / "aging.toml", tmp_path / "run"
    save_scenario(aging.replace({"time.ticks": 16}), scenario)
    command = "train-airlines", scenario, "--out", run, "--steps", 64, "--initiative", "dispatcher"
    command += "--turns", 1, "--controller-steps", 1
    first, second = cli(*command, "--json").json()["runs"]
    assert (first["controller"], second["out"]) == ("payoff", str(run / "turn-1"))
    assert list(second["gain_alone"]["airlines"]) == ["AA", "BB"]
    stored = (run / "turn-1" / "run.json").read_text()
    assert f"--flights {run / 'turn-1'}" in cli(*command).out
    assert (run / "turn-1" / "run.json").read_text() == stored
    compare = "compare", scenario, "--policies", f"early,{run / 'controller'}", "--episodes", 30
    results = cli(*compare, "--flights", run / "turn-1", "--json").json()
    assert "by retraining alone" in " ".join(results["notes"])
    assert "not airlines" in cli("offers", scenario, "--flights", run, "--out", run / "a.csv").err
    played = results["policies"]["early"]
    # Under dispatchers a round is one call, so it is either filled or completely rejected.
    rates = played["acceptance_rate"]["mean"], played["complete_rejection_rate"]["mean"]
    assert sum(rates) == pytest.approx(1)


def test_what_cannot_be_trained_or_loaded_is_refused(tiny, aging, tmp_path):
    game = UnequalStakesGame()
    with pytest.raises(InputError, match="nothing to learn"):
        train_airlines(game.scenario(), steps=1, controller="no-pathfinder")
    for scenario, name in product((aging, game), ("incentive", "iniciative")):
        with pytest.raises(InputError, match=name):
            train_airlines(scenario, **{name: "fame"})
    train_airlines(game, tmp_path, 1)
    with pytest.raises(InputError, match="only the one-round game"):
        flights_spec(str(tmp_path))
    record = json.loads((tmp_path / "run.json").read_text())
    for change, message in (({"version": 3}, "upgrade"), ({"width": 8}, "another network")):
        (tmp_path / "run.json").write_text(json.dumps(record | change))
        with pytest.raises(InputError, match=message):
            load_airlines(tmp_path)
