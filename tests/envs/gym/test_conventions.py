"""What programs that were written for other environments expect of these."""

import copy
import pickle
import textwrap
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from pettingzoo.test import api_test, parallel_api_test
from sb3_contrib import MaskablePPO
from sb3_contrib.common.wrappers import TimeFeatureWrapper
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.common.ids import SCENARIO_OF_ID
from pathfinder_gym.envs import (
    InputError,
    OneGateAtATime,
    PathfinderEnv,
    airlines_v0,
    flights_v0,
    load_scenario,
    mask_in_observation,
)
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.experiments import evaluate, load_policy
from pathfinder_gym.experiments.replay.recording import record

ID = "Pathfinder/N90Severe-v1"


def played(env, act=lambda flat: 0, **reset):
    """An episode's observations, and its last step."""
    flats = [env.reset(**reset)[0]]
    while not any((step := env.step(act(flats[-1])))[2:4]):
        flats.append(step[0])
    return np.array(flats), step


def test_an_environment_that_is_unpickled_over_read_only_memory_goes_on():
    env, buffers = gym.make_vec(ID, 4), []
    env.reset(seed=0)
    data = pickle.dumps(env, 5, buffer_callback=buffers.append)
    frozen = [bytes(each.raw()) for each in buffers]
    before = [bytes(bytearray(each)) for each in frozen]
    twin = pickle.loads(data, buffers=frozen)
    assert data_equivalence(twin.step([0] * 4), env.step([0] * 4))
    assert frozen == before


def test_copies_of_a_seeded_environment_warn_only_if_several_start_alike():
    env = gym.make(ID)
    env.reset(seed=0)
    first, second, stepped, seeded = (copy.deepcopy(env) for _ in range(4))
    with warnings.catch_warnings(action="error"):
        first.reset(), env.reset(), stepped.step(0), stepped.reset(), seeded.reset(seed=1)
    with pytest.warns(UserWarning, match="all its copies play the same"):
        second.reset()


@pytest.mark.parametrize("make", [lambda: gym.make(ID), lambda: gym.make_vec(ID, 3)])
def test_np_random_and_its_seed_fix_the_episodes(make):
    def starts(env, seed=None):
        return np.array([env.reset(seed=seed)[0], env.reset()[0], env.reset()[0]])

    env, given = make(), [make() for _ in range(3)]
    seed = env.np_random_seed
    assert np.array_equal(starts(env), starts(make(), seed))
    for each, number in zip(given, (1, 1, 2), strict=True):
        each.np_random = np.random.default_rng(number)
    one, same, other = map(starts, given)
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)
    assert given[0].np_random_seed == -1
    assert np.array_equal(starts(given[0], 7), starts(make(), 7))
    assert given[0].np_random_seed == 7


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(("reward", "limit"), [("shaped", 7), ("excess", 1), ("excess", 25)])
def test_a_vector_truncates_and_answers_calls_as_a_sync_one_does(mode, reward, limit):
    options = {"max_episode_steps": limit, "reward": reward}
    native = gym.make_vec(ID, 3, autoreset_mode=mode, **options)
    sync = gym.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **options)
    assert data_equivalence(native.reset(seed=0), sync.reset(seed=0))
    cut = 0
    for step in range(80):
        ours, theirs = (env.step(np.full(3, 1 + 6 * (step % 4))) for env in (native, sync))
        assert data_equivalence(ours[:4], theirs[:4]), step
        assert ours[4].keys() == theirs[4].keys()
        cut += ours[3].sum()
    assert cut
    assert native.autoreset_mode is sync.autoreset_mode
    for name in ("action_masks", "np_random_seed", "render_mode", "action_space", "scenario"):
        assert data_equivalence(native.call(name), sync.call(name)), name
    assert data_equivalence(native.call("reset", seed=4), sync.call("reset", seed=4))


def test_the_sb3_vector_takes_an_ids_defaults_and_resets_only_those_named():
    native, dummy = PathfinderVecEnv(3, ID), DummyVecEnv([lambda: Monitor(gym.make(ID))] * 3)
    results = []
    for env in (native, dummy):
        env.seed(0), env.reset(), env.step(np.zeros(3, int))
        [(flat, _)] = env.env_method("reset", indices=[1])
        steps = [env.step(np.zeros(3, int)) for _ in range(90)]
        lengths = [i["episode"]["l"] for *_, infos in steps for i in infos if "episode" in i]
        results.append([flat, lengths, *(step[:3] for step in steps)])
    assert data_equivalence(*results)
    by_tick = PathfinderEnv(ID, step="tick"), gym.make("Pathfinder/Custom-v0", scenario=ID)
    assert [len(played(env, seed=0)[0]) for env in by_tick] == [96, 96]


def test_the_sb3_vector_renders(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    shown = {}
    for mode in ("ansi", "rgb_array", "human"):
        env = PathfinderVecEnv(2, "one-gate", render_mode=mode)
        env.seed(0), env.reset()
        shown[mode] = env.render()
        env.close()
    single = PathfinderEnv("one-gate", render_mode="ansi")
    single.reset(seed=1)
    assert shown["ansi"].endswith(single.render())
    assert (shown["rgb_array"].ndim, shown["human"]) == (3, None)


def test_an_ids_spec_has_its_own_name_and_the_plain_name_stays():
    for version in range(3):
        with warnings.catch_warnings(action="error"):
            env = gym.make(f"Pathfinder/N90-v{version}")
        for spec in (env.spec, gym.spec(env.spec.id)):
            assert (spec.name, spec.version) == ("N90", version)
    with pytest.warns(UserWarning, match="N90-v0"):
        assert gym.make("Pathfinder/N90").spec.id == "Pathfinder/N90-v0"


@pytest.mark.parametrize("ticks", [96, 120])
def test_the_specs_length_is_for_time_features_and_truncates_nothing(ticks):
    env = gym.make(
        "Pathfinder/N90-v0", scenario=load_scenario("n90").replace({"time.ticks": ticks})
    )
    for each in (env, gym.make(env.spec)):
        flats, (_, _, terminated, truncated, _) = played(TimeFeatureWrapper(each), seed=0)
        assert (len(flats), terminated, truncated) == (ticks, True, False)
        assert flats[-1, -1] == pytest.approx(2 / (ticks + 1))


@pytest.mark.parametrize("name", [n for n in SCENARIO_OF_ID if gym.spec(n).reward_threshold])
def test_the_reward_threshold_is_the_tuned_rules_return(name):
    episodes = evaluate(name, "tuned", 3000, 1, split="train")
    cost = episodes["cost"] - (0 if name.endswith("-v0") else episodes["reference_minutes"])
    error = cost.std() / np.sqrt(3000)
    assert -1000 * gym.spec(name).reward_threshold == pytest.approx(cost.mean(), abs=4 * error)


@pytest.mark.parametrize("name", ["payoff", "tuned", "ppo", "careful"])
@pytest.mark.parametrize("scenario", ["n90-severe-v1", "custom"])
def test_sb3_evaluates_a_shipped_policy_as_we_do(name, scenario):
    env = Monitor(PathfinderEnv(scenario, split="test", step="decision"))
    wanted = evaluate(scenario, name, 4)["cost"][1:]
    env.reset(seed=0)
    returns, _ = evaluate_policy(load_policy(name, scenario), env, 3, return_episode_rewards=True)
    assert -1000 * np.array(returns) == pytest.approx(wanted, abs=0.01)


def test_monitor_logs_totals_and_a_steps_own_counts_keep_their_meaning():
    names = "delay_minutes", "rounds", "total_failures", "total_complete_rejections"
    env = Monitor(OneGateAtATime(gym.make(ID)), info_keywords=names)
    *_, info = played(env, lambda flat: 1, seed=0)[1]
    assert [info["episode"][n] for n in names] == [
        info["summary"][n.removeprefix("total_")] for n in names
    ]
    assert info["failures"] < info["total_failures"]


def test_one_gate_at_a_time_has_its_own_mask_and_refuses_a_changed_observation():
    env = OneGateAtATime(gym.make(ID))
    _, info = env.reset(seed=0)
    assert len(env.action_masks()) == len(info["action_mask"]) == env.action_space.n == 7
    MaskablePPO("MlpPolicy", env, n_steps=8, batch_size=8, n_epochs=1).learn(8)
    with pytest.raises(InputError, match="observation wrappers outside"):
        OneGateAtATime(gym.wrappers.NormalizeObservation(gym.make(ID))).reset(seed=0)


@pytest.mark.parametrize("wrap", [OneGateAtATime, lambda env: env])
def test_the_lines_for_a_zip_play_a_wrapped_and_normalised_model(wrap, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    envs = VecNormalize(DummyVecEnv([lambda: wrap(gym.make(ID))]))
    model = MaskablePPO("MlpPolicy", envs, n_steps=64, n_epochs=1, seed=0).learn(64)
    model.save("model.zip"), envs.save("vecnormalize.pkl")
    with pytest.raises(InputError, match="VecNormalize") as refusal:
        load_policy("model.zip", ID)
    lines = "\n".join(line for line in str(refusal.value).splitlines() if line.startswith("    "))
    loading = "'model.zip', env=VecNormalize.load('vecnormalize.pkl', envs.venv)"
    names = {"VecNormalize": VecNormalize, "envs": envs}
    exec(textwrap.dedent(lines).replace("'model.zip'", loading), names)
    env = wrap(gym.make(ID, split="test"))

    def act(flat):
        masks = env.get_wrapper_attr("action_masks")()
        return model.predict(envs.normalize_obs(flat), deterministic=True, action_masks=masks)[0]

    costs = [played(env, act, seed=0, options={"episode": k})[1][4]["cost"] for k in range(3)]
    assert evaluate(ID, names["choose"], 3)["cost"].tolist() == costs


@pytest.mark.parametrize("step", ["decision", "tick"])
def test_a_policy_that_names_its_step_sees_what_it_saw_in_training(step):
    scenario, shown = load_scenario(ID), {}
    rule = load_policy("payoff", scenario)

    def remembering(seen):
        for number, start, flat in zip(seen.episode, seen.episode_start, seen.flat, strict=True):
            shown[number] = [*([] if start else shown[number]), flat.copy()]
        return rule(seen)

    remembering.trained_by = step
    env = gym.make(ID, split="test", step=step)
    wanted = [
        played(env, lambda flat: rule.predict(flat)[0], seed=0, options={"episode": k})[0]
        for k in range(4)
    ]
    costs = evaluate(scenario, remembering, 4)["cost"]
    assert costs.tolist() == evaluate(scenario, "payoff", 4)["cost"].tolist()
    record(scenario, as_player(remembering, scenario, "mine"), seed=0, episode=2, split="test")
    assert all(np.array_equal(shown[k], flats) for k, flats in enumerate(wanted))


@pytest.mark.filterwarnings("ignore")
def test_the_mask_goes_into_a_dict_observation(aging):
    env = mask_in_observation(gym.make(ID))
    env.reset(seed=0)
    seen, *_, info = env.step(0)
    assert seen in env.observation_space
    assert np.array_equal(seen["mask"], info["action_mask"])
    env = mask_in_observation(airlines_v0.parallel_env(aging, initiative="dispatcher"))
    seen, infos = env.reset(seed=0)
    assert all(np.array_equal(seen[a]["action_mask"], infos[a]["action_mask"]) for a in infos)
    parallel_api_test(env)
    api_test(mask_in_observation(airlines_v0.raw_env(aging)))
    api_test(mask_in_observation(flights_v0.raw_env(aging.replace({"time.ticks": 10}))))
