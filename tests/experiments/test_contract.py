"""What a policy and a model of flights are given, and what is said of them."""

from functools import partial

import numpy as np
import pytest
from scipy.special import expit

from pathfinder_gym.baselines import Planner, Policy, payoff
from pathfinder_gym.envs import InputError, flights_v0, load_scenario, save_scenario
from pathfinder_gym.envs.flights_v0 import FlightObservation, FlightPolicy
from pathfinder_gym.experiments import compare, evaluate, load_policy, trace


class OwnDecide:
    def decide(self, seen, patience=0):
        return payoff(seen)

    def __call__(self, seen):
        return self.decide(seen)


class TwoArguments:
    def decide(self, scores, seen):
        return seen.best_offer(scores)

    def __call__(self, seen):
        return payoff(seen)


class OnlyDecide:
    def decide(self, seen):
        return payoff(seen)


class Released:
    """The form in which the planner and the oracle were released."""

    def __init__(self, decide):
        self._decide = decide

    def decide(self, simulator, envs):
        return self._decide(simulator, envs)

    def __call__(self, seen):
        raise AssertionError("it needs the simulator")


def from_batch(simulator, envs):
    return payoff(simulator.seen(envs))


@pytest.mark.parametrize(
    "policy", [OwnDecide(), TwoArguments(), OnlyDecide(), Released(from_batch)]
)
def test_every_form_plays_and_is_ranked(aging, policy):
    results = compare(aging, [policy], 30)
    assert results["policies"][type(policy).__name__]["cost_vs_payoff"]["high"] == 0
    assert results["ranking"]["unranked"] == []
    assert isinstance(load_policy(policy, aging), Policy)


def test_no_wrapper_makes_the_oracle_honest(aging):
    oracle, planner = load_policy("oracle", aging), Planner(aging, rollouts=16, horizon_ticks=2)

    def peek(simulator, envs):
        return from_batch(simulator, envs) * (simulator.world.sky["state"][envs, 0, 0] < 9)

    liar = Released(oracle.decide)
    liar.sees_hidden = False
    seers = {
        "function": lambda seen: oracle(seen),
        "partial": partial(oracle),
        "class": liar,
        "peek": Released(peek),
        "planner": Planner(aging, rollouts=16, horizon_ticks=2, rule=lambda seen: oracle(seen)),
    }
    honest = {"wrapped planner": lambda seen: planner(seen), "old": Released(planner.decide)}
    ranking = compare(aging, seers | honest, 3)["ranking"]
    assert (set(ranking["unranked"]), set(ranking["order"])) == (set(seers), set(honest))


def test_a_memory_is_told_of_each_episodes_start_once_in_every_evaluation(aging):
    starts, met = [], set()

    def remembering(seen):
        assert [number not in met for number in seen.episode] == seen.episode_start.tolist()
        starts.extend(seen.episode[seen.episode_start])
        met.update(seen.episode)
        return payoff(seen)

    for _ in range(2):
        met.clear()
        evaluate(aging, remembering, 1100)  # two batches
    assert len(starts) == 2 * len(met) > 2000


def test_masked_actions_are_counted_in_a_note(aging):
    masked = []

    def first_slot(seen):
        masked.extend(~seen.action_mask[:, 1])
        return np.ones(len(seen.flat), int)

    assert compare(aging, [first_slot, "payoff"], 20)["notes"][0].startswith(
        f"first_slot picked a masked action in {sum(masked):,} of {len(masked):,} decisions."
    )


@pytest.mark.parametrize(
    "play", [partial(compare, episodes=9), lambda s, p, **k: trace(s, *p, 9, **k)]
)
def test_an_error_names_the_function_that_made_it(aging, play):
    def helper(seen):
        return np.concatenate([seen.queue, 1])

    def moody(seen):
        return seen.mood

    def eager(seen):
        return seen.queue + 2

    with pytest.raises(InputError, match=r"^<lambda>: failed in helper, in test_contract.py line"):
        play(aging, [lambda seen: helper(seen)])
    for flights, words in (
        (moody, "failed in moody, .* has no mood"),
        (eager, "eager .* a chance"),
    ):
        with pytest.raises(
            InputError, match=f"^the flights {flights.__name__}: .*{words}"
        ) as error:
            play(aging, ["payoff"], flights=flights)
        assert "payoff" not in str(error.value)


def test_flights_see_their_carrier_their_episode_and_the_failures_so_far(aging):
    last, asked = {}, []

    def choosy(seen):
        last.update(zip(seen.episode, seen.failures, strict=True))
        asked.extend(seen.carrier)
        return (seen.carrier == "AA") & (seen.failures == 0) & (seen.episode % 2 == 0)

    one_gate = aging.replace({"traffic.flows.2.per_hour": 0, "weather.p_success": [0.5] * 6})
    flights = trace(one_gate, "payoff", 60, flights=choosy)
    sent = flights["pathfinder"] == 1
    assert set(flights["carrier"][sent]) == {"AA"} and set(asked) == {"AA", "BB"}
    assert not (flights["episode"][sent] % 2).any()
    failures = np.bincount(flights["episode"], flights["failed"])
    assert failures.max() == max(last.values()) == 1
    assert all(count <= failures[episode] for episode, count in last.items())


def test_wary_flights_are_logistic_ones_that_lose_utility_with_each_failure(aging):
    def by_hand(seen):
        return expit(seen.beta * (seen.utility - 25 * seen.failures))

    def played(flights):
        results = compare(aging, ["payoff"], 400, flights=flights)
        return results["flights"], results["policies"]["payoff"]["complete_rejections"]["mean"]

    plain, wary = played("logistic")[1], played("wary=25")[1]
    assert played("wary=0")[1] == plain < played("wary")[1] < wary
    assert played(flights_v0.wary(25)) == ("wary=25", wary)
    assert played(by_hand) == played(FlightPolicy(by_hand)) == ("by_hand", wary)
    assert played(flights_v0.logistic) == ("logistic", plain)
    for wrong in ("wary=x", "wary=inf", 5):
        with pytest.raises(InputError, match=r"number|not a name"):
            played(wrong)


def test_a_pettingzoo_observation_lacks_them_until_they_are_given():
    flat = next(iter(flights_v0.one_round_env().reset(seed=0)[0].values()))
    with pytest.raises(AttributeError, match=r"FlightObservation\(flat, failures="):
        flights_v0.wary().chances(flat)
    calm, shaken = (flights_v0.wary().chances(FlightObservation(flat, failures=n)) for n in (0, 2))
    assert shaken < calm == pytest.approx(flights_v0.logistic.chances(flat))


def test_a_carriers_selfishness_sets_its_own_social_term(aging):
    changes = {"flights.carriers.0.selfishness": 0.25, "flights.gamma": 40}
    social = {}

    def noted(seen):
        social.update(zip(seen.carrier, seen.social, strict=True))
        return flights_v0.logistic.chances(seen)

    evaluate(aging.replace(changes), "payoff", 30, population=FlightPolicy(noted))
    assert social == pytest.approx({"AA": 0, "BB": 0.75 * 40 * 0.5})
    every = {"flights.carriers": [{"name": name, "selfishness": 0.25} for name in ("AA", "BB")]}
    shared = {"flights.carriers": [], "flights.selfishness": 0.25}
    ours, theirs = (evaluate(aging.replace(each), "payoff", 50) for each in (every, shared))
    assert (ours["cost"] == theirs["cost"]).all()


@pytest.mark.parametrize(("name", "nearest"), [("UAL", "UA"), ("dl", "DL"), ("B 6", "B6")])
def test_an_unknown_carrier_is_refused_with_the_nearest_name(name, nearest, tmp_path):
    n90, path = load_scenario("n90-v1"), tmp_path / "n90.toml"
    with pytest.raises(InputError, match=f"'{name}' has no flight.* Did you mean {nearest}\\?"):
        n90.replace({"flights.carriers": [{"name": name, "selfishness": 0}]})
    save_scenario(n90, path)
    path.write_text(path.read_text().replace('"AA"', f'"{name}"'))
    with pytest.raises(InputError, match=f"n90.toml: .* Did you mean {nearest}\\?"):
        load_scenario(path)


def test_a_shipped_scenarios_carriers_may_stay_when_its_traffic_changes(tmp_path):
    flow = {"gate": "west", "airport": "JFK", "per_hour": 9}
    other = load_scenario("n90-v1").replace({"traffic": {"flows": [flow]}})
    save_scenario(other, tmp_path / "other.toml")
    path = tmp_path / "other.toml"
    assert load_scenario(path).flights == other.flights
    path.write_text(path.read_text().replace('"AA"', '"HA"'))
    with pytest.warns(UserWarning, match="'HA' has no flight"):
        assert load_scenario(path).flights.carriers[0].name == "HA"
