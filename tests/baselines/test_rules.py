from itertools import permutations

import numpy as np
import pytest

from pathfinder_gym import baselines
from pathfinder_gym.envs import Observation, PathfinderVectorEnv, load_scenario

RULES = [
    baselines.payoff,
    baselines.most_willing,
    baselines.most_effective,
    baselines.first_in_line,
    baselines.sequence,
    baselines.TunedRule(),
]


@pytest.fixture(scope="module")
def seen():
    scenario = load_scenario("n90-reluctant")
    envs, policy = PathfinderVectorEnv(12, scenario), baselines.RandomPolicy(1)
    flats = [envs.reset(seed=3)[0]]
    for _ in range(95):
        flats.append(envs.step(policy(Observation(flats[-1], scenario)))[0])
    return Observation(np.concatenate(flats), scenario)


def each_choice(seen):
    for row in np.flatnonzero(seen.askable.any((1, 2))):
        one = Observation(seen.flat[row], seen.scenario)
        yield row, one, [tuple(slot) for slot in np.argwhere(one.askable)]


@pytest.mark.parametrize(
    ("rule", "score"),
    [
        (
            baselines.payoff,
            lambda o, g, k: o.p_accept[g, k] * (o.epsilon[g, k] * o.ideal_saving[g]),
        ),
        (baselines.most_willing, lambda o, g, k: o.p_accept[g, k]),
        (baselines.most_effective, lambda o, g, k: o.epsilon[g, k] * o.ideal_saving[g]),
        (baselines.first_in_line, lambda o, g, k: (-k, o.queue[g])),
    ],
)
def test_a_simple_rule_asks_its_best_candidate(seen, rule, score):
    actions, choices = rule(seen), list(each_choice(seen))
    assert len(choices) > 100
    for row, one, slots in choices:
        gate, slot = max(slots, key=lambda slot: score(one, *slot))
        assert actions[row] == 1 + 6 * gate + slot


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_is_allowed_and_the_same_alone_or_in_a_batch(seen, rule):
    actions = rule(seen)
    assert seen.action_mask[np.arange(len(actions)), actions].all()
    assert actions.any()
    for row in range(0, len(actions), 7):
        assert rule(Observation(seen.flat[row], seen.scenario)) == actions[row]


def test_random_asks_every_candidate_equally_often(seen):
    row = seen.askable.sum((1, 2)).argmax()
    copies = Observation(np.tile(seen.flat[row], (20_000, 1)), seen.scenario)
    shares = np.bincount(baselines.RandomPolicy()(copies), minlength=25)[1:] / 20_000
    askable = seen.askable[row].ravel()
    assert shares == pytest.approx(askable / askable.sum(), abs=0.01)


def worth(one, gate, order):
    charge, reached = 150, 1.0
    total = -charge * (one.offers[gate] == 0)
    for slot in order:
        saving = one.epsilon[gate, slot] * one.ideal_saving[gate] + charge
        saving -= 45 * (1 - one.p_success[gate])
        total += reached * (one.p_accept[gate, slot] * saving - one.ideal_saving[gate] / 12)
        reached *= 1 - one.p_accept[gate, slot]
    return float(total)


def test_sequence_starts_the_best_of_all_orders(seen):
    actions, waits = baselines.sequence(seen), 0
    for row, one, slots in each_choice(seen):
        best = {0: 0.0}
        for gate in {gate for gate, _ in slots}:
            own = [slot for other, slot in slots if other == gate]
            for length in range(1, 4 - int(one.offers[gate])):
                for order in permutations(own, length):
                    action = 1 + 6 * gate + order[0]
                    best[action] = max(best.get(action, -np.inf), worth(one, gate, order))
        assert best[actions[row]] == pytest.approx(max(best.values()), abs=0.01)
        waits += actions[row] == 0
    assert waits
