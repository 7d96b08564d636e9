"""The network for any airport, and the environments that it trains on."""

import numpy as np
import pytest
import torch

from pathfinder_gym.agents import TrainedPolicy, train
from pathfinder_gym.agents.controller.actor import Actor
from pathfinder_gym.agents.controller.airports import random_airport
from pathfinder_gym.agents.controller.features import gate_rows
from pathfinder_gym.agents.controller.portable import PortableNetwork
from pathfinder_gym.agents.controller.portable_env import PortableVecEnv, RandomAirportsVecEnv
from pathfinder_gym.agents.controller.sb3_policies import likeliest
from pathfinder_gym.baselines import first_in_line, payoff
from pathfinder_gym.envs import Observation, PathfinderEnv, load_scenario
from pathfinder_gym.envs.kernel.plan import OF_GATE, OF_REGION
from pathfinder_gym.envs.sim.observation import Sizes
from pathfinder_gym.experiments import evaluate, load_policy


@pytest.fixture(scope="module")
def policy(aging, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    train(aging, folder, 60_000)
    return TrainedPolicy(folder)


def test_a_short_run_beats_payoff(aging, policy):
    gain = evaluate(aging, payoff, 1000)["cost"] - evaluate(aging, policy, 1000)["cost"]
    assert gain.mean() > 4 * gain.std() / np.sqrt(1000)


def test_it_makes_only_allowed_offers_in_scenarios_of_any_size(aging, policy):
    offers = 0

    def checked(seen):
        nonlocal offers
        actions = policy(seen)
        assert seen.action_mask[np.arange(len(actions)), actions].all()
        assert policy(Observation(seen.flat[0], seen.scenario)) == actions[0]
        offers += np.count_nonzero(actions)
        return actions

    airports = [random_airport(np.random.default_rng(seed), aging) for seed in range(6)]
    for scenario in ("one-gate", "n90", *airports):
        evaluate(scenario, checked, 4)
    assert offers > 20


def test_the_order_of_the_gates_does_not_matter(aging, policy):
    turned, choices = aging.replace({"gates": [g.model_dump() for g in aging.gates[::-1]]}), 0
    env, slots = PathfinderEnv(aging, step="decision"), aging.rounds.candidates
    flat, over = env.reset(seed=0)[0], False
    while not over:
        seen, swapped = Observation(flat, aging), flat.copy()
        for part in (part for part in seen._parts.values() if part.span.start >= 7):
            swapped[part.span] = flat[part.span].reshape(2, -1)[::-1].ravel()
        action = policy(seen)
        assert policy(Observation(swapped, turned)) == (action and 1 + (action - 1 + slots) % 8)
        flat, _, over, *_ = env.step(action)
        choices += action > 0
    assert choices


def test_the_controller_cannot_read_the_critics_hindsight(aging, policy):
    network, flat = (
        policy.model.policy.mlp_extractor,
        torch.tensor(PortableVecEnv(32, aging).reset()),
    )
    blind = flat.clone()
    blind.view(32, 2, -1)[..., -OF_REGION - OF_GATE :] = 0
    assert torch.equal(network.forward_actor(flat), network.forward_actor(blind))
    assert not torch.equal(network.forward_critic(flat), network.forward_critic(blind))


def test_shaping_moves_every_policys_return_by_the_same_amount(aging):
    offsets = []
    for rule in (payoff, first_in_line):
        env, total, over = PortableVecEnv(1, aging), 0.0, False
        env.seed(4), env.reset()
        while not over:
            _, reward, over, _ = env.step(rule(env._simulator.seen()))
            total += float(reward[0]) * env._unit_minutes
        cost = evaluate(aging, rule, 1, seed=4, split="train")["cost"][0]
        offsets.append((total + cost, cost))
    assert offsets[0][1] != offsets[1][1]
    assert offsets[0][0] == pytest.approx(offsets[1][0], abs=0.1)


def test_a_padded_action_asks_the_same_candidate(aging):
    env, rng = RandomAirportsVecEnv(16, aging, None, True), np.random.default_rng(0)
    env.seed(0), env.reset()
    assert len({len(group.scenario.gates) for group in env._groups}) > 2
    for _ in range(5):
        masks = env.action_masks()
        actions = (rng.random(masks.shape) * masks).argmax(1)
        luck = env.step(actions)[1][1, :, 0]
        assert ((luck != 0) == (actions > 0)).all()


def test_random_airports_cover_the_sizes_and_moods(aging):
    airports = [random_airport(np.random.default_rng(seed), aging) for seed in range(40)]
    assert {len(each.gates) for each in airports} == set(range(1, 9))
    alphas = [each.flights.rejective_share for each in airports]
    assert min(alphas) < 0.1 < 0.9 < max(alphas)


def test_ppo_is_the_general_controller_wherever_no_specialist_fits(aging):
    assert load_policy("ppo", aging).record["recipe"]["randomised"]
    assert not load_policy("ppo", "n90").record["recipe"]["randomised"]
    assert not load_policy("ppo", "n90-severe-v1").record["recipe"]["randomised"]
    assert load_policy("ppo", "n90-v1").record["recipe"]["randomised"]
    fewer = load_policy("ppo", "n90").scenario.replace({"rounds.candidates": 2})
    assert load_policy("ppo", fewer).record["recipe"]["randomised"]


@pytest.mark.parametrize(("width", "wider"), [(64, True), (10, True), (7, False)])
@pytest.mark.parametrize("name", ["aging", "n90"])
def test_the_compiled_actor_scores_as_torch_does(aging, name, width, wider):
    scenario = aging if name == "aging" else load_scenario(name)
    torch.manual_seed(width)
    network, checked = PortableNetwork(Sizes.of(scenario), width, wider), []
    with torch.no_grad():
        for weights in (*network.scorer.parameters(), network.scorer.centre):
            weights.normal_(0, 0.1)
        network.scorer.spread.uniform_(0.5, 2)
    weights, told = network.scorer.state_dict(), (700, 40)

    def policy(seen):
        rows = torch.from_numpy(gate_rows(seen, told, wider))
        with torch.no_grad():
            scores = network.score_rows(rows, scenario.rounds.candidates, -np.inf)
        assert Actor(weights, False, told)._scores(seen) == pytest.approx(scores.numpy(), abs=2e-4)
        same = Actor(weights, False, told)(seen) == likeliest(scores).numpy()
        checked.extend(same & (Actor(weights, True, told)(seen) == scores.argmax(1).numpy()))
        return likeliest(scores).numpy()

    evaluate(scenario, policy, 6)
    assert len(checked) > 30 and np.mean(checked) > 0.97  # Equal candidates may swap.


def test_a_trained_policy_follows_changes_to_its_model():
    policy = load_policy("ppo", "n90-v1")
    assert evaluate("n90-severe-v1", policy, 10)["offers"].any()
    with torch.no_grad():
        policy.model.policy.mlp_extractor.scorer.deep.bias[0] = -1e6
    assert not evaluate("n90-severe-v1", policy, 10)["offers"].any()
