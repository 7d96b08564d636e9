"""`exact_cost` for policies that read something that the solver's state lacks."""

import itertools

import numpy as np
import pytest

from pathfinder_gym.baselines import RandomPolicy, exact_cost, first_in_line, payoff
from pathfinder_gym.baselines.one_gate import States
from pathfinder_gym.envs import InputError, Observation, load_scenario
from pathfinder_gym.experiments import evaluate

SHORT = load_scenario("one-gate").replace({"time.ticks": 16, "rounds.candidates": 3})
NO_TIMEOUT = SHORT.replace({"rounds.timeout_ticks": 0})
RUNNING = SHORT.replace({"flights.running_rejection_rate": True})
BOTH = RUNNING.replace({"rounds.timeout_ticks": 0})


def simulated(scenario, policy):
    costs = evaluate(scenario, policy, 20_000, seed=5)["cost"]
    return pytest.approx(costs.mean(), abs=4 * costs.std() / np.sqrt(len(costs)))


def patient(seen):
    """It makes a round's later offers only once the round is three ticks old."""
    return payoff(seen) * ((seen.offers[:, 0] == 0) | (seen.round_age[:, 0] >= 3))


def discouraged(seen):
    return payoff(seen) * (seen.rejection_rate < 0.6)


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [(SHORT, patient), (NO_TIMEOUT, patient), (BOTH, patient), (SHORT, discouraged)],
)
def test_it_is_right_where_the_state_can_hold_what_is_read(scenario, policy):
    assert exact_cost(scenario, policy) == simulated(scenario, policy)


def test_a_policy_that_reads_everything_but_depends_on_the_state_alone_is_served():
    def nosy(seen):
        assert len(set(seen.episode)) == len(seen.flat)
        return payoff(Observation(seen.flat.copy(), seen.scenario))

    assert exact_cost(BOTH, nosy) == exact_cost(NO_TIMEOUT, payoff) == simulated(BOTH, payoff)


def rationed():
    asked = np.zeros(2**20, int)

    def policy(seen):
        asked[seen.episode] += 1
        return payoff(seen) * (asked[seen.episode] <= 2)

    return policy


def alternating():
    calls = itertools.count()
    return lambda seen: (payoff, first_in_line)[next(calls) % 2](seen)


def warming_up():
    calls = itertools.count()
    return lambda seen: payoff(seen) * (next(calls) > 2)


class Shy(RandomPolicy):
    def __call__(self, seen):
        return super().__call__(seen) * (seen.p_success[:, 0] > 0.5)


@pytest.mark.parametrize(
    ("scenario", "policy"),
    [
        (RUNNING, discouraged),
        (BOTH, discouraged),
        (RUNNING, lambda seen: payoff(seen) * (seen.rejection_rate < 0.96)),  # too rare to meet
        (SHORT, lambda seen: payoff(seen) * (seen.episode % 2)),
        (SHORT, lambda seen: payoff(seen) * (seen.episode < 50_000)),
        (SHORT, rationed()),
        (SHORT, alternating()),
        (NO_TIMEOUT, warming_up()),
        (SHORT, lambda seen: payoff(seen) * (seen.queue[:, 0] > seen.queue.mean())),
        (SHORT, Shy()),
    ],
)
def test_it_refuses_where_the_state_cannot(scenario, policy):
    with pytest.raises(InputError, match="two actions in one state"):
        exact_cost(scenario, policy)


def test_the_solver_shows_each_state_as_the_simulator_does():
    scenario = NO_TIMEOUT.replace({"airports.0.departures_per_hour": 9})
    states = States(scenario, every_age=True)
    shown = np.array([seen.flat for _, seen in states.observations()][::-1])
    shown, rows = shown.reshape(*states.decisions, -1), []

    def check(seen):
        rows.append(len(seen.flat))
        np.testing.assert_array_equal(seen.flat, shown[states.locate(seen)])
        return patient(seen)

    evaluate(scenario, check, 500)
    assert sum(rows) > 1000
