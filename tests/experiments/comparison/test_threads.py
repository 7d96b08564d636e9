"""Threads change no result, and playing needs no torch."""

import subprocess
import sys
import threading

import numpy as np
import pytest
import torch

from pathfinder_gym.agents import TrainedPolicy, load_airlines, load_flights
from pathfinder_gym.agents.flights.network import network_chances
from pathfinder_gym.baselines import TunedRule, payoff, tune
from pathfinder_gym.envs import InputError, play
from pathfinder_gym.envs.airlines_v0 import AirlineObservation, parallel_env
from pathfinder_gym.envs.flights_v0 import FlightPolicy
from pathfinder_gym.experiments import compare, evaluate, frontier


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(play, "_BATCH_EPISODES", 40)
    monkeypatch.setattr(play, "_LEAST_FOR_A_THREAD", 4)


@pytest.mark.parametrize("flights", ["logistic", "wary"])
def test_a_comparison_is_the_same_for_any_threads(aging, small_batches, flights):
    class Counting(TunedRule):
        calls = 0

        def __call__(self, seen):
            assert threading.current_thread() is threading.main_thread()
            self.calls += 1
            return payoff(seen) * (self.calls % 3 > 0)

    def results(threads):
        policies = ["random", "sequence", "careful", "oracle", Counting()]
        return compare(aging, policies, 130, flights=flights, threads=threads)

    one = results(1)
    assert one == results(2) == results(5)
    alone = evaluate(aging, "sequence", 130)  # It plays its own reference.
    excess = (alone["delay_minutes"] - alone["reference_minutes"]).mean()
    assert (one["policies"]["sequence"]["excess_delay_minutes"]["mean"] == excess) == (
        flights == "logistic"
    )


def test_so_are_tuning_and_the_frontier(aging, small_batches):
    assert tune(aging, 1, 8, threads=1).weights == tune(aging, 1, 8, threads=3).weights
    options = {"charges": [(900, 900)], "generations": 0}
    assert frontier(aging, 90, threads=1, **options) == frontier(aging, 90, threads=3, **options)
    with pytest.raises(InputError, match="threads"):
        compare(aging, ["payoff"], 5, threads=0)


def test_shipped_and_stored_networks_play_without_torch(root):
    code = """
import sys
from pathfinder_gym.experiments import compare
compare("n90-severe-v1", ["ppo", "careful", "v2/portable-run"], 5, flights="v1-airlines")
compare("one-gate", ["ppo", "v1/stock-run"], 5, flights="v1/learned-flights")
assert not {"torch", "stable_baselines3", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], cwd=root / "tests/release/stored", check=True)


@pytest.mark.parametrize(
    "run",
    [
        "agents/data/n90",
        *(f"tests/release/stored/v1/{name}-run" for name in ("shared", "shared-dqn", "stock")),
    ],
)
def test_numpy_picks_the_actions_that_torch_picks(root, run):
    policy, same = TrainedPolicy(root / run), []
    network = TrainedPolicy(root / run).model.policy

    def both(seen):
        masked = policy.record["recipe"]["algo"] == "maskable-ppo"
        masks = {"action_masks": seen.action_mask} if masked else {}
        with torch.no_grad():
            theirs = network._predict(torch.tensor(seen.flat), True, **masks).numpy()
        same.extend(theirs == policy(seen))
        return payoff(seen)

    evaluate(policy.scenario, both, 100)
    assert len(same) > 200
    assert np.mean(same) > 0.999  # Rounding may turn a near tie.


def test_numpy_gives_flights_and_airlines_the_chances_that_torch_gives(root):
    stored = root / "tests/release/stored"
    flights, checked = load_flights(stored / "v1/learned-flights"), []
    network = load_flights(stored / "v1/learned-flights").network

    def both(seen):
        checked.append(flights._chances(seen))
        assert checked[-1] == pytest.approx(network_chances(network, seen), abs=1e-5)
        return checked[-1]

    evaluate("n90", "payoff", 10, population=FlightPolicy(both))
    assert checked
    airlines, other = (load_airlines(stored / "v1-airlines") for _ in range(2))
    env = parallel_env(**airlines.record["options"])
    flat = np.array(list(env.reset(seed=0)[0].values()))
    wanted = other.network.chances(AirlineObservation(flat))
    assert wanted.any()
    assert airlines.chances(flat)[:, 1:] == pytest.approx(wanted, abs=1e-5)
