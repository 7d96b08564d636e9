import json

import numpy as np
import pytest

from pathfinder_gym.agents import FlightVecEnv, load_flights, train_flights
from pathfinder_gym.envs import InputError, flights_v0, load_scenario, save_scenario
from pathfinder_gym.envs.adapter.flights import flights_spec
from pathfinder_gym.envs.flights_v0 import FlightObservation, OneRoundGame
from pathfinder_gym.envs.multi.flights.one_round import group_chances
from pathfinder_gym.experiments import evaluate, summarise

# Three flights wait at a closed gate, and a pathfinder costs 20 and always opens it.
QUEUE = (
    OneRoundGame(n=3, alpha=0, p_success=1)
    .scenario()
    .replace({"flights.wait_weight": 1, "flights.reward": 0})
)


def started(*arguments, seed=0, **options):
    env = FlightVecEnv(*arguments, **options)
    env.seed(seed)
    return env, env.reset()


def test_an_answer_is_credited_with_what_came_of_it():
    env, flat = started(64, QUEUE, controller="first-in-line", others=flights_v0.never)
    seen, answers = FlightObservation(flat), np.arange(64) % 2
    assert set(seen.offers) == {0, 1, 2}
    _, rewards, dones, infos = env.step(answers)
    # With nobody else willing, declining means waiting to the end, which costs 60 more.
    assert rewards == pytest.approx(np.where(answers, -20, -5 * seen.ticks_left - 60))
    assert dones.all()
    assert [info["episode"]["r"] for info in infos] == pytest.approx(rewards)
    last = FlightObservation([info["terminal_observation"] for info in infos])
    assert (last.waiting == 1 - answers).all()


def test_free_riding_is_credited_too():
    env, flat = started(64, QUEUE, controller="first-in-line", others=flights_v0.always)
    assert (FlightObservation(flat).offers == 0).all()
    # The next flight accepts a tick later, and the gate opens in the tick after that.
    assert env.step(np.zeros(64, int))[1] == pytest.approx(-10)


def test_the_vec_env_keeps_sb3s_contract():
    scenario = load_scenario("n90-reluctant").replace({"time.ticks": 24})
    (env, first), (twin, second) = (started(16, scenario, reward="utility") for _ in range(2))
    assert (first == second).all()
    for _ in range(3):
        answers, kept = np.arange(16) % 2, first.copy()
        new, rewards, dones, _ = env.step(answers)
        assert (twin.step(answers)[0] == new).all()
        assert (first == kept).all()
        assert rewards == pytest.approx(answers * FlightObservation(first).utility)
        assert dones[answers == 1].all()
        assert all(map(env.observation_space.contains, new))
        first = new
    assert (env.reset() != second).any()
    with pytest.raises(AttributeError):
        env.get_attr("unknown")
    with pytest.raises(InputError, match="each 0 to decline"):
        env.step(np.full(16, 2))


def test_a_controller_that_never_asks_is_reported():
    with pytest.raises(InputError, match="nothing to learn"):
        started(1, QUEUE, controller=lambda seen: 0 * seen.regime)


@pytest.mark.parametrize("n", [2, 5, 10])
def test_a_best_response_to_learned_flights_gains_under_two_percent(n):
    game = OneRoundGame(n=n)
    chances = group_chances(game, train_flights(game, steps=100_000))
    assert game.best_response_gain(chances) < 0.02
    assert chances == pytest.approx(game.equilibrium(), abs=0.06)
    assert game.best_response_gain(group_chances(game, flights_v0.logistic)) > 0.02


def test_flights_learn_are_saved_and_answer_for_a_controller(cli, tmp_path):
    save_scenario(QUEUE.replace({"flights.receptive_cost": 200}), tmp_path / "dear.toml")
    command = "train-flights", tmp_path / "dear.toml", "--out", tmp_path / "run", "--steps", 40_000
    assert cli(*command, "--json").json()["steps"] >= 40_000
    flights = tmp_path / "run"
    played = evaluate(tmp_path / "dear.toml", "payoff", 200, flights=flights)
    assert summarise(played)["acceptance_rate"].high < 0.2
    again = cli(*command, "--seed", 1)
    assert (again.code, "holds a run with another seed" in again.err) == (2, True)


def test_a_saved_run_is_the_trained_one(tmp_path):
    game = OneRoundGame()
    trained, twin = train_flights(game, tmp_path, 5000), train_flights(game, steps=5000)
    chances = [
        group_chances(game, each).tolist() for each in (trained, twin, load_flights(tmp_path))
    ]
    assert chances[0] == chances[1] == chances[2]
    with pytest.raises(InputError, match="only the one-round game"):
        flights_spec(str(tmp_path))
    record = json.loads((tmp_path / "run.json").read_text())
    for change, message in (({"version": 3}, "upgrade"), ({"width": 8}, "another network")):
        (tmp_path / "run.json").write_text(json.dumps(record | change))
        with pytest.raises(InputError, match=message):
            load_flights(tmp_path)
