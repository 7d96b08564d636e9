import json
import shutil

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.distributions import MaskableCategoricalDistribution
from stable_baselines3.common.buffers import RolloutBuffer

from pathfinder_gym.agents import PathfinderVecEnv, TrainedPolicy, train
from pathfinder_gym.agents.controller.credit import GateBuffer
from pathfinder_gym.agents.controller.decision_env import DecisionVecEnv, Outcome
from pathfinder_gym.agents.controller.sb3_policies import _Choice
from pathfinder_gym.baselines import ExactPolicy, exact_cost, payoff
from pathfinder_gym.envs import InputError, Observation, load_scenario
from pathfinder_gym.envs.sim.actions import ActionEncoder
from pathfinder_gym.experiments import evaluate, load_policy

SHIPPED = ["one-gate", "n90", "n90-reluctant", "n90-severe-v1", "general", "negotiator"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    train("one-gate", folder, 40_000, seed=1)
    return folder


def test_a_short_run_learns(tmp_path):
    train("one-gate", tmp_path, 200_000)
    least = ExactPolicy("one-gate").optimal_cost
    above = [exact_cost("one-gate", policy) - least for policy in (TrainedPolicy(tmp_path), payoff)]
    assert above[0] < 0.6 * above[1]


def test_an_interrupted_run_resumes_to_the_same_weights(run, tmp_path):
    def interrupt(done, total):
        if done > 35_000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train("one-gate", tmp_path, 40_000, seed=1, on_progress=interrupt)
    assert 0 < TrainedPolicy(tmp_path).record["steps"] < 40_000
    starts = []
    train("one-gate", tmp_path, 40_000, seed=1, on_progress=lambda done, _: starts.append(done))
    assert starts[0] > 30_000
    name = "weights.safetensors"
    assert (tmp_path / name).read_bytes() == (run / name).read_bytes()


def test_another_runs_folder_is_never_overwritten(run):
    before = (run / "run.json").read_text()
    with pytest.raises(InputError, match="another seed"):
        train("one-gate", run, 40_000, seed=2)
    with pytest.raises(InputError, match="another scenario"):
        train("custom", run, 40_000, seed=1)
    assert (run / "run.json").read_text() == before


@pytest.mark.parametrize("recipe", ["shared", "stock"])
@pytest.mark.parametrize("algo", ["maskable-ppo", "ppo", "dqn"])
def test_every_algorithm_trains_and_reloads_as_it_was(cli, tmp_path, algo, recipe):
    short = () if algo == "dqn" else ("--set", "n_steps=16", "--set", "batch_size=128")
    flags = "--algo", algo, "--recipe", recipe, "--steps", 1000, *short, "--json"
    result = cli("train", "one-gate", *flags, "--out", tmp_path).json()
    assert result["steps"] >= 1000
    assert result["steps_per_second"] > 0
    again = evaluate(
        "one-gate", tmp_path, result["curve"][-1]["episodes"], seed=2**63, split="train"
    )
    assert again["cost"].mean() == pytest.approx(result["curve"][-1]["cost"])
    assert (tmp_path / "curve.png").stat().st_size > 1000


def test_tensorboard_logs_are_written_on_request(cli, run, tmp_path):
    assert cli("train", "one-gate", "--steps", 1, "--tensorboard", "--out", tmp_path).code == 0
    assert b"curve/cost" in next((tmp_path / "tensorboard").iterdir()).read_bytes()
    assert not (run / "tensorboard").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--algo sac", "maskable-ppo"),
        ("--recipe best", "stock"),
        ("--set lerning_rate=0.1", "lerning_rate"),
        ("--set gamma=high", "not a number"),
        ("--set batch_size=0", "batch_size"),
        ("--set n_steps=2.5", "n_steps"),
        ("--set learning_rate=nan", "learning_rate"),
    ],
)
def test_bad_settings_are_refused(cli, tmp_path, flags, cause):
    result = cli("train", "one-gate", "--steps", 1, "--out", tmp_path / "run", *flags.split())
    assert result.code == 2
    assert cause in result.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("weights.safetensors", "cos\nsystem\n", "damaged"),
        ("run.json", "{", "not valid JSON"),
        ("run.json", json.dumps({"format": "pathfinder-run", "version": 99}), "upgrade"),
    ],
)
def test_a_damaged_run_is_refused(run, tmp_path, name, content, cause):
    shutil.copytree(run, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        TrainedPolicy(tmp_path)


def test_the_sb3_export_acts_like_the_run(run, tmp_path):
    policy, envs = TrainedPolicy(run), PathfinderVecEnv(64, "one-gate")
    policy.model.save(tmp_path / "model.zip")
    model = MaskablePPO.load(tmp_path / "model.zip")
    envs.seed(0)
    flat, offers = envs.reset(), 0
    for _ in range(12):
        actions, _ = model.predict(flat, action_masks=envs.action_masks(), deterministic=True)
        assert (actions == policy(Observation(flat, "one-gate"))).all()
        flat, offers = envs.step(actions)[0], offers + np.count_nonzero(actions)
    assert offers


def test_the_lean_distribution_is_sb3_contribs():
    torch.manual_seed(0)
    logits, masks = torch.randn(1, 5).repeat(20_000, 1), np.tile([1, 0, 1, 1, 0], (20_000, 1))
    ours = _Choice(ActionEncoder(gates=1, candidates=4)).proba_distribution(logits)
    theirs = MaskableCategoricalDistribution(5).proba_distribution(logits)
    ours.apply_masking(masks)
    theirs.apply_masking(masks)
    actions = ours.sample()
    assert torch.allclose(ours.log_prob(actions), theirs.log_prob(actions), atol=1e-5)
    assert torch.allclose(ours.entropy(), theirs.entropy(), atol=1e-5)
    shares = torch.bincount(actions, minlength=5) / 20_000
    assert torch.allclose(shares, theirs.distribution.probs[0], atol=0.015)


def test_shaping_moves_every_policys_return_by_the_same_amount():
    scenario, offsets = load_scenario("n90"), []
    for name in ("payoff", "first-in-line"):
        env, policy, total = DecisionVecEnv(1, scenario, None), load_policy(name, scenario), 0.0
        env.seed(4)
        flat, over = env.reset(), False
        while not over:
            flat, reward, over, _ = env.step(policy(Observation(flat[:, :176], scenario)))
            total += float(reward[0]) * env._unit_minutes
        cost = evaluate(scenario, policy, 1, seed=4, split="train")["cost"][0]
        offsets.append((total + cost, cost))
    assert offsets[0][1] != offsets[1][1]
    assert offsets[0][0] == pytest.approx(offsets[1][0], abs=0.1)


def test_the_controller_cannot_read_the_critics_hindsight():
    network = load_policy("ppo", "n90").model.policy.mlp_extractor
    flat = torch.tensor(DecisionVecEnv(32, load_scenario("n90"), None).reset())
    assert torch.equal(network.forward_actor(flat), network.forward_actor(flat[:, :176]))
    assert not torch.equal(network.forward_critic(flat), network.forward_critic(flat[:, :176]))


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_weights_have_not_drifted_from_their_scenario(root, name):
    policy = TrainedPolicy(root / "agents" / "data" / name)
    scenario = load_scenario(policy.scenario.name)
    assert policy.record["fingerprint"] == scenario.fingerprint()
    assert policy.record["recipe"]["unfilled_minutes"] is None
    assert policy.record["steps"] >= policy.record["target_steps"]
    assert sum(f.stat().st_size for f in (root / "agents" / "data" / name).iterdir()) < 1e6
    # The run noted its cost on these episodes, so changed dynamics or features show here. Another
    # processor may round a near tie the other way.
    noted = policy.record["curve"][-1]
    again = evaluate(scenario, policy, noted["episodes"], seed=2**63, split="train")
    assert again["cost"].mean() == pytest.approx(noted["cost"], rel=5e-4)


def test_gate_credit_is_sb3s_advantage_when_there_is_one_gate_and_no_luck():
    rng, steps, envs = np.random.default_rng(0), 6, 5
    spaces = steps, gym.spaces.Box(0, 1, (1,)), gym.spaces.Discrete(2)
    ours, theirs = (
        k(*spaces, gae_lambda=0.8, gamma=0.9, n_envs=envs) for k in (GateBuffer, RolloutBuffer)
    )
    ones, zeros = np.ones((envs, 1), np.float32), np.zeros((envs, 1), np.float32)
    for _ in range(steps):
        reward, starts = rng.normal(size=(envs, 1)), rng.random(envs) < 0.3
        critique = torch.randn(envs, 1, 2)
        outcome = np.array(Outcome(reward, luck=zeros, credit=ones, ticks=ones), np.float32)
        ours.add(zeros, zeros, outcome, starts, critique, torch.zeros(envs))
        theirs.add(zeros, zeros, reward[:, 0], starts, critique[..., 0], torch.zeros(envs))
    ours.compute_returns_and_advantage(critique, starts)
    theirs.compute_returns_and_advantage(critique[..., 0], starts)
    assert ours.advantages == pytest.approx(theirs.advantages, abs=1e-5)
    assert ours.returns[..., 0, 0] == pytest.approx(theirs.returns, abs=1e-5)


def test_gates_share_the_whole_reward_and_luck_has_no_mean():
    scenario, lucks = load_scenario("n90-reluctant"), []
    split, whole = (DecisionVecEnv(256, scenario, by_gate=by_gate) for by_gate in (True, False))
    split.seed(0), whole.seed(0), whole.reset()
    flat = split.reset()
    for _ in range(60):
        seen = Observation(flat[:, :176], scenario)
        flat, outcome, _, _ = split.step(actions := payoff(seen))
        reward, luck, credit, _ = outcome
        assert reward.sum(1) == pytest.approx(whole.step(actions)[1], abs=1e-4)
        assert ((credit > 0) == seen.askable.any(-1)).all()
        lucks.append(luck.sum(1))
    assert np.std(lucks) > 0.2
    assert abs(np.mean(lucks)) < 4 * np.std(lucks) / np.sqrt(np.size(lucks))


def test_the_learner_pays_its_own_charge_and_the_curve_the_scenarios(run, tmp_path):
    record = train("one-gate", tmp_path, 40_000, seed=1, unfilled_minutes=5000)
    name, noted = "weights.safetensors", record["curve"][-1]
    assert (tmp_path / name).read_bytes() != (run / name).read_bytes()
    assert record["fingerprint"] == load_scenario("one-gate").fingerprint()
    again = evaluate("one-gate", tmp_path, noted["episodes"], seed=2**63, split="train")
    assert again["unfilled_rounds"].any()
    assert again["cost"].mean() == pytest.approx(noted["cost"])


@pytest.mark.parametrize("algo", ["maskable-ppo", "ppo", "dqn"])
@pytest.mark.parametrize("second_model", [False, True])
def test_the_shortest_run_saves_weights_that_have_moved(aging, tmp_path, algo, second_model):
    settings = {"learning_starts": 600} if algo == "dqn" else {"n_steps": 4}
    train(aging if second_model else "one-gate", tmp_path, 1, algo=algo, hyperparameters=settings)
    weights = TrainedPolicy(tmp_path).model.policy.state_dict()
    assert next(w for name, w in weights.items() if name.endswith("scorer.direct.weight")).any()


@pytest.mark.parametrize("algo", ["maskable-ppo", "ppo"])
def test_both_ppos_wait_only_if_that_is_likelier_than_all_offers_together(tmp_path, algo):
    train("one-gate", tmp_path, 1, algo=algo, hyperparameters={"n_steps": 2})
    policy = TrainedPolicy(tmp_path)
    scorer = policy.model.policy.mlp_extractor.scorer
    for weights in (scorer.direct.weight, scorer.deep.weight, scorer.deep.bias):
        weights.data.zero_()
    scorer.deep.bias.data[0] = -1  # Each offer is 0.37 times as likely as waiting.
    counts = set()

    def checked(seen):
        offers = seen.askable.sum((1, 2))
        assert ((policy(seen) > 0) == (offers > 2)).all()
        counts.update(offers.tolist())
        return payoff(seen)

    evaluate("one-gate", checked, 100)
    assert {2, 3} <= counts


def test_a_run_names_its_layout_and_is_refused_on_another(run):
    policy = TrainedPolicy(run)
    assert policy.record["layout"]["p_accept"] == [1, 4]
    assert (
        sum(np.prod(shape) for shape in policy.record["layout"].values())
        == policy.model.observation_space.shape[0]
    )
    with pytest.raises(InputError, match="only one of them observes p_arrival"):
        policy.check_fit(policy.scenario.replace({"rounds.timing": "controller"}))


def test_a_resumed_run_says_from_which_step(cli, run, tmp_path):
    shutil.copytree(run, tmp_path, dirs_exist_ok=True)
    result = cli("train", "one-gate", "--steps", "5e4", "--seed", 1, "--out", tmp_path)
    assert "Resuming from step 49,152." in result.err
