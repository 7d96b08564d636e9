"""The native vector against Gymnasium's own vectors, in threads and in worker processes."""

import copy
import pickle
import subprocess
import sys
from itertools import combinations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from gymnasium.wrappers import vector as wrappers

from pathfinder_gym.envs import InputError, PathfinderEnv, PathfinderVectorEnv

pytestmark = pytest.mark.filterwarnings("error")
N90 = "Pathfinder/N90-v0"


def together(vectors, steps, masks=None, **reset):
    """Reset the vectors unless `masks` is given, then step them alike. All results must agree."""
    rng = np.random.default_rng(steps)
    if masks is None:
        first, *others = (each.reset(**copy.deepcopy(reset)) for each in vectors)
        assert all(data_equivalence(first, other, exact=True) for other in others)
        masks = first[-1]["action_mask"]
    for step in range(steps):
        actions = (rng.random(masks.shape) + 0.9 * masks).argmax(axis=1)
        first, *others = (each.step(actions) for each in vectors)
        assert all(data_equivalence(first, other, exact=True) for other in others), step
        masks = first[-1]["action_mask"]
    return masks


def native_and_sync(env_id, size=3):
    return [gym.make_vec(env_id, size), gym.make_vec(env_id, size, vectorization_mode="sync")]


def arrays_in(*values):
    for value in values:
        yield from arrays_in(*value.values()) if isinstance(value, dict) else [value]


def test_make_vec_gives_the_native_vector_with_the_same_spaces(env_id):
    native, sync = native_and_sync(env_id)
    assert type(native) is PathfinderVectorEnv
    assert native.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
    for name in ("observation_space", "action_space"):
        assert getattr(native, name) == getattr(sync, name)
        assert getattr(native, f"single_{name}") == getattr(sync, f"single_{name}")


def test_it_matches_sync_across_autoresets_and_resets_in_mid_episode(env_id):
    pair = native_and_sync(env_id)
    ticks = pair[0].scenario.time.ticks
    together(pair, 2 * ticks + 10, seed=11)
    together(pair, ticks)  # so the next reset comes in place of an autoreset
    together(pair, 5)
    together(pair, 5, seed=[5, None, 5])
    together(pair, 5, seed=2, options={"episode": 4})


@pytest.mark.parametrize("seed", [None, 7])
def test_it_matches_sync_after_resetting_only_some(env_id, seed):
    pair = native_and_sync(env_id)
    together(pair, 10, seed=0)
    some = np.array([False, True, False])
    (ours, info), (theirs, expected) = (
        e.reset(seed=seed, options={"reset_mask": some}) for e in pair
    )
    assert np.array_equal(ours, theirs)
    assert info.keys() == expected.keys()
    for key in info:
        rows = slice(None) if key.startswith("_") else some
        assert np.array_equal(info[key][rows], expected[key][rows])
    together(pair, pair[0].scenario.time.ticks + 5, pair[0].action_masks())


def test_it_matches_sync_in_random_scenarios_and_with_a_population(random_scenarios):
    def by_place(simulator, envs, terms):
        return np.where(terms["place"] == 1, np.nan, 1 / (2 + terms["place"]))

    for i, scenario in enumerate(random_scenarios[:20]):
        options = {"scenario": scenario, "population": by_place if i % 2 else None}
        sync = SyncVectorEnv([lambda options=options: PathfinderEnv(**options)] * 2)
        together([PathfinderVectorEnv(2, **options), sync], scenario.time.ticks + 5, seed=i)


def test_threads_give_identical_results(env_id):
    vectors = [gym.make_vec(env_id, 37, threads=threads) for threads in (1, 2, 5)]
    together(vectors, vectors[0].scenario.time.ticks + 10, seed=1)


def test_there_can_be_more_threads_than_environments():
    together([gym.make_vec(N90, 2, threads=threads) for threads in (1, 8)], 20, seed=1)


@pytest.mark.parametrize("threads", [1, 2])
def test_copies_go_on_identically_and_independently(env_id, threads):
    envs = gym.make_vec(env_id, 3, threads=threads)
    masks = together([envs], 15, seed=3)
    copies = [copy.deepcopy(envs), pickle.loads(pickle.dumps(envs))]
    together([envs, *copies], envs.scenario.time.ticks, masks)


def test_no_two_calls_share_memory(env_id):
    envs, waits = gym.make_vec(env_id, 2, step="tick"), np.zeros(2, int)
    results = [envs.reset(seed=0), envs.reset()]
    results += [envs.step(waits) for _ in range(envs.scenario.time.ticks + 1)][-3:]
    assert "summary" in results[-2][-1]
    calls = [list(arrays_in(*result)) for result in results] + [[envs.action_masks()]]
    for ours, theirs in combinations(calls, 2):
        assert not any(np.shares_memory(a, b) for a in ours for b in theirs)


def test_unseeded_environments_of_one_vector_differ():
    envs = gym.make_vec(N90, 20)
    envs.reset()
    history = np.hstack([envs.step(np.zeros(20, int))[0] for _ in range(30)])
    assert len(np.unique(history, axis=0)) == 20


def test_gymnasiums_wrappers_work(env_id):
    envs = wrappers.RecordEpisodeStatistics(gym.make_vec(env_id, 2, step="tick", reward="cost"))
    envs = wrappers.DictInfoToList(wrappers.NormalizeObservation(envs))
    scenario = envs.unwrapped.scenario
    envs.reset(seed=0)
    for _ in range(2 * scenario.time.ticks + 1):
        observations, *_, infos = envs.step(envs.unwrapped.action_masks()[:, 1].astype(int))
    assert np.isfinite(observations).all()
    for info in infos:
        assert info["episode"]["l"] == scenario.time.ticks
        cost = -info["episode"]["r"] * scenario.costs.reward_scale_minutes
        assert cost == pytest.approx(info["summary"]["cost"])


@pytest.mark.parametrize("actions", [[0, 25], [-1, 0], [0], [[0, 0]], [0.0, 1.0], 0, None])
def test_actions_outside_the_space_raise_and_no_time_passes(actions):
    pair = native_and_sync(N90, 2)
    masks = together(pair, 3, seed=0)
    with pytest.raises(InputError, match="action"):
        pair[0].step(actions)
    together(pair, 3, masks)


@pytest.mark.parametrize(
    "reset",
    [
        {"seed": [1]},
        {"seed": [1, -1]},
        {"seed": 1.5},
        {"options": {"episode": -1}},
        {"options": {"reset_mask": np.array([1, 0])}},
        {"options": {"reset_mask": np.array([True])}},
    ],
)
def test_a_wrong_reset_raises_and_changes_nothing(reset):
    pair = native_and_sync(N90, 2)
    together(pair, 3, seed=0)
    with pytest.raises(InputError):
        pair[0].reset(**reset)
    together(pair, 3)


@pytest.mark.parametrize("options", [{"num_envs": 0}, {"num_envs": 10**9}, {"threads": 0}])
def test_an_impossible_batch_is_refused(options):
    with pytest.raises(InputError):
        PathfinderVectorEnv(**options)


# The parent has used its threads before it forks. A spawned worker finds the package by the id.
WORKERS = """
import functools, multiprocessing, sys
import gymnasium as gym, numpy as np

name = "pathfinder_gym.envs:Pathfinder/N90-v0"
native = gym.make_vec(name, 2, threads=2)
expected = native.reset(seed=4)[0], native.step([1, 7])[0]
for method in {"spawn", "fork"} & set(multiprocessing.get_all_start_methods()):
    workers = gym.vector.AsyncVectorEnv([functools.partial(gym.make, name)] * 2, context=method)
    assert np.array_equal(expected, (workers.reset(seed=4)[0], workers.step([1, 7])[0]))
    workers.close()
    if method == "fork":
        child = multiprocessing.get_context(method).Process(target=native.reset, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
assert "torch" not in sys.modules
"""


def test_it_works_in_spawned_and_forked_workers(tmp_path):
    command = [sys.executable, "-c", WORKERS]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
