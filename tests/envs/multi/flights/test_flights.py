import copy
import pickle
import warnings
from collections import Counter

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test
from pettingzoo.test.state_test import state_test

from pathfinder_gym.baselines import most_willing, payoff
from pathfinder_gym.envs import InputError, Observation, flights_v0, load_scenario
from pathfinder_gym.envs.flights_v0 import FlightObservation, FlightPolicy
from pathfinder_gym.experiments import evaluate, summarise

FACES = [flights_v0.env, flights_v0.parallel_env]
SHORT = load_scenario("n90-reluctant").replace({"time.ticks": 30})


def play_on(env, policy, rng, seen=None, steps=-1):
    """Each (agent, observation, reward, finished, info) that either face gives from here on."""
    log = []
    while env.agents and steps:
        steps -= 1
        if isinstance(env, pettingzoo.AECEnv):
            observation, reward, finished, _, info = env.last()
            log.append((env.agent_selection, observation, reward, finished, info))
            env.step(None if finished else policy.act(observation, rng))
        else:
            answers = policy.act([seen[agent] for agent in env.agents], rng)
            new, rewards, finished, _, infos = env.step(dict(zip(env.agents, answers, strict=True)))
            seen.update(new)
            log += [(a, new[a], rewards[a], finished[a], infos[a]) for a in new]
    return log


def play(env, policy, seed, episode=0):
    start = env.reset(seed=seed, options={"episode": episode})
    return play_on(env, policy, np.random.default_rng([seed, episode]), start and start[0])


def plain(log):
    return [(agent, seen.tolist(), *rest) for agent, seen, *rest in log]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scenario": SHORT, "reward": "realised", "logistic_share": 0.5, "controller": "random"},
        {"scenario": "worst-case", "n": 3, "theta": 1.0},
    ],
)
def test_pettingzoo_checks_pass(options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        # Days differ, and a flight that never waits never joins.
        warnings.filterwarnings("ignore", "No agents present but not all possible_agents")
        api_test(flights_v0.env(**options))
        parallel_api_test(flights_v0.parallel_env(**options))
        seed_test(lambda: flights_v0.env(**options))
        parallel_seed_test(lambda: flights_v0.parallel_env(**options))
        state_test(flights_v0.env(**options), flights_v0.parallel_env(**options))


def test_pettingzoo_makes_them_by_id():
    assert pettingzoo.make("aec", "Pathfinder/Flights-v0").scenario.name == "n90"
    made = pettingzoo.make("parallel", "Pathfinder/Flights-v0", scenario="chain")
    assert isinstance(made, pettingzoo.ParallelEnv)
    assert pettingzoo.make("parallel", "Pathfinder/OneRound-v0", n=3).max_num_agents == 3


@pytest.mark.parametrize("face", FACES)
def test_a_seed_replays_the_whole_episode(face):
    env = face(SHORT, controller="random", reward="realised", logistic_share=0.3)
    first, other, again = (plain(play(env, flights_v0.logistic, seed)) for seed in (2, 1, 2))
    assert first == again != other
    assert first[-1][-1]["summary"]["offers"] > 3


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_alike(face, clone):
    env = face(SHORT, controller="random", reward="realised")
    start = env.reset(seed=2)
    seen = start and start[0]
    play_on(env, flights_v0.never, np.random.default_rng(0), seen, steps=3)
    pairs = [(clone(env), copy.copy(seen)), (env, seen)]
    twin, own = (play_on(e, flights_v0.logistic, np.random.default_rng(1), s) for e, s in pairs)
    assert plain(twin) == plain(own) != []


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize(
    ("policy", "share"), [(flights_v0.threshold(), 0), (flights_v0.never, 0), (None, 1)]
)
@pytest.mark.parametrize("second_model", [False, True])
def test_episodes_equal_the_evaluators(aging, face, policy, share, second_model):
    scenario = aging if second_model else SHORT
    expected = evaluate(scenario, most_willing, 3, 5, population=policy)
    env = face(scenario, controller=most_willing, logistic_share=share, split="test")
    for episode in range(3):
        play(env, policy, 5, episode)
        assert env.summary() == {name: expected[name][episode] for name in env.summary()}


@pytest.mark.parametrize("face", FACES)
def test_logistic_agents_match_gymnasium(face):
    env, other = face(SHORT), gym.make("Pathfinder/Custom-v0", scenario=SHORT, reference=True)
    summaries = [], []
    for seed in range(50):
        play(env, flights_v0.logistic, seed)
        summaries[0].append(env.summary())
        (seen, _), over = other.reset(seed=seed), False
        while not over:
            seen, _, over, _, info = other.step(payoff(Observation(seen, SHORT)))
        summaries[1].append(info["summary"])
    ours, theirs = ({k: np.array([s[k] for s in side]) for k in side[0]} for side in summaries)
    measures, expected = summarise(ours, theirs), summarise(theirs)
    assert measures["delay_vs_payoff"].low < 0 < measures["delay_vs_payoff"].high
    for name in ("acceptance_rate", "complete_rejection_rate", "unfilled_round_rate"):
        assert measures[name].low < expected[name].high
        assert expected[name].low < measures[name].high


@settings(max_examples=30)
@given(
    st.sampled_from(FACES),
    st.floats(0, 1),
    st.floats(0.1, 2),
    st.integers(1, 30),
    st.integers(0, 99),
    st.booleans(),
)
def test_realised_rewards_add_up_to_the_delay_and_the_costs(
    aging, face, selfishness, weight, ticks, seed, second_model
):
    changes = {"selfishness": selfishness, "wait_weight": weight, "reward": 3, "theta": 0}
    changes |= {"receptive_cost": 10, "rejective_cost": 10}
    quick_reroutes = aging.replace({"reroutes.per_hour": 30, "reroutes.after_minutes": 5})
    scenario = (quick_reroutes if second_model else SHORT).replace(
        {f"flights.{k}": v for k, v in changes.items()} | {"time.ticks": ticks}
    )
    env = face(scenario, reward="realised")
    log, total = play(env, flights_v0.logistic, seed), env.summary()
    costs = (
        weight * total["delay_minutes"] + (10 - 3) * total["acceptances"] + 30 * total["failures"]
    )
    assert sum(reward for _, _, reward, _, _ in log) == pytest.approx(-costs)
    ends = [(agent, info) for agent, _, _, finished, info in log if finished]
    assert Counter(agent for agent, _ in ends) == dict.fromkeys((entry[0] for entry in log), 1)
    assert sum(info["pathfinder"] for _, info in ends) == total["acceptances"]
    assert sum(info["failed"] for _, info in ends) == total["failures"]
    assert sum(info.get("rerouted", 0) for _, info in ends) == total.get("reroutes", 0)
    assert sum(not info["departed"] for _, info in ends) == total["flights"] - total["departures"]
    assert all(env.observation_space(agent).contains(seen) for agent, seen, *_ in log)


@pytest.mark.parametrize("selfishness", [0, 0.4, 1])
def test_realised_rewards_by_hand(selfishness):
    """The first flight goes at once for a cost of 20. The gate then opens for just one other."""
    game = flights_v0.OneRoundGame(n=3, alpha=0, p_success=1, selfishness=selfishness)
    changes = {"time.ticks": 3, "rounds.last_call_ticks": 0, "flights.wait_weight": 1}
    scenario = game.scenario().replace(changes | {"flights.reward": 0})
    totals = Counter()
    env = flights_v0.env(scenario, controller="first-in-line", reward="realised")
    for agent, _, reward, _, _ in play(env, flights_v0.always, 0):
        totals[agent] += reward
    # Each pays 5 before the offer. Then: costs of 20, 5 and 5; then 0, none and 5 + 60 at the end.
    own, mean = np.array([25, 10, 75]), np.array([15 + 32.5, 15, 15 + 32.5])
    paid = [-totals[f"flight_{i}"] for i in range(3)]
    assert paid == pytest.approx(selfishness * own + (1 - selfishness) * mean)


@pytest.mark.parametrize("second_model", [False, True])
def test_the_utility_is_paid_on_accepting(aging, second_model):
    costs = {"flights.receptive_cost": 7, "flights.rejective_cost": 54}
    env, accepted = flights_v0.env(aging.replace(costs) if second_model else SHORT), {}
    log = play(env, flights_v0.threshold(), 1)
    for agent, flat, _, finished, _ in log:
        seen = FlightObservation(flat)
        if not finished:
            risk = (1 - seen.p_success) * seen.failure_cost
            utility = seen.reward - seen.cost - risk + seen.social + seen.noise
            assert seen.askable
            assert seen.cost == (54 if seen.rejective else 7)
            accepted |= {agent: utility} if utility > 0 else {}
    assert {agent: r for agent, _, r, _, _ in log if r} == pytest.approx(accepted, abs=1e-4)
    assert accepted


def test_the_asked_flight_sees_its_own_chance_on_arrival(aging):
    slots = []

    def last_slot(seen):
        action = seen.best_offer(np.broadcast_to(np.arange(4), seen.askable.shape))
        slots.append([part.ravel()[action[0] - 1] for part in (seen.p_arrival, seen.place)])
        return action

    log = play(flights_v0.env(aging, controller=last_slot), flights_v0.never, 1)
    seen = FlightObservation([flat for _, flat, _, finished, _ in log if not finished])
    assert np.c_[seen.p_success, seen.place] == pytest.approx(np.array(slots))
    assert len(set(seen.place)) > 2


@pytest.mark.parametrize("face", [*FACES, flights_v0.one_round_env])
def test_copies_that_were_never_seeded_differ(face):
    def states(env):
        return [(env.reset(), env.state()) for _ in range(3)]

    env = face(n=20, alpha=0.5) if face is flights_v0.one_round_env else face(SHORT)
    twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env)), env
    assert len({str(states(each)) for each in twins}) == 3


@pytest.mark.parametrize("face", FACES)
def test_max_cycles_is_refused_with_the_key_that_does_its_job(face):
    with pytest.raises(InputError, match=r"time\.ticks"):
        face(max_cycles=10)


def test_flights_see_their_places_in_the_queue():
    env = flights_v0.parallel_env(SHORT)
    seen, infos = env.reset(seed=1)
    while "summary" not in next(iter(infos.values())):
        ahead = Counter()
        for agent in env.agents:
            assert FlightObservation(seen[agent]).place == ahead[infos[agent]["gate"]]
            ahead[infos[agent]["gate"]] += 1
        seen, _, _, _, infos = env.step({a: int(a[-1]) % 2 for a in env.agents})


def test_a_share_of_flights_is_left_to_the_logistic_model():
    def agents(share):
        env = flights_v0.parallel_env(
            SHORT, controller=lambda seen: 0 * seen.regime, logistic_share=share
        )
        return {entry[0] for entry in play(env, flights_v0.never, 1)}

    everyone, some = agents(0), agents(0.75)
    assert some < everyone
    assert len(some) / len(everyone) == pytest.approx(0.25, abs=0.12)


def test_an_episode_with_no_offer_starts_with_a_live_agent():
    api_test(flights_v0.env(SHORT, controller=lambda seen: 0 * seen.regime))


@pytest.mark.parametrize("face", [*FACES, flights_v0.one_round_env])
def test_rendering(face):
    text, picture = face(render_mode="ansi"), face(render_mode="rgb_array")
    text.reset(seed=0), picture.reset(seed=0)
    assert text.scenario.gates[0].name in text.render()
    assert picture.render().std() > 0


def test_bad_input_is_refused_and_changes_nothing():
    for options in ({"reward": "fun"}, {"logistic_share": 2}, {"controller": "pyoff"}, {"n": 3}):
        with pytest.raises(InputError, match=str(*options.values()) + "|not an option"):
            flights_v0.env(**options)
    env = flights_v0.parallel_env(SHORT)
    with pytest.raises(gym.error.ResetNeeded):
        env.step({})
    env.reset(seed=1)
    before = env.state()
    for action in (2, None, 0.5, "1"):
        with pytest.raises(InputError, match="0 declines and 1 accepts"):
            env.step(dict.fromkeys(env.agents, action))
    assert (env.state() == before).all()
    with pytest.raises(InputError, match="chance from 0 to 1"):
        evaluate(SHORT, "payoff", 2, population=FlightPolicy(lambda seen: seen.cost))


def test_the_logistic_policy_is_the_simulators():
    own, expected = (
        evaluate(SHORT, "payoff", 50, population=p) for p in (flights_v0.logistic, None)
    )
    assert (own["cost"] == expected["cost"]).all()
