import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test
from pettingzoo.test.state_test import state_test

from pathfinder_gym.baselines import RandomPolicy, payoff
from pathfinder_gym.envs import InputError, airlines_v0, load_scenario
from pathfinder_gym.envs.adapter.flights import Flights
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.envs.airlines_v0 import AirlineObservation, AirlinePolicy
from pathfinder_gym.envs.multi.airlines.accounts import read_accounts
from pathfinder_gym.envs.play import EpisodeSet, play_out
from pathfinder_gym.envs.sim.simulator import Simulator
from pathfinder_gym.experiments import evaluate, summarise
from pathfinder_gym.theory.intervals import mean_interval

FACES = [airlines_v0.env, airlines_v0.parallel_env]
INITIATIVES = ["controller", "dispatcher"]
SHORT = load_scenario("n90-reluctant").replace({"time.ticks": 40})
SLOWER_BEHIND = {"pathfinding.minutes_per_place": 5, "airports.0.lead_minutes": 5}


def play_on(env, policy, rng, seen=None, steps=-1):
    """Each (agent, observation, reward, info) that either face gives from here on."""
    log = []
    while env.agents and steps:
        steps -= 1
        if isinstance(env, pettingzoo.AECEnv):
            observation, reward, finished, _, info = env.last()
            log.append((env.agent_selection, observation, reward, info))
            env.step(None if finished else policy.act(observation, rng))
        else:
            actions = policy.act([seen[agent] for agent in env.agents], rng)
            new, rewards, _, _, infos = env.step(dict(zip(env.agents, actions, strict=True)))
            seen.update(new)
            log += [(agent, new[agent], rewards[agent], infos[agent]) for agent in new]
    return log


def play(env, policy, seed, episode=0):
    start = env.reset(seed=seed, options={"episode": episode})
    return play_on(env, policy, np.random.default_rng([seed, episode]), start and start[0])


def plain(log):
    return [(agent, seen.tolist(), reward, str(info)) for agent, seen, reward, info in log]


def finished_batch(scenario, policy, episodes, controller=payoff):
    batches = []
    flights = Flights("airlines", policy)
    episodes = EpisodeSet(scenario=scenario, count=episodes, seed=0, split="test", flights=flights)
    episodes.play(controller, tallies=[batches.append])
    return batches[0]


@pytest.mark.parametrize("initiative", INITIATIVES)
@pytest.mark.parametrize("second_model", [False, True])
def test_pettingzoo_checks_pass_with_no_warning(aging, initiative, second_model):
    options = {"scenario": SHORT, "initiative": initiative}
    if second_model:
        options |= {"scenario": aging, "incentive": "priority", "extra_cost": (0, 900)}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        api_test(airlines_v0.env(**options))
        parallel_api_test(airlines_v0.parallel_env(**options))
        seed_test(lambda: airlines_v0.env(**options))
        parallel_seed_test(lambda: airlines_v0.parallel_env(**options))
        state_test(airlines_v0.env(**options), airlines_v0.parallel_env(**options))


def test_the_agents_are_the_largest_carriers_and_the_rest():
    env = pettingzoo.make("parallel", "Pathfinder/Airlines-v0", scenario="n90", largest=3)
    shares = list(env.shares.values())
    assert list(env.carriers) == env.possible_agents == [f"airline_{i}" for i in range(4)]
    assert set(env.carriers.values()) == {"UA", "B6", "DL", "rest"}
    assert shares[:3] == sorted(shares[:3], reverse=True)
    assert sum(shares) == pytest.approx(1)
    assert len(pettingzoo.make("aec", "Pathfinder/Airlines-v0", scenario="chain").carriers) == 1


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_alike_unless_it_was_never_seeded(aging, face, clone):
    env = face(aging, controller="random", initiative="dispatcher")
    unseeded = [clone(env) for _ in range(2)]
    assert len({str([(e.reset(), e.state()) for _ in range(3)]) for e in unseeded}) == 2
    start = env.reset(seed=2)
    seen = start and start[0]
    play_on(env, airlines_v0.never, np.random.default_rng(0), seen, steps=3)
    pairs = [(clone(env), copy.copy(seen)), (env, seen)]
    twin, own = (play_on(e, airlines_v0.logistic, np.random.default_rng(1), s) for e, s in pairs)
    assert plain(twin) == plain(own) != []


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("initiative", INITIATIVES)
def test_episodes_equal_the_evaluators(aging, face, initiative):
    options = {"initiative": initiative, "incentive": "priority"}
    cheap = AirlinePolicy(lambda s: (ok := (s.cost < 20) * s.offerable) * (ok.cumsum(1) == 1))
    expected = evaluate(aging, "payoff", 4, 5, population=cheap.under(**options))
    env = face(aging, split="test", **options)
    for episode in range(4):
        play(env, cheap, 5, episode)
        assert env.summary() == {name: expected[name][episode] for name in env.summary()}
    assert 0 < expected["acceptances"].sum() < expected["offers"].sum()


def test_logistic_answers_agree_with_the_controllers_environment(aging):
    env, rows = airlines_v0.parallel_env(aging, split="test"), []
    for episode in range(30):
        play(env, airlines_v0.logistic, 0, episode)
        rows.append(env.summary())
    stepped = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    batched = evaluate(aging, "payoff", 2000, population=airlines_v0.logistic)
    for ours in (stepped, batched):
        theirs = evaluate(aging, "payoff", len(ours["cost"]))
        measures, expected = summarise(ours, theirs), summarise(theirs)
        for name in ("delay_vs_payoff", "complete_rejections_vs_payoff"):
            assert measures[name].low <= 0 <= measures[name].high
        for name in ("acceptance_rate", "complete_rejection_rate"):
            assert measures[name].low < expected[name].high
            assert expected[name].low < measures[name].high


@settings(max_examples=16)
@given(
    st.sampled_from(FACES),
    st.sampled_from(INITIATIVES),
    st.sampled_from(["none", "payment", "priority"]),
    st.floats(0, 1),
    st.integers(1, 48),
    st.integers(0, 99),
)
def test_rewards_add_up_to_the_delay_and_the_costs(
    aging, face, initiative, incentive, selfishness, ticks, seed
):
    changes = {"flights.receptive_cost": 10, "flights.rejective_cost": 10, "time.ticks": ticks}
    options = {"initiative": initiative, "incentive": incentive, "selfishness": selfishness}
    env = face(aging.replace(changes), extra_cost=25, payment_minutes=40, **options)
    log, total = play(env, airlines_v0.logistic, seed), env.summary()
    price = 10 + 25 - 40 * (incentive == "payment")
    cost = total["delay_minutes"] + price * total["acceptances"] + 30 * total["failures"]
    assert 1000 * sum(reward for _, _, reward, _ in log) == pytest.approx(-cost, abs=1e-6)
    for agent, seen, _, info in log:
        assert env.observation_space(agent).contains(seen)
        assert info["action_mask"].tolist() == [1, *AirlineObservation(seen).offerable]
        assert {np.asarray(value).dtype.kind for value in info.values()} == {"i", "f"}


def test_delays_add_up_in_any_scenario_and_priority_loses_no_flight(random_scenarios, aging):
    policy = airlines_v0.logistic.under(initiative="dispatcher", incentive="priority", largest=1)
    for scenario in [aging, *random_scenarios[:24]]:
        batch = finished_batch(scenario, policy, 20)
        accounts, totals = read_accounts(batch, policy.rules), batch.totals()
        assert accounts.delay_minutes.sum(1) == pytest.approx(totals["delay_minutes"])
        assert (accounts.pathfinders.sum(1) == totals["acceptances"]).all()
        assert ((batch.world.flights["departed_tick"] >= 0).sum(1) == totals["departures"]).all()


def test_no_volunteer_is_a_complete_rejection(aging):
    played = evaluate(
        aging, "payoff", 50, population=airlines_v0.never.under(initiative="dispatcher")
    )
    assert (played["complete_rejections"] == played["rounds"]).all()
    assert (played["offers"] == played["rounds"]).all()
    assert played["rounds"].sum() > 50


def one_call(changes, **options):
    """Four flights of airline 0 and two of airline 1, in the order 0 1 0 0 1 0, at a sure gate."""
    scenario = airlines_v0.UnequalStakesGame((4, 2), p_success=1).scenario().replace(changes)
    env = airlines_v0.parallel_env(scenario, initiative="dispatcher", **options)
    return env, *env.reset(seed=0)


@pytest.mark.parametrize(
    ("incentive", "waits"), [("none", [[2, 4, 5, 6], [1, 3]]), ("priority", [[3, 4, 5, 6], [1, 2]])]
)
def test_priority_gives_the_volunteers_airline_the_first_places(incentive, waits):
    slow = {"time.ticks": 9, "gates.0.departures_per_hour": 12}
    env, _, infos = one_call(slow, incentive=incentive)
    assert infos["airline_1"]["action_mask"].tolist() == [1, 0, 1, 0, 0, 1, 0]
    _, _, finished, _, infos = env.step({"airline_0": 0, "airline_1": 5})
    assert all(finished.values())
    assert [info["delay_minutes"] for info in infos.values()] == [5 * sum(w) for w in waits]


@pytest.mark.parametrize(
    ("named", "actions", "senders"),
    [
        (6, (1, 2), [1, 0]),
        (6, (3, 5), [1, 0]),
        (1, (6, 2), [0, 1]),
        (6, (6, 2), [1, 0]),
        (1, (2, 1), [0, 0]),  # Each names the other's flight.
    ],
)
def test_the_controller_picks_whom_it_named_or_else_who_saves_most(named, actions, senders):
    env, *_ = one_call(SLOWER_BEHIND, controller=lambda seen: [named])
    infos = env.step(dict(zip(env.agents, actions, strict=True)))[4]
    assert [info["pathfinders"] for info in infos.values()] == senders


def test_an_airline_sees_its_own_flights_and_no_others():
    _, seen, _ = one_call(SLOWER_BEHIND, extra_cost=50)
    small = AirlineObservation(seen["airline_1"])
    assert (small.own_queue, small.own_candidates, small.rival_queue, small.queue) == (2, 2, 4, 6)
    assert small.cost.tolist() == [0, 155, 0, 0, 155, 0]
    assert small.ahead.tolist() == [0, 1, 0, 0, 3, 0]
    assert small.share == pytest.approx(1 / 3)


def test_the_airlines_queues_and_demand_add_up_to_the_gates(aging):
    for scenario in (SHORT, aging):
        env = airlines_v0.parallel_env(scenario)
        log = play(env, airlines_v0.logistic, 2)
        steps = np.reshape([flat for _, flat, *_ in log], (-1, len(env.carriers), log[0][1].size))
        seen = AirlineObservation(steps)
        for own, everyone in (
            ("own_queue", "queue"),
            ("own_demand", "demand"),
            ("own_waiting", "waiting"),
        ):
            assert (getattr(seen, own).sum(1) == getattr(seen, everyone)[:, 0]).all()
        assert len(steps) > 3


@pytest.mark.parametrize("selfishness", [0.4, 1])
def test_the_simulator_plays_the_exact_game(selfishness):
    game, play = airlines_v0.UnequalStakesGame(selfishness=selfishness), [0.3, 0.6, 0.2, 0.5]

    def outcomes(chances):
        def rule(seen):
            chance = np.interp(seen.own_queue, [1, 2, 4, 8], chances[::-1])
            return (chance / seen.own_queue)[:, None]

        policy = AirlinePolicy(rule, initiative="dispatcher")
        batch = Simulator(game.scenario(), 6000, population=policy)
        batch.reset(0, np.arange(6000), skip_idle=True)
        play_out(batch, as_player(RandomPolicy(0), batch.scenario))
        return read_accounts(batch, policy.rules).outcomes(1, selfishness)

    for airline in (0, 3):
        sure, never = ([*play[:airline], pure, *play[airline + 1 :]] for pure in (1, 0))
        gain = mean_interval((outcomes(sure) - outcomes(never))[:, airline])
        assert gain.low < game.gain_of_volunteering(play)[airline] < gain.high
        assert gain.high - gain.low < 10


@pytest.mark.parametrize("face", FACES)
def test_an_episode_with_no_call_has_one_idle_step(aging, face):
    env = face(aging, controller="no-pathfinder", render_mode="ansi")
    log = play(env, airlines_v0.always, 1)
    assert 1000 * sum(entry[2] for entry in log) == pytest.approx(-env.summary()["delay_minutes"])
    assert "west" in env.render()


def test_bad_input_is_refused_and_changes_nothing(aging):
    wrong = {"initiative": "pilot", "incentive": "fame", "extra_cost": (9, 1), "largest": 0}
    for name, value in (wrong | {"selfishness": 2, "max_cycles": 5}).items():
        with pytest.raises(InputError, match=r"time\.ticks" if name == "max_cycles" else name):
            airlines_v0.env(aging, **{name: value})
    env = airlines_v0.parallel_env(aging)
    for call in (lambda: env.step({}), airlines_v0.env(aging).agent_iter):
        with pytest.raises(gym.error.ResetNeeded):
            call()
    env.reset(seed=1)
    before = env.state()
    for action in (2, -1, None, 0.5, "1"):
        with pytest.raises(InputError, match="0 declines or passes"):
            env.step(dict.fromkeys(env.agents, action))
    assert (env.state() == before).all()
    with pytest.raises(InputError, match="add up to 1 at most"):
        evaluate(aging, "payoff", 2, population=AirlinePolicy(lambda seen: seen.cost))
