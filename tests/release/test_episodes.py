"""Many episodes of every id and of every scenario key, held against digests from their release.

If a case fails, undo the change or give it a new id. To guard a new id, only register it; to guard
a new key, add a line to VARIANTS. `python tests/release/test_episodes.py` then records the cases
that episodes.jsonl lacks. Its lines are never edited, and `.ci/mutations` shows what they catch.

Only public names are used, so that this file also runs against a release.
"""

import hashlib
import inspect
import json
import math
from collections import defaultdict
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest

from pathfinder_gym import envs
from pathfinder_gym.baselines import first_in_line, payoff
from pathfinder_gym.envs import InputError, Observation, flights_v0, load_scenario
from pathfinder_gym.experiments import evaluate

FROZEN = Path(__file__).with_name("episodes.jsonl")
IDS = [name for name in gym.registry if name.startswith("Pathfinder/")]
pytestmark = pytest.mark.filterwarnings("ignore:.*does not change the carriers")


def storms(date, *spells):
    keys = "start", "end", "gate"
    return {"date": date, "storms": [dict(zip(keys, s.split(), strict=False)) for s in spells]}


def flows(*rows):
    keys = "gate", "airport", "carrier", "per_hour", "backlog"
    return [dict(zip(keys, row, strict=True)) for row in rows]


RECORDED = [
    storms("2013-07-01", "13:00 15:10", "16:00 17:30 north"),
    storms("2013-07-02", "14:30 16:00 south", "15:00 15:05", "19:00 25:30 north"),
    storms("2013-07-03"),
    storms("2013-07-04", "14:00 14:45 north", "14:20 18:00 south"),
]
ROWS = [[0.6, 0.3, 0.1, 0], [0.1, 0.6, 0.2, 0.1], [0, 0.2, 0.5, 0.3], [0.25] * 4]
FOUR_STATES = {
    "states": ["hail", "storm", "marginal", "clear"],
    "blocks": [True, True, False, False],
    "p_success": [0, 0.2, 0.7, 1],
    "initial": [0.3, 0.3, 0.2, 0.2],
    "forecast": [[1, 0, 0], [0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0, 0.1, 0.9]],
    "regimes": [
        {"name": "a", "initial": 0.2, "next": [0.8, 0.2, 0], "transitions": ROWS},
        {"name": "b", "initial": 0.5, "next": [0.1, 0.7, 0.2], "transitions": ROWS[3:] + ROWS[:3]},
        {"name": "c", "initial": 0.3, "next": [0.3, 0, 0.7], "transitions": ROWS[1:] + ROWS[:1]},
    ],
}
CARRIERS = [
    {"name": "keen", "beta": 0.3, "receptive_cost": 35, "failure_cost": 5},
    {"name": "wary", "rejective_share": 0.7, "rejective_cost": 45, "failure_cost": 70},
]
TIGHT = {
    "airports": [
        {"name": "home", "departures_per_hour": 17, "lead_minutes": 0},
        {"name": "away", "departures_per_hour": 12, "lead_minutes": 12.5},
    ],
    "traffic.flows": flows(
        ("north", "home", "keen", 11, 70),
        ("north", "away", "wary", 5.5, 3),
        ("south", "home", "wary", 7, 0),
        ("south", "away", "other", 9, 62),
    ),
    "gates.0.departures_per_hour": 31,
    "gates.1.departures_per_hour": 9,
}
BACKLOG = {"traffic.flows.0.backlog": 9, "traffic.flows.2.backlog": 4, "time.ticks": 9}
SPARSE = {"traffic.flows": flows(("south", "home", "wary", 2.5, 1))}
WARY = {"flights.reward": 5, "flights.rejective_cost": 40}
SOCIAL = {"flights.selfishness": 0.3, "flights.gamma": 40, "flights.rejection_rate": 0.8}
NOISY = {"flights.theta": 20, **WARY}
NO_LAPSE = {"rounds.lapse": False, **WARY}
NO_PAUSE = {"rounds.pause_ticks": 0, "pathfinding.failure_pause_ticks": 0}
CERTAIN = {"flights.beta": 50, "flights.receptive_cost": -900, "flights.rejective_cost": 900}
SEVERE, SHORT = "n90-severe-v1", {"time.ticks": 40}
REROUTES = {"gates.0.reroute_via": "south", "gates.1.reroute_via": "north"}
SHARES = {"weather.rate_share": [1, 1, 0.5, 1], "weather.regimes.1.runway_share": 0.4}
WRONG_MODEL = {"weather.regimes.0.true_transitions": ROWS[::-1]}
WRONG_MODEL |= {"weather.true_forecast": [[0.5, 0.25, 0.25]] * 4}
OWN_TIMING = {"rounds.timing": "controller", "rounds.arrival_floor": 0.45}
MOOD = {"flights.rejective_spread": 0.5, "flights.rejective_shift": 0.1, **WARY}
CLEARS_AT_ONCE = {
    "weather": {
        **FOUR_STATES,
        "initial": [1, 0, 0, 0],
        "regimes": [{"name": "a", "initial": 1, "next": [1], "transitions": [[0, 0, 0, 1]] * 4}],
    },
    "time.ticks": 6,
}
NEVER_CHANGES = {
    "weather.regimes": [{"name": "a", "initial": 1, "next": [1], "transitions": [[1, 0], [0, 1]]}]
}

# A name, a shipped scenario and the changes to it. Together they set every key.
VARIANTS = {
    "short-timeout": ("custom", {"rounds.timeout_ticks": 2, "rounds.pause_ticks": 4, **WARY}),
    "one-tick-timeout": ("custom", {"rounds.timeout_ticks": 1, **NO_PAUSE, **WARY}),
    "no-timeout": ("custom", {"rounds.timeout_ticks": 0, **WARY}),
    "no-lapse": ("custom", {"rounds.timeout_ticks": 3, **NO_LAPSE}),
    "last-call": ("custom", {"time.ticks": 24, "rounds.last_call_ticks": 9, **NO_LAPSE}),
    "green-start": ("custom", {"rounds.start_on": "green", **NO_PAUSE}),
    "budget-over-candidates": ("custom", {"rounds.candidates": 2, "rounds.budget": 5, **WARY}),
    "one-offer": ("custom", {"rounds.candidates": 9, "rounds.budget": 1, **WARY}),
    "recorded-flows": ("custom", {"weather.recorded": RECORDED, "traffic.test_every": 2}),
    "recorded-schedule": ("n90", {"weather.recorded": RECORDED, "time.ticks": 72}),
    "recorded-surprise": ("custom", {"weather.recorded": RECORDED, "weather.initial": [0, 1]}),
    "four-states": ("custom", {"weather": FOUR_STATES}),
    "carriers": ("custom", {"flights.carriers": CARRIERS, "flights.wait_weight": 0.4}),
    "gaussian": ("custom", NOISY),
    "rademacher": ("custom", {"flights.noise": "rademacher", **NOISY}),
    "redraw": ("custom", {"flights.redraw_groups": True, **NOISY}),
    "social": ("custom", {**SOCIAL, **WARY}),
    "running-rate": ("custom", {"flights.running_rejection_rate": True, **SOCIAL, **WARY}),
    "certain-answers": ("custom", {"flights.rejective_share": 0, **CERTAIN}),
    "tight-runways": ("custom", TIGHT),
    "tight-schedule": ("n90", {"airports.0.departures_per_hour": 13, "time.ticks": 60}),
    "sparse": ("custom", {**SPARSE, **NO_LAPSE}),
    "far-gates": ("custom", {"pathfinding.minutes_per_place": 7.5, "airports.0.lead_minutes": 21}),
    "short-horizon": ("custom", {"pathfinding.saving_horizon_minutes": 12.5}),
    "dear-failure": ("custom", {"time.ticks": 12, "pathfinding.deviation_minutes": 200.5}),
    "costs": ("custom", {"costs.end_minutes": 7.25, "costs.unfilled_round_minutes": 33.1, **WARY}),
    "reward-scale": ("custom", {"costs.reward_scale_minutes": 3, "flights.failure_cost": 90}),
    "one-tick": ("custom", {"time.ticks": 1}),
    "overnight": ("n90", {"time.start": "21:35", "time.ticks": 120}),
    "chosen-days": ("n90", {"traffic.days": ["2013-06-03", "2013-08-30"], "time.ticks": 30}),
    "uneven-runway": ("custom", {"airports.0.departures_per_hour": 18, **BACKLOG}),
    "reroutes": ("custom", {"reroutes": {"per_hour": 17, "after_minutes": 8}, **REROUTES}),
    "tight-reroutes": (
        "custom",
        {"reroutes.per_hour": 40, "gates.0.reroute_via": "south", **TIGHT},
    ),
    "unaided": ("custom", {"reopening": {"after_minutes": 12, "belief": 0.4}, **WARY}),
    "rate-shares": ("custom", {"weather": FOUR_STATES, **SHARES}),
    "own-timing": ("custom", {"weather": FOUR_STATES, **OWN_TIMING, **NO_PAUSE}),
    "payoff-order": ("custom", {"rounds.order": "payoff", "flights.carriers": CARRIERS}),
    "mood": ("custom", {"flights.carriers.0.extra_rejective_share": -0.3, **MOOD}),
    "redrawn-mood": ("custom", {"flights.redraw_groups": True, **MOOD, **NOISY}),
    "faint-noise": ("custom", {"flights.theta": 0.5, "flights.beta": 4, **WARY}),
    "failure-charge": ("custom", {"costs.failure_minutes": 333}),
    "severe-slow": (SEVERE, {"airports.0.departures_per_hour": 9, **SHORT}),
    "certain-arrival": ("custom", {**OWN_TIMING, "rounds.arrival_floor": 1, **CLEARS_AT_ONCE}),
    "late-arrival": (
        "custom",
        {"rounds.timing": "controller", "time.ticks": 3, "pathfinding.minutes_per_place": 600},
    ),
    "any-hope": ("custom", {"reopening": {"after_minutes": 5, "belief": 0}, "time.ticks": 20}),
    "grim-mood": ("custom", {"flights.carriers.0.extra_rejective_share": 0.6, **MOOD, **SHORT}),
    "unit-noise": ("custom", {**NOISY, "flights.theta": 10, "flights.beta": 0.1, **SHORT}),
    "recorded-impossible": ("custom", {"weather.recorded": RECORDED, **NEVER_CHANGES, **SHORT}),
    "carrier-selfishness": ("custom", {"flights.carriers.0.selfishness": 0.2, **SOCIAL, **WARY}),
    "slow-days": (
        "n90-v2",
        {"time.start": "16:20", "weather.initial": [0, 0, 1, 0, 0, 0], **SHORT},
    ),
    "wrong-model": ("custom", {"weather": FOUR_STATES, **WRONG_MODEL}),
    "one-way-reroutes": ("custom", {"reroutes.per_hour": 20, "gates.1.reroute_via": "north"}),
    "credits": ("custom", {"credits": {"levels_minutes": [0, 0.1, 20], "budget_minutes": 40.3}}),
    "moody-credits": (
        "custom",
        {"credits": {"levels_minutes": [0, 25], "budget_minutes": 1e4}, **MOOD, **SHORT},
    ),
}
# The flights' environments step one episode at a time, so most of these are short.
FLIGHTS = {
    "n90": ("n90", {"time.ticks": 36}, {"split": "test"}),
    "tight": ("custom", {"time.ticks": 12, **TIGHT, **SOCIAL}, {"logistic_share": 0.6}),
    "mixed": ("custom", {"time.ticks": 24, "flights.carriers": CARRIERS, **NOISY, **SOCIAL}, {}),
    "four-states": ("custom", {"time.ticks": 24, "weather": FOUR_STATES}, {"controller": "random"}),
}
LATER_FLIGHTS = {
    "severe": (SEVERE, SHORT, {}),
    "fixed": ("custom", {"time.ticks": 16, **MOOD}, {"fixed_agents": True}),
}
AIRLINES = {
    "defaults": {},
    "priority": {"incentive": "priority", "largest": 3},
    "dispatcher": {"initiative": "dispatcher", "incentive": "payment", "extra_cost": (5, 90)},
    "selfless": {"initiative": "dispatcher", "incentive": "priority", "selfishness": 0.4},
}
# A variant, and the options of the environment that is forked.
FORKS = {
    "severe-slow": {"reward": "excess"},
    "rate-shares": {"reference": True},
    "recorded-surprise": {"reference": True},
    "recorded-impossible": {"reference": True},
    "mood": {},
    "carriers": {},
}


@cache
def variant(name):
    base, changes = VARIANTS[name]
    return load_scenario(base).replace(changes)


class Log(defaultdict):
    """Each quantity's values, in the order in which they came."""

    def __init__(self):
        super().__init__(list)

    def add(self, prefix, values):
        for name, value in values.items():
            if isinstance(value, dict):
                self.add(f"{prefix}{name}.", value)
            elif not name.startswith("_"):
                self[prefix + name].append(value)

    def add_parts(self, seen, names):
        for name in names:
            with suppress(AttributeError, InputError):  # A scenario has only the parts it uses.
                if isinstance(part := getattr(seen, name), np.ndarray):
                    self[f"observation.{name}"].append(part)

    def add_space(self, name, space):
        self.add(f"{name}.", {"low": space.low, "high": space.high, "type": str(space.dtype)})


def draws(seed):
    """NumPy promises never to change this generator's numbers."""
    return np.random.RandomState(seed)


def wait(seen, rng):
    return np.zeros(len(seen.flat), int)


def random(seen, rng):
    """Half of the actions are allowed offers. The others wait, or are any action, masked or not."""
    rows, actions = seen.action_mask.shape
    choices = seen.best_offer(rng.rand(*seen.askable.shape)), 0, rng.randint(actions, size=rows)
    return np.choose(rng.choice(3, rows, p=[0.5, 0.25, 0.25]), choices)


def rule(seen, rng):
    return payoff(seen)


def mixed(seen, rng):
    """Environments follow the rule, act at random, or do so rarely, which lets rounds age."""
    kind = np.arange(len(seen.flat)) % 3
    acts = (kind == 1) | (rng.rand(len(kind)) < 0.3)
    return np.where(kind == 0, payoff(seen), random(seen, rng) * acts)


def play_vector(log, env, policy):
    """Until every environment has finished two episodes, so that one follows an autoreset."""
    rng, ended, scenario = draws(1), np.zeros(env.num_envs, int), env.unwrapped.scenario
    flat, info = env.reset(seed=11)
    flats = [flat]
    while ended.min() < 2:
        log.add("info.", info)
        actions = policy(Observation(flat, scenario), rng)
        flat, reward, over, truncated, info = env.step(actions)
        log.add("", {"action": actions, "reward": reward, "over": over, "truncated": truncated})
        flats.append(flat)
        ended += over | truncated
    log.add("info.", info)
    names = {*dir(Observation), *inspect.get_annotations(Observation), "flat"}
    seen = Observation(np.concatenate(flats), scenario)
    log.add_parts(seen, sorted(name for name in names if not name.startswith("_")))


def of_id(log, name, policy):
    # 70 is more than the 64 environments that the kernel steps at a time.
    play_vector(log, gym.make_vec(name, 70, split="train", reference=True), policy)
    play_vector(log, gym.make_vec(name, 30, split="test", reference=True), policy)


def of_variant(log, name):
    env = gym.make_vec("Pathfinder/Custom-v0", 48, scenario=variant(name), reference=True)
    play_vector(log, env, mixed)
    describe(log, env.unwrapped)


def describe(log, env):
    log.add("", {"fingerprint": env.scenario.fingerprint(), "actions": env.single_action_space.n})
    log.add_space("observation_space", env.single_observation_space)
    for split in ("train", "test"):
        log.add("evaluate.", evaluate(env.scenario, first_in_line, 40, seed=3, split=split))


def of_defaults(log, name):
    """An id with no options: its spaces, and single episodes that are chosen by number."""
    describe(log, gym.make_vec(name, 1).unwrapped)
    env, rng = gym.make(name), draws(2)
    for start in ({"seed": 2**63 + 5, "options": {"episode": 9}}, {}):
        (flat, info), over = env.reset(**start), False
        while not over:
            action = random(Observation(flat[None], env.unwrapped.scenario), rng)[0]
            flat, reward, over, _, info = env.step(action)
            log.add("", {"observation.flat": flat, "reward": reward, "info": info})


def of_options(log, name, **options):
    env = gym.make_vec(name, 12, **options)
    play_vector(log, env, mixed)
    for step in range(12):
        log["partial reset"].append(env.reset(options={"reset_mask": np.arange(12) % 5 == step})[0])
        log["partial reset"].append(env.step(np.ones(12, int))[0])


def of_early_resets(log):
    """Episodes are abandoned with rounds open, pathfinders on their way and pauses running."""
    env, rng = gym.make_vec("Pathfinder/Custom-v0", 48, scenario=variant("no-lapse")), draws(4)
    flat, _ = env.reset(seed=11)
    for _ in range(100):
        _, reward, over, _, info = env.step(random(Observation(flat, env.scenario), rng))
        flat, _ = env.reset(options={"reset_mask": over | (rng.rand(48) < 0.1)})
        log.add("", {"observation.flat": flat, "reward": reward, "info": info})


def of_questions(log):
    """`evaluate` asks a policy only when it has a choice, which an empty queue does not give."""
    choices = []

    def policy(seen):
        choices.extend(seen.askable.sum(axis=(1, 2)))
        return first_in_line(seen)

    evaluate(variant("sparse"), policy, 40)
    log["questions by number of choices"].append(np.bincount(choices))


def of_bounds(log):
    """A belief just below 0 is too small to move a digest, and is still outside the space."""
    for name in ("four-states", "recorded-surprise", "certain-answers"):
        env = gym.make_vec("Pathfinder/Custom-v0", 12, scenario=variant(name))
        play_vector(played := Log(), env, mixed)
        log["inside the space"] += map(
            env.single_observation_space.contains, played["observation.flat"][0]
        )


def declining(simulator, envs, terms):
    """A population that declines even when the controller is certain of a yes."""
    return np.full(len(envs), 0.2)


def of_surprises(log):
    scenario = variant("certain-answers")
    of_options(log, "Pathfinder/Custom-v0", scenario=scenario, population=declining)


def of_moody_surprises(log):
    scenario = variant("certain-answers").replace({"flights.rejective_spread": 0.3, **SHORT})
    of_options(log, "Pathfinder/Custom-v0", scenario=scenario, population=declining)


def by_place(simulator, envs, terms):
    """A population that leaves the first in line to the logistic model."""
    return np.where(terms["place"] == 0, np.nan, terms["place"] / 4)


FLIGHT_PARTS = """reward cost failure_cost social noise utility beta rejective waiting askable place
waited_ticks lead_ticks phase forecast p_success queue demand_soon offers offers_left regime
rejection_rate ticks_left flat"""


def play_parallel(log, env, rng):
    while env.agents:
        answers = dict(zip(env.agents, rng.rand(len(env.agents)) < 0.4, strict=True))
        seen, rewards, over, truncated, infos = env.step(answers)
        for agent in sorted(seen):
            note_flight(log, agent, seen[agent], rewards[agent], over[agent], truncated[agent])
            log.add("info.", infos[agent])
        log["state"].append(env.state())


def play_aec(log, env, rng):
    for agent in env.agent_iter():
        seen, reward, over, truncated, info = env.last(observe=not env.terminations[agent])
        note_flight(log, agent, seen, reward, over, truncated)
        log.add("info.", info)
        env.step(None if over else int(rng.rand() < 0.4))


def note_flight(log, agent, seen, reward, over, truncated):
    log.add("", {"agent": agent, "reward": reward, "over": over, "truncated": truncated})
    if seen is not None:
        log["seen"].append(seen)


def play_flights(log, env, episodes):
    rng, parallel = draws(3), not hasattr(env, "agent_iter")
    for episode in range(episodes):
        first = env.reset(seed=None if episode else 5)
        if parallel:
            log["seen"] += [first[0][agent] for agent in sorted(first[0])]
        (play_parallel if parallel else play_aec)(log, env, rng)
        log.add("summary.", env.summary())
    log.add_parts(flights_v0.FlightObservation(log.pop("seen")), FLIGHT_PARTS.split())
    log.add_space("observation_space", env.observation_space(env.possible_agents[0]))
    log.add_space("state_space", env.state_space)
    log.add("", {"fingerprint": env.scenario.fingerprint(), "agents": env.possible_agents})


def of_flights(log, name, make, reward):
    base, changes, options = FLIGHTS[name]
    play_flights(log, make(load_scenario(base).replace(changes), reward=reward, **options), 4)


def of_one_round(log, **settings):
    env = flights_v0.one_round_env(**settings)
    play_flights(log, env, 100)
    log["equilibrium"].append(env.game.equilibrium())


def of_airlines(log, **options):
    from pathfinder_gym.envs import airlines_v0  # The first release has none.

    env, rng = airlines_v0.parallel_env(**options), draws(4)
    for episode in range(4):
        env.reset(seed=None if episode else 5)
        while env.agents:
            actions = {agent: rng.randint(env.action_space(agent).n) for agent in env.agents}
            seen, rewards, over, truncated, infos = env.step(actions)
            for agent in seen:
                note_flight(log, agent, seen[agent], rewards[agent], over[agent], truncated[agent])
                log.add("info.", infos[agent])
        log.add("summary.", env.summary())
    log.add_space("observation_space", env.observation_space("airline_0"))
    log.add("", {"fingerprint": env.scenario.fingerprint(), "carriers": [*env.carriers.values()]})


def of_later_flights(log, name, make):
    base, changes, options = LATER_FLIGHTS[name]
    play_flights(log, make(load_scenario(base).replace(changes), **options), 2)


def allowed(info, rng):
    """One of the actions that the mask allows."""
    actions = np.flatnonzero(info["action_mask"])
    return actions[rng.randint(len(actions))]


def of_airlines_id(log, kind, options):
    env, rng = pettingzoo.make(kind, "Pathfinder/Airlines-v0", **options), draws(5)
    for seed in (5, None, None):
        first = env.reset(seed=seed)
        while env.agents:
            if kind == "aec":
                *results, info = env.last()
                turns = [(env.agent_selection, *results, info)]
                env.step(None if results[2] else allowed(info, rng))
            else:
                first = env.step({agent: allowed(first[-1][agent], rng) for agent in env.agents})
                turns = [(agent, *(part[agent] for part in first)) for agent in sorted(first[0])]
            for *results, info in turns:
                note_flight(log, *results)
                log.add("info.", info)
        log.add("summary.", env.summary())
    agent = env.possible_agents[0]
    log.add_space("observation_space", env.observation_space(agent))
    log.add("", {"agents": env.possible_agents, "actions": env.action_space(agent).n})


def of_priority(log):
    """Long queues at slow gates, so that priority lasts until a gate closes or the episode ends."""
    scenario = variant("tight-runways").replace({"time.ticks": 24})
    population = envs.airlines_v0.always.under(incentive="priority")
    env = gym.make_vec("Pathfinder/Custom-v0", 48, scenario=scenario, population=population)
    play_vector(log, env, rule)


def of_forks(log, name):
    """Episodes are forked at their start and now and then, and each fork is played to its end."""
    scenario = variant(name).replace({"time.ticks": 30})
    env, rng = (
        gym.make("Pathfinder/Custom-v0", scenario=scenario, **FORKS[name]).unwrapped,
        draws(6),
    )
    for seed in range(24):
        (_, info), over, fork_now = env.reset(seed=seed), False, True
        while not over:
            if fork_now:
                fork, told, ended = env.fork(rng.randint(10**9)), info, False
                while not ended:
                    flat, reward, ended, _, told = fork.step(allowed(told, rng))
                    log.add("", {"observation.flat": flat, "reward": reward})
                log.add("summary.", told["summary"])
            _, _, over, _, info = env.step(allowed(info, rng))
            fork_now = rng.rand() < 0.2


def of_late_forks(log):
    """A long past is drawn anew, and the fork then goes on to an episode of its own."""
    scenario = variant("mood").replace({"time.ticks": 200, "weather": FOUR_STATES})
    env, rng = gym.make("Pathfinder/Custom-v0", scenario=scenario, reference=True), draws(7)
    for seed in range(6):
        _, info = env.reset(seed=seed)
        for tick in range(400):
            env = env.unwrapped.fork(seed) if tick == 199 else env
            flat, reward, over, _, info = env.step(allowed(info, rng))
            log.add("", {"observation.flat": flat, "reward": reward})
            if over:
                log.add("summary.", info["summary"])
                _, info = env.reset()


def of_wary_flights(log):
    from pathfinder_gym.experiments import compare

    measures = compare(SEVERE, ["payoff"], 200, flights="wary")["policies"]["payoff"]
    log.add("", {key: measures[key] for key in ("complete_rejections_by_offers", "cost")})


def of_rollouts(log):
    """The planner's rollouts stop at a given tick."""
    from pathfinder_gym.baselines import Planner

    planner = Planner(variant("severe-slow"), rollouts=16, horizon_ticks=5, rule=payoff)
    log.add("", evaluate(variant("severe-slow"), planner, 4))


def brief(name):
    return load_scenario(name).replace({"time.ticks": 24})


def play_single(log, env, steps):
    """Allowed actions at random, through the ends of episodes."""
    rng = draws(8)
    flat, info = env.reset(seed=11)
    for _ in range(steps):
        log.add("", {"observation.flat": flat, "info": info})
        action = rng.choice(np.flatnonzero(env.get_wrapper_attr("action_masks")()))
        flat, reward, over, truncated, info = env.step(action)
        log.add("", {"reward": reward, "over": over, "truncated": truncated})
        if over:
            log.add("last.", {"observation": flat, "info": info})
            flat, info = env.reset()
    log.add_space("observation_space", env.observation_space)


def any_allowed(masks, rng):
    return (rng.rand(*masks.shape) * masks).argmax(axis=1)


def play_masked_vector(log, env, steps):
    """It reads only the masks, so it suits the raw observation too."""
    rng = draws(8)
    flat, info = env.reset(seed=11)
    for _ in range(steps):
        flat, reward, over, truncated, info = env.step(any_allowed(info["action_mask"], rng))
        log.add("", {"observation.flat": flat, "reward": reward})
        log.add("", {"over": over, "truncated": truncated})
        log.add("info.", {key: value for key, value in info.items() if key != "final_obs"})
        if "final_obs" in info:
            log["final_obs"].extend(info["final_obs"][info["_final_obs"]])


def play_sb3(log, env, choose, steps):
    rng = draws(8)
    env.seed(11)
    log["observation.flat"].append(env.reset())
    for _ in range(steps):
        flat, reward, over, infos = env.step(choose(rng))
        log.add("", {"observation.flat": flat, "reward": reward, "over": over})
        for row in np.flatnonzero(over):
            log["terminal_observation"].append(infos[row]["terminal_observation"])
            log.add("episode.", {key: infos[row]["episode"][key] for key in ("r", "l")})
            log.add("summary.", infos[row].get("summary", {}))


def of_classes(log, scenario, **options):
    """The three classes, made without Gymnasium's registry, each under its own prefix."""
    from pathfinder_gym.agents import PathfinderVecEnv

    logs = {"single": Log(), "vector": Log(), "sb3": Log()}
    play_single(logs["single"], envs.PathfinderEnv(scenario, **options), 80)
    play_masked_vector(logs["vector"], envs.PathfinderVectorEnv(4, scenario, **options), 80)
    if options.get("reward") != "vector":
        env = PathfinderVecEnv(4, scenario, **options)
        play_sb3(logs["sb3"], env, lambda rng: any_allowed(env.action_masks(), rng), 80)
    for kind, played in logs.items():
        log.update({f"{kind}.{name}": pieces for name, pieces in played.items()})


def of_severe_classes(log, **options):
    of_classes(log, brief(SEVERE), **options)


def of_vector_options(log, **options):
    play_masked_vector(log, envs.PathfinderVectorEnv(6, brief(SEVERE), **options), 60)


def of_one_gate_at_a_time(log):
    play_single(log, envs.OneGateAtATime(gym.make("Pathfinder/N90Severe-v1")), 150)


def of_flight_vector(log, **options):
    from pathfinder_gym.agents import FlightVecEnv

    env = FlightVecEnv(8, brief("n90-reluctant"), **options)
    play_sb3(log, env, lambda rng: rng.randint(2, size=8), 10)


def of_flights_controller(log, make, controller):
    play_flights(log, make(brief(SEVERE), controller=controller), 2)


def of_airlines_controller(log, kind, **options):
    of_airlines_id(log, kind, {"scenario": brief(SEVERE), **options})


def of_named_flights(log, name):
    from pathfinder_gym.experiments import compare

    measures = compare(SEVERE, ["payoff"], 40, flights=name)["policies"]["payoff"]
    log.add("", {key: measures[key]["mean"] for key in ("cost", "acceptance_rate", "failures")})


def of_airline_policy(log, name, **options):
    population = getattr(envs.airlines_v0, name).under(**options)
    log.add("", evaluate(brief(SEVERE), "payoff", 40, population=population))


CLASS_OPTIONS = {
    "tick excess": {"step": "tick", "reward": "excess"},
    "tick shaped": {"step": "tick", "reward": "shaped"},
    "tick vector": {"step": "tick", "reward": "vector"},
    "decision cost": {"step": "decision", "reward": "cost"},
    "decision shaped": {"step": "decision", "reward": "shaped"},
    "decision vector": {"step": "decision", "reward": "vector"},
    "tick raw": {"observation": "raw"},
    "decision raw": {"step": "decision", "observation": "raw"},
    "summary always": {"summary": "always", "reference": True},
}
NAMED_FLIGHTS = ["logistic", "always", "never", "threshold", "threshold=5", "wary=20"]


CASES = {
    "airlines": of_airlines,
    "airlines paid": partial(of_airlines, incentive="payment", extra_cost=(0, 500), largest=2),
    "airlines priority": partial(of_airlines, initiative="dispatcher", incentive="priority"),
    **{f"key {name}": partial(of_variant, name=name) for name in VARIANTS},
    **{
        f"{name} {policy.__name__}": partial(of_id, name=name, policy=policy)
        for name in IDS
        for policy in (wait, random, rule)
    },
    **{f"{name} defaults": partial(of_defaults, name=name) for name in IDS},
    "threads": partial(of_options, name="Pathfinder/Custom-v0", threads=2, split="all"),
    "population": partial(of_options, name="Pathfinder/Custom-v0", population=by_place),
    "chain parameters": partial(of_options, name="Pathfinder/Chain-v0", p_good=0.7, p_accept=1),
    "worst-case parameters": partial(
        of_options, name="Pathfinder/WorstCase-v0", n=3, selfishness=0.5, theta=1.5
    ),
    **{
        f"flights {name} {kind} {reward}": partial(of_flights, name=name, make=make, reward=reward)
        for name in FLIGHTS
        for kind, make in (("aec", flights_v0.env), ("parallel", flights_v0.parallel_env))
        for reward in ("utility", "realised")
    },
    "early resets": of_early_resets,
    "bounds": of_bounds,
    "questions": of_questions,
    "surprising answers": of_surprises,
    "one round": of_one_round,
    "one round selfless": partial(of_one_round, n=3, selfishness=0.4, p_success=0.6, split="test"),
    **{
        f"flights {name} {kind}": partial(of_later_flights, name=name, make=make)
        for name in LATER_FLIGHTS
        for kind, make in (("aec", flights_v0.env), ("parallel", flights_v0.parallel_env))
    },
    **{
        f"airlines {name} {kind}": partial(of_airlines_id, kind=kind, options=options)
        for name, options in AIRLINES.items()
        for kind in ("aec", "parallel")
    },
    "priority": of_priority,
    "surprising answers in a mood": of_moody_surprises,
    **{f"fork {name}": partial(of_forks, name=name) for name in FORKS},
    "late forks": of_late_forks,
    "vector reward": partial(of_options, name="Pathfinder/N90Severe-v1", reward="vector"),
    "wary flights": of_wary_flights,
    "rollouts": of_rollouts,
    **{
        f"classes {name}": partial(of_severe_classes, **options)
        for name, options in CLASS_OPTIONS.items()
    },
    "classes raw first model": partial(of_classes, scenario="one-gate", observation="raw"),
    "classes by id": partial(of_classes, scenario="Pathfinder/N90-v2"),
    "same-step reset": partial(of_vector_options, autoreset_mode="SameStep", step="decision"),
    "step limit": partial(of_vector_options, max_episode_steps=7),
    "one gate at a time": of_one_gate_at_a_time,
    "flight vector": of_flight_vector,
    "flight vector random": partial(
        of_flight_vector, controller="random", reward="utility", others=flights_v0.wary(20)
    ),
    **{
        f"flights {kind} under {name}": partial(of_flights_controller, make=make, controller=name)
        for kind, make in (("aec", flights_v0.env), ("parallel", flights_v0.parallel_env))
        for name in ("random", "tuned", "careful")
    },
    **{
        f"airlines {kind} under {name}": partial(of_airlines_controller, kind=kind, controller=name)
        for kind in ("aec", "parallel")
        for name in ("random", "threshold", "oracle")
    },
    **{f"flights named {name}": partial(of_named_flights, name=name) for name in NAMED_FLIGHTS},
    **{
        f"airlines {name} on the {who}'s call": partial(
            of_airline_policy, name=name, initiative=who
        )
        for name in ("logistic", "always", "never")
        for who in ("controller", "dispatcher")
    },
}


@cache
def weights(bits):
    """Of either sign, so that rounding errors cancel, and never near 0, so that no value hides."""
    drawn = draws(0).uniform(-1, 1, 2**bits)
    return drawn + np.sign(drawn)


def digest(pieces):
    """A quantity's digest, and how far another machine's rounding may move it.

    Whole numbers, masks and text are hashed. Floats give a weighted sum, which may move by a
    millionth of their norm: ten times what a change in the last bit of every float32 would do.
    """
    values = np.concatenate(pieces, axis=None) if np.ndim(pieces[0]) else np.array(pieces)
    if values.dtype.kind == "f":
        values = values.astype(float)
        total = values @ weights(values.size.bit_length())[: values.size]
        return float(f"{total:.9g}"), 1e-6 * math.sqrt(values @ values)
    whole = values.dtype.kind in "biu"
    data = values.astype("<i8").tobytes() if whole else "\n".join(map(str, values)).encode()
    return hashlib.sha256(data).hexdigest()[:8], 0


def play(case):
    CASES[case](log := Log())
    return log


@cache
def recorded():
    return dict(map(json.loads, FROZEN.read_text().splitlines()))


def moved(case):
    """The recorded quantities that are now different, or gone. New ones may have joined them."""

    def same(then, now, slack):
        if isinstance(then, str) or isinstance(now, str):
            return now == then
        return abs(now - then) <= slack < math.inf

    log = play(case)
    return [
        name
        for name, then in recorded()[case].items()
        if name not in log or not same(then, *digest(log[name]))
    ]


@pytest.mark.parametrize("case", CASES)
def test_the_episodes_are_the_recorded_ones(case):
    assert case in recorded(), f"{case} is new; record it with `python {__file__}`"
    names = moved(case)
    dynamics = {"over", "info.phase", "info.action_mask", "info.departed"} & set(names)
    kind = "the dynamics" if dynamics else "not the phases or masks, but other values"
    assert not names, f"{case}: {kind} moved: {', '.join(names)}"


def test_no_case_has_gone():
    assert set(recorded()) - set(CASES) == set()


if __name__ == "__main__":
    FROZEN.touch()
    for case in [case for case in CASES if case not in recorded()]:
        digests = {name: digest(pieces)[0] for name, pieces in sorted(play(case).items())}
        with FROZEN.open("a") as file:
            print(json.dumps([case, digests], separators=(",", ":"), allow_nan=False), file=file)
        print("Recorded", case)
