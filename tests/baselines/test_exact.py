import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pathfinder_gym.baselines import (
    ExactPolicy,
    RandomPolicy,
    exact_cost,
    first_in_line,
    payoff,
    sequence,
)
from pathfinder_gym.baselines.solvable import check_solvable
from pathfinder_gym.envs import InputError, PathfinderVectorEnv, load_scenario
from pathfinder_gym.experiments import evaluate, load_policy

ONE_GATE = load_scenario("one-gate")
CALM = {"name": "calm", "initial": 0.4, "next": [0.2, 0.8]}
CALM["transitions"] = [[0.5, 0.2, 0.3], [0.05, 0.5, 0.45], [0.1, 0.1, 0.8]]
STORMY = ONE_GATE.weather.regimes[0].model_dump() | {"initial": 0.6, "next": [0.7, 0.3]}
VARIANTS = st.fixed_dictionaries(
    {
        "time.ticks": st.integers(5, 14),
        "rounds.candidates": st.integers(1, 3),
        "rounds.budget": st.integers(1, 4),
        "rounds.lapse": st.booleans(),
        "rounds.timeout_ticks": st.integers(0, 3),
        "rounds.pause_ticks": st.integers(0, 2),
        "rounds.last_call_ticks": st.sampled_from([0, 3]),
        "rounds.start_on": st.sampled_from(["yellow", "green"]),
        "pathfinding.failure_pause_ticks": st.integers(0, 2),
        "pathfinding.deviation_minutes": st.sampled_from([45, 200]),
        "flights.reward": st.sampled_from([-5, 15]),
        "traffic.flows.0.per_hour": st.sampled_from([5, 12, 30]),
        "traffic.flows.0.backlog": st.integers(1, 4),
        "airports.0.departures_per_hour": st.sampled_from([7, 20, 36]),
        "costs.failure_minutes": st.sampled_from([0, 300]),
        "flights.rejective_shift": st.sampled_from([0, 0.4]),
        "weather.regimes": st.sampled_from(
            [[STORMY, CALM], [STORMY | {"initial": 1, "next": [1]}]]
        ),
        "weather.initial": st.just([0.5, 0.2, 0.3]),
    }
)


@pytest.fixture(scope="module")
def exact():
    return ExactPolicy(ONE_GATE)


def agrees(scenario, policy, expected, episodes):
    costs = evaluate(scenario, policy, episodes, seed=11)["cost"]
    return abs(costs.mean() - expected) <= 4 * costs.std() / np.sqrt(episodes) + 1e-6


def test_the_simulated_optimum_is_the_computed_one(exact):
    assert agrees(ONE_GATE, exact, exact.optimal_cost, 20_000)
    assert exact_cost(ONE_GATE, exact) == pytest.approx(exact.optimal_cost, abs=1e-6)


def test_no_policy_beats_it_and_ppo_closes_nine_tenths_of_payoffs_gap(exact):
    names = ["random", "first-in-line", "most-willing", "payoff", "sequence", "tuned", "ppo"]
    above = {n: exact_cost(ONE_GATE, load_policy(n, ONE_GATE)) - exact.optimal_cost for n in names}
    assert min(above.values()) > 0
    assert above["payoff"] > 100
    assert above["ppo"] < 0.1 * above["payoff"]


@settings(max_examples=20)
@given(VARIANTS)
def test_computed_costs_match_the_simulator_on_other_settings(changes):
    scenario = ONE_GATE.replace(changes)
    exact = ExactPolicy(scenario)

    def dawdler(seen):  # It lets rounds lapse and time out.
        return np.where(seen.ticks_left % 3 == 0, first_in_line(seen), 0)

    assert agrees(scenario, exact, exact.optimal_cost, 6000)
    for policy in (RandomPolicy(), dawdler):
        cost = exact_cost(scenario, policy)
        assert cost >= exact.optimal_cost - 1e-6
        assert agrees(scenario, policy, cost, 6000)


def test_with_no_chance_left_it_equals_a_search_of_all_action_lists():
    scenario = ONE_GATE.replace(
        {
            "time.ticks": 7,
            "rounds.candidates": 2,
            "weather.initial": [1, 0, 0],
            "weather.p_success": [0, 0, 1],
            "weather.regimes.0.transitions": [[0, 1, 0], [0, 0, 1], [0, 0, 1]],
            "flights.rejective_share": 0,
            "flights.beta": 1000,
            "flights.receptive_cost": 25,
        }
    )
    lists = np.array(list(itertools.product(range(3), repeat=7)))
    envs = PathfinderVectorEnv(len(lists), scenario)
    envs.reset(seed=0)
    costs = [envs.step(actions) for actions in lists.T][-1][4]["summary"]["cost"]
    assert len(set(costs)) > 3
    assert ExactPolicy(scenario).optimal_cost == pytest.approx(costs.min())


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"flights.theta": 1}, "sets flights.theta"),
        ({"flights.redraw_groups": False}, "hidden group"),
        ({"weather.forecast.0": [0.9, 0.1, 0]}, "forecast"),
        ({"flights.running_rejection_rate": True, "flights.selfishness": 0.5}, "running"),
        ({"rounds.candidates": 200, "rounds.budget": 100}, "too many states"),
        ({"rounds.timing": "controller"}, "sets rounds.timing"),
        ({"reopening.after_minutes": 30}, "sets reopening.after_minutes"),
        ({"weather.regimes.0.runway_share": 0.5}, "sets weather.regimes.runway_share"),
        ({"weather.forecast": [[0.5, 0, 0, 0.5], [0, 1, 0, 0], [0, 0, 1, 0]]}, "has weakening"),
        ({"time.ticks": 5000}, "too many states"),
    ],
)
def test_it_refuses_what_it_cannot_solve(changes, reason):
    with pytest.raises(InputError, match=reason):
        ExactPolicy(ONE_GATE.replace(changes))


def test_a_key_that_is_added_to_the_schema_is_refused_away_from_its_default():
    class Later(type(ONE_GATE.gates[0])):
        curfew: bool = False

    def with_gate(**keys):
        gate = Later(**ONE_GATE.gates[0].model_dump(), **keys)
        return ONE_GATE.model_copy(update={"gates": (gate,)})

    check_solvable(with_gate())
    with pytest.raises(InputError, match=r"gates\.curfew"):
        check_solvable(with_gate(curfew=True))


def test_it_refuses_new_york_and_another_scenarios_episodes(exact):
    with pytest.raises(InputError, match="4 gates"):
        ExactPolicy("n90")
    with pytest.raises(InputError, match="another scenario"):
        evaluate(ONE_GATE.replace({"flights.beta": 0.2}), exact, 5)


def test_solve_gives_exact_costs_and_a_picture(cli, tmp_path, exact):
    result = cli("solve", "--policies", "sequence,payoff", "--out", tmp_path / "p.png", "--json")
    gap = exact_cost(ONE_GATE, payoff) - exact.optimal_cost
    cost = exact_cost(ONE_GATE, sequence)
    assert result.json()["policies"]["sequence"] == pytest.approx(
        {"cost": cost, "gap_closed": 1 - (cost - exact.optimal_cost) / gap}
    )
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
