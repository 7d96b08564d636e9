"""What Gymnasium and its users expect of the single environment, for every id."""

import copy
import pickle
import random
import warnings
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import InputError, Observation, PathfinderEnv, load_scenario
from pathfinder_gym.envs.scenario import CarrierWarning
from pathfinder_gym.experiments import evaluate

pytestmark = pytest.mark.filterwarnings("error")
N90 = "Pathfinder/N90-v0"


def eager(env):
    return np.flatnonzero(env.unwrapped.action_masks())[-1]


def steps(env, policy=eager, most=10_000):
    """What `step` returns, until the episode is over."""
    results = []
    while len(results) < most and not (results and results[-1][2]):
        results.append(env.step(policy(env)))
    return results


def episode(env, policy=eager, **reset):
    return [env.reset(**reset), *steps(env, policy)]


def same(first, second):
    return data_equivalence(tuple(first), tuple(second), exact=True)


def test_gymnasiums_checker_passes(env_id):
    check_env(gym.make(env_id).unwrapped, skip_render_check=True)


def test_a_whole_episode_keeps_the_interface(env_id):
    env = gym.make(env_id)
    spaces, scenario = (env.observation_space, env.action_space), env.unwrapped.scenario
    before, (start, *rest) = copy.deepcopy(spaces), episode(env, seed=1)
    assert (env.observation_space, env.action_space) == before
    for observation, *_, info in (start, *rest):
        assert observation.dtype == np.float32
        assert observation in env.observation_space
        assert info["action_mask"].dtype == np.int8
        assert info["action_mask"][0] == 1
        assert info["action_mask"][env.action_space.sample(info["action_mask"])] == 1
        assert info["phase"].shape == (len(scenario.gates),)
    ends = [
        (terminated, truncated, "summary" in info) for _, _, terminated, truncated, info in rest
    ]
    assert ends == [(False, False, False)] * (len(rest) - 1) + [(True, False, True)]
    assert sum(info.get("ticks", 1) for *_, info in rest) == scenario.time.ticks
    assert {tuple(map(type, result[1:4])) for result in rest} == {(float, bool, bool)}
    summary = rest[-1][-1]["summary"]
    counts = "flights rounds complete_rejections unfilled_rounds offers acceptances failures"
    assert {type(summary[key]) for key in counts.split()} == {int}
    assert type(summary["delay_minutes"]) is float


def test_no_two_calls_share_memory(env_id):
    env = gym.make(env_id)
    results = [env.reset(seed=0), *steps(env, most=3), env.reset(), env.reset(seed=0)]
    arrays = [a for first, *_, info in results for a in (first, info["action_mask"], info["phase"])]
    arrays += [env.unwrapped.action_masks(), env.unwrapped.action_masks()]
    assert not any(np.shares_memory(*pair) for pair in combinations(arrays, 2))


def test_overwriting_what_was_returned_changes_nothing(env_id):
    env = gym.make(env_id)
    expected = episode(env, seed=2)
    result = env.reset(seed=2)
    for wanted in expected[1:]:
        result[0][:] = result[-1]["action_mask"][:] = result[-1]["phase"][:] = 1
        result = env.step(eager(env))
        assert same(result, wanted)


def test_the_seed_alone_fixes_the_episode_and_those_after_it(env_id):
    fresh, used = gym.make(env_id), gym.make(env_id)
    used.reset(seed=9)
    steps(used, most=30)
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    first, second = episode(fresh, seed=3), episode(fresh)
    assert same(states, (random.getstate(), np.random.get_state()))  # noqa: NPY002
    random.random(), np.random.random()  # noqa: NPY002
    assert same(episode(used, seed=3), first)
    assert same(episode(used), second)
    assert same(episode(used, seed=3, options={"episode": 1, "unknown": True}), second)
    assert not same(first, second)
    assert not same(first, episode(used, seed=4))


def test_unseeded_environments_differ(env_id):
    def unseeded():
        random.seed(0)
        np.random.seed(0)  # noqa: NPY002
        env = gym.make(env_id)
        return episode(env) + episode(env)

    assert not same(unseeded(), unseeded())


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_taken_mid_episode_goes_on_identically_and_independently(env_id, clone):
    env = gym.make(env_id, step="tick")
    env.reset(seed=5)
    steps(env, most=15)
    twin = clone(env)
    assert same(steps(env) + episode(env), steps(twin) + episode(twin))


def test_a_masked_action_waits(env_id):
    env, rng = gym.make(env_id), np.random.default_rng(0)

    def sometimes(other):
        turns = iter(range(10_000))
        return lambda env: other(env) if next(turns) % 3 else eager(env)

    def masked(env):
        return rng.choice([*np.flatnonzero(~env.unwrapped.action_masks())] or [0])

    waiting = episode(env, sometimes(lambda env: 0), seed=6)
    assert same(episode(env, sometimes(masked), seed=6), waiting)


def test_masks_are_reached_through_wrappers(env_id):
    env = gym.wrappers.RecordEpisodeStatistics(gym.make(env_id, step="tick"))
    masks = env.get_wrapper_attr("action_masks")
    env.reset(seed=0)
    for _ in range(30):
        info = env.step(eager(env))[-1]
        assert masks().dtype == bool
        assert np.array_equal(masks(), info["action_mask"])


def test_the_evaluator_plays_the_same_episodes_although_it_skips_idle_ticks(env_id):
    env = gym.make(env_id, split="test")
    scenario = env.unwrapped.scenario
    table = evaluate(scenario, "payoff", 3, 7)
    for number in range(3):
        observation, over = env.reset(seed=7, options={"episode": number})[0], False
        while not over:
            observation, _, over, _, info = env.step(payoff(Observation(observation, scenario)))
        assert info["summary"] == pytest.approx(
            {key: table[key][number] for key in info["summary"]}
        )


def test_training_and_test_episodes_share_no_day_and_no_weather():
    train, test = (evaluate("n90", "payoff", 1000, split=split) for split in ("train", "test"))
    assert not set(train["date"]) & set(test["date"])
    assert len({*train["date"], *test["date"]}) == 92
    train, test = (episode(PathfinderEnv(split=split), seed=0) for split in ("train", "test"))
    assert not same(train, test)


@pytest.mark.parametrize("action", [-1, 25, 2**70, 1.0, "1", None, [0, 1], np.array([], int)])
def test_an_action_outside_the_space_raises_and_no_time_passes(action):
    env = gym.make(N90).unwrapped
    expected = episode(env, seed=0)[1:]
    env.reset(seed=0)
    with pytest.raises(InputError, match="action"):
        env.step(action)
    assert same(steps(env), expected)


@pytest.mark.parametrize("kind", [int, np.uint8, np.int32, np.array, lambda a: np.array([a])])
def test_an_action_can_be_any_kind_of_whole_number(kind):
    env = gym.make(N90).unwrapped
    assert same(episode(env, lambda env: kind(eager(env)), seed=0), episode(env, seed=0))


def test_a_step_needs_an_episode_under_way():
    env = PathfinderEnv()
    for _ in range(2):
        with pytest.raises(gym.error.ResetNeeded):
            env.step(0)
        episode(env)


@pytest.mark.parametrize(
    ("options", "named"),
    [({"split": "dev"}, "split"), ({"alpha": 0.5}, "alpha"), ({"render_mode": "x"}, "render_mode")],
)
def test_a_wrong_option_is_named(options, named):
    with pytest.raises(InputError, match=named):
        PathfinderEnv("n90", **options)


UTILITY, AMOUNT, SHARE = st.floats(-1e6, 1e6), st.floats(0, 1e6), st.floats(0, 1)
EXTREMES = {
    **{
        f"flights.{key}": UTILITY
        for key in ("reward", "receptive_cost", "rejective_cost", "failure_cost")
    },
    **{f"flights.{key}": AMOUNT for key in ("beta", "wait_weight", "gamma", "theta")},
    **{f"flights.{key}": SHARE for key in ("rejective_share", "selfishness")},
    "gates.0.departures_per_hour": st.floats(0.001, 1e5),
    "airports.0.lead_minutes": st.floats(0, 600),
    "pathfinding.minutes_per_place": st.floats(0, 600),
    "pathfinding.saving_horizon_minutes": st.floats(5, 1440),
    "pathfinding.failure_pause_ticks": st.integers(0, 10_000),
    "rounds.candidates": st.integers(1, 256),
    "rounds.budget": st.integers(1, 256),
    "rounds.pause_ticks": st.integers(0, 10_000),
    "traffic.flows.0.backlog": st.integers(0, 2000),
    "costs.reward_scale_minutes": st.floats(1e-3, 1e9),
}


@given(st.fixed_dictionaries({}, optional=EXTREMES), st.integers(0, 2**70))
def test_extreme_values_give_observations_in_the_space_and_finite_rewards(changes, seed):
    with warnings.catch_warnings(action="ignore", category=CarrierWarning):
        env = PathfinderEnv(load_scenario("custom").replace(changes))
    results = episode(env, seed=seed)
    assert all(result[0] in env.observation_space for result in results)
    assert all(-np.inf < result[1] <= 0 for result in results[1:])


def test_the_reference_is_told_only_on_request_and_changes_nothing_else():
    plain, told = (gym.make("Pathfinder/N90-v0", reference=asked) for asked in (False, True))
    plain.reset(seed=2), told.reset(seed=2)
    for step in range(96):
        (flat, *_, info), (same, *_, more) = (env.step(step % 25) for env in (plain, told))
        assert (flat == same).all()
        assert set(more) - set(info) == {"reference_minutes"}
    assert more["summary"].pop("reference_minutes") > 0
    assert info["summary"] == more["summary"]
