"""`observation="raw"` shows nothing that the belief went into, and a wrong model fools only it."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.envs import InputError, Observation, OneGateAtATime, load_scenario
from pathfinder_gym.envs.kernel.layout import PARTS, RAW_PARTS
from pathfinder_gym.envs.sim.raw import raw_scenario, raw_view
from pathfinder_gym.envs.sim.simulator import Simulator
from pathfinder_gym.experiments import load_policy

ID = "Pathfinder/N90Severe-v1"
SEVERE = load_scenario(ID)


def believing(scenario, forecast):
    """The same weather, of which the controller believes something else."""
    truth = {"weather.true_forecast": scenario.weather.forecast}
    return scenario.replace(truth | {"weather.forecast": forecast})


def trail(scenario, observation):
    """All that a learner is given, under offers whose answers do not depend on the belief."""
    envs = gym.make_vec(
        ID,
        8,
        scenario=scenario,
        observation=observation,
        population=lambda s, e, t: t["flight"] % 2,
    )
    rng, (flat, info), seen = np.random.default_rng(0), envs.reset(seed=0), []
    for _ in range(60):
        seen.append((flat, {key: value for key, value in info.items() if "summary" not in key}))
        flat, *_, info = envs.step(rng.integers(25, size=8))
    return seen


def test_another_belief_changes_nothing_that_a_raw_learner_sees():
    scenario = SEVERE.replace({"reopening.after_minutes": None})
    other = believing(scenario, [[0.25] * 4] * 6)
    np.testing.assert_equal(trail(scenario, "raw"), trail(other, "raw"))
    with pytest.raises(AssertionError):
        np.testing.assert_equal(*([i for _, i in trail(s, "belief")] for s in (scenario, other)))


def test_every_environment_and_a_policy_get_the_same_raw_values():
    env = gym.make(ID, observation="raw")
    check_env(env.unwrapped, skip_render_check=True)
    options = {"step": "decision", "reward": "excess", "observation": "raw"}
    vector = gym.make_vec(ID, 1, observation="raw", autoreset_mode="SameStep")
    sb3, full = PathfinderVecEnv(1, ID, **options), gym.make(ID, scenario=env.unwrapped.scenario)
    sb3.seed(4), sb3.reset(), vector.reset(seed=4), env.reset(seed=4), full.reset(seed=4)
    over = False
    while not over:
        flat, _, over, _, _ = env.step(3)
        seen = raw_view(Observation(full.step(3)[0], env.unwrapped.scenario))
        (of_vector, *_, info), (of_sb3, *_, infos) = vector.step([3]), sb3.step(np.array([3]))
        if over:
            of_vector, of_sb3 = info["final_obs"], [infos[0]["terminal_observation"]]
        for each in (seen.flat, of_vector[0], of_sb3[0]):
            np.testing.assert_array_equal(each, flat)
    with pytest.raises(InputError, match="p_arrival is computed from the belief"):
        seen.p_arrival  # noqa: B018
    with pytest.raises(InputError, match="true observation"):
        OneGateAtATime(env)


@pytest.mark.parametrize("name", ["n90", "n90-severe-v1"])
def test_a_raw_observation_is_read_by_name(name):
    raw, full = (
        gym.make_vec(ID, 16, scenario=raw_scenario(load_scenario(name)), observation=observation)
        for observation in ("raw", "belief")
    )
    scenario = full.unwrapped.scenario
    seen = Observation(raw.reset(seed=0)[0], name, range(16), raw=True)
    expected = Observation(full.reset(seed=0)[0], scenario, range(16))
    for part in (*RAW_PARTS, "action_mask", "episode"):
        np.testing.assert_array_equal(getattr(seen, part), getattr(expected, part))
    assert (seen.best_offer(seen.epsilon) == expected.best_offer(expected.epsilon)).all()
    for part in (PARTS.keys() - set(RAW_PARTS)) | {"saving"}:
        with pytest.raises(InputError, match=f"^{part} is computed from the belief"):
            getattr(seen, part)

    with pytest.raises(InputError, match="so pass raw=True"):
        Observation(seen.flat, scenario)
    with pytest.raises(InputError, match="so leave out raw=True"):
        Observation(expected.flat, scenario, raw=True)
    with pytest.raises(InputError, match=r"has the shape \(3,\)$"):
        Observation(np.zeros(3), scenario)


def test_a_raw_view_keeps_the_episodes_and_nothing_hidden():
    simulator = Simulator(SEVERE, 4)
    simulator.reset(0, np.arange(4))
    seen = simulator.seen()
    seen._source = simulator, np.arange(4)
    view = raw_view(seen)
    assert view.episode.tolist() == [0, 1, 2, 3]
    assert view.episode_start.all()
    assert view._source is None
    assert not np.shares_memory(view.flat, seen.flat)
    assert not any(isinstance(value, Observation | Simulator) for value in vars(view).values())
    np.testing.assert_array_equal(raw_view(view).flat, view.flat)


def test_a_network_for_the_full_observation_refuses_the_raw_one():
    simulator = Simulator(SEVERE, 4)
    simulator.reset(0, np.arange(4), skip_idle=True)
    with pytest.raises(InputError, match="the raw observation lacks it"):
        load_policy("general", SEVERE)(raw_view(simulator.seen()))


def blocked_share(simulator):
    blocks = np.array(simulator.scenario.weather.blocks)
    return blocks[simulator.world.sky["state"][:, 40:]].mean()


def test_the_weather_follows_the_truth_and_the_belief_and_forks_follow_the_model():
    calm = [[1, 0, 0, 0, 0, 0]] * 6
    wrong = SEVERE.replace({f"weather.regimes.{i}.true_transitions": calm for i in range(3)})
    told, right = Simulator(wrong, 400), Simulator(SEVERE, 400)
    for each in (told, right):
        each.reset(0, np.arange(400))
    np.testing.assert_array_equal(told.observation, right.observation)
    assert blocked_share(told) == 0
    forks = told.fork(np.arange(400), np.arange(400))
    assert blocked_share(forks) == pytest.approx(blocked_share(right), abs=0.02)


def test_a_forecast_that_the_model_rules_out_is_ignored():
    simulator = Simulator(believing(SEVERE, [[1, 0, 0, 0]] * 6), 16)
    simulator.reset(0, np.arange(16))
    for _ in range(40):
        simulator.step([0] * 16)
        assert simulator.seen().belief.sum(axis=-1) == pytest.approx(1)


def test_a_true_table_of_the_wrong_shape_is_named():
    with pytest.raises(InputError, match="true_forecast"):
        SEVERE.replace({"weather.true_forecast": [[1, 0, 0]] * 6})
    with pytest.raises(InputError, match="true_transitions"):
        SEVERE.replace({"weather.regimes.1.true_transitions": [[1, 0, 0, 0, 0, 0]]})
