"""Steps by decision, the excess reward, forks, the wrapper, and what other libraries rely on."""

import copy
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import (
    InputError,
    Observation,
    OneGateAtATime,
    PathfinderEnv,
    PathfinderVectorEnv,
    load_scenario,
)
from pathfinder_gym.experiments import evaluate

pytestmark = pytest.mark.filterwarnings("error")


def by_payoff(env, flat):
    return payoff(Observation(flat, env.unwrapped.scenario))


def finish(env, flat, policy=by_payoff):
    """Each step's observation, reward and info, until the episode is over."""
    steps, over = [], False
    while not over:
        flat, reward, over, _, info = env.step(policy(env, flat))
        steps.append((flat, reward, info))
    return steps


@pytest.mark.parametrize("reward", ["cost", "excess", "shaped"])
@pytest.mark.parametrize("step", ["tick", "decision"])
def test_under_every_option_the_return_is_the_evaluators_cost(
    aging, random_scenarios, stormy_scenarios, step, reward
):
    for scenario in (aging, load_scenario("n90"), *random_scenarios[:8], *stormy_scenarios[:12]):
        env = PathfinderEnv(scenario, split="test", step=step, reward=reward)
        played = evaluate(scenario, payoff, 3, seed=5)
        costs = played["cost"] - played["reference_minutes"] * (reward != "cost")
        for episode, cost in enumerate(costs):
            env.reset(seed=0), env.step(0)  # An episode that is broken off leaves no trace.
            steps = finish(env, env.reset(seed=5, options={"episode": episode})[0])
            total = sum(reward for _, reward, _ in steps) * scenario.costs.reward_scale_minutes
            assert total == pytest.approx(-cost, abs=1e-6)
            assert sum(info.get("ticks", 1) for *_, info in steps) == scenario.time.ticks
            assert all(flat in env.observation_space for flat, *_ in steps)
            assert not any("reference_minutes" in info for *_, info in steps)


def test_decision_steps_are_the_ticks_in_which_an_offer_is_possible(aging):
    ticks, decisions = (PathfinderEnv(aging, step=step) for step in ("tick", "decision"))
    every, some = (finish(env, env.reset(seed=1)[0]) for env in (ticks, decisions))
    choices = [flat for flat, _, info in every[:-1] if info["action_mask"][1:].any()]
    assert 3 < len(choices) < len(every) - 3
    assert np.array_equal([*choices, every[-1][0]], [flat for flat, *_ in some])


@pytest.mark.parametrize("option", ["step", "reward", "summary"])
def test_an_unknown_word_is_refused(option):
    with pytest.raises(InputError, match=f"{option} = 'other' is not known"):
        PathfinderEnv(**{option: "other"})


def test_a_fork_has_the_same_past_and_a_future_that_its_seed_fixes(aging):
    env = PathfinderEnv(aging, step="decision", reward="excess", reference=True)
    with pytest.raises(InputError, match="reset"):
        env.fork(0)
    flat, _ = env.reset(seed=0)
    for _ in range(6):
        flat = env.step(by_payoff(env, flat))[0]
    truth, forks = copy.deepcopy(env), [env.fork(seed) for seed in (0, 0, 1)]
    assert all((fork.action_masks() == env.action_masks()).all() for fork in forks)
    first, again, other, real, deep = (tuple(finish(e, flat)) for e in (*forks, env, truth))
    assert data_equivalence(first, again, exact=True)
    assert data_equivalence(real, deep, exact=True)
    assert len({steps[-1][2]["summary"]["cost"] for steps in (first, other, real)}) == 3


def test_a_fork_owes_nothing_to_what_was_hidden(aging):
    """Two episodes that differ only in what the controller cannot see have the same forks."""
    env = PathfinderEnv(aging, reward="shaped")
    flat, _ = env.reset(seed=3)
    for _ in range(20):
        flat = env.step(by_payoff(env, flat))[0]
    twins = (tuple(finish(each.fork(7), flat)) for each in (env, env.fork(1)))
    assert data_equivalence(*twins, exact=True)


def test_an_unknown_keyword_is_a_type_error_as_torchrl_expects(env_id):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frame_skip'") as refusal:
        gym.make(env_id, frame_skip=1)
    assert isinstance(refusal.value, InputError)
    with pytest.raises(InputError, match=r"time\.ticks"):
        gym.make(env_id, max_cycles=10)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_copies_of_an_environment_that_was_never_seeded_differ(copied):
    env = PathfinderEnv("n90")
    assert not np.array_equal(*(copied(env).reset()[0] for _ in range(2)))
    flat, _ = env.reset()
    one, other = copied(env), copied(env)
    assert finish(one, flat)[-1][2]["summary"] == finish(other, flat)[-1][2]["summary"]
    assert not np.array_equal(one.reset()[0], other.reset()[0])


def test_with_a_summary_always_every_info_has_the_same_keys(env_id):
    env = gym.make(env_id, summary="always")
    flat, first = env.reset(seed=0)
    for *_, info in finish(env, flat):
        assert (info.keys(), info["summary"].keys()) == (first.keys(), first["summary"].keys())


def test_a_spec_survives_json(aging, random_scenarios, root):
    own_schedule = next(each for each in random_scenarios if each.traffic.schedule)
    for scenario in (aging, load_scenario("n90"), own_schedule, root / "envs/data/one-gate.toml"):
        text = gym.make("Pathfinder/Custom-v0", scenario=scenario).spec.to_json()
        assert gym.make(EnvSpec.from_json(text)).unwrapped.scenario == load_scenario(scenario)


@pytest.mark.parametrize("summary", ["end", "always"])
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_both_autoreset_modes_match_gymnasiums_vector(aging, mode, summary):
    options = {"scenario": aging, "step": "decision", "reward": "shaped", "summary": summary}
    native = gym.make_vec("Pathfinder/Custom-v0", 3, autoreset_mode=mode, **options)
    sync = SyncVectorEnv([lambda: PathfinderEnv(**options)] * 3, autoreset_mode=mode)
    assert native.metadata["autoreset_mode"] is mode
    flat, ends = native.reset(seed=0)[0], 0
    sync.reset(seed=0)
    for _ in range(100):
        actions = payoff(Observation(flat, aging))
        ours, theirs = native.step(actions), sync.step(actions)
        if "final_obs" in ours[4]:
            assert data_equivalence(*(tuple(r[4].pop("final_obs")) for r in (ours, theirs)))
        assert data_equivalence(ours, theirs, exact=True)
        flat, ends = ours[0], ends + ours[2].sum()
    assert ends > 5


def test_another_autoreset_mode_is_refused_with_a_way_on():
    with pytest.raises(InputError, match="vectorization_mode='sync'"):
        PathfinderVectorEnv(2, autoreset_mode=AutoresetMode.DISABLED)


def test_an_id_names_its_scenario(env_id):
    named = load_scenario(gym.spec(env_id).kwargs["scenario"])
    assert load_scenario(env_id) == load_scenario(Path(env_id).name) == named


@pytest.mark.parametrize("first_model", [False, True])
def test_the_wrapper_plays_what_its_policy_plays_in_the_evaluator(aging, first_model):
    scenario = load_scenario("n90-reluctant") if first_model else aging
    env = OneGateAtATime(gym.make("Pathfinder/Custom-v0", scenario=scenario, step="decision"))
    with pytest.warns(UserWarning, match="different from the unwrapped"):
        check_env(env, skip_render_check=True)
    weights = np.random.default_rng(0).integers(1000, size=env.observation_space.shape)

    def act(views):  # arbitrary, but fixed by what is seen
        return (((views > 0.4) * weights).sum(-1) % 9 - 4).clip(0)

    played, passes = evaluate(scenario, env.policy(act), 12, seed=2, split="train"), 0
    for episode, cost in enumerate(played["cost"]):
        view, _ = env.reset(seed=2, options={"episode": episode})
        steps = finish(env, view, lambda _, view: act(view))
        assert sum(reward for _, reward, _ in steps) * 1000 == pytest.approx(-cost)
        assert sum(info["ticks"] for *_, info in steps) == scenario.time.ticks
        passes += sum(info["ticks"] == 0 for *_, info in steps)
    assert passes
    assert played["offers"].sum() > 40


def test_the_wrapper_puts_the_shown_gate_first(aging):
    env = OneGateAtATime(PathfinderEnv(aging, step="decision"))
    for view, *_ in finish(env, env.reset(seed=0)[0], lambda *_: 0)[:-1]:
        seen, gate = Observation(view[:-2], aging), view[-2:].argmax()
        assert seen.askable[0].any()
        assert 12 * seen.gate_rate[0] == pytest.approx(aging.gates[gate].departures_per_hour)


def test_the_first_model_is_not_called_out_of_date():
    assert gym.make("Pathfinder/N90-v0").unwrapped.scenario.name == "n90"
    with pytest.warns(UserWarning, match="latest versioned"):
        assert gym.make("Pathfinder/N90").unwrapped.scenario.name == "n90"
