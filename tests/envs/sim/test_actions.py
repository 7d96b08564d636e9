"""The encoder of actions, and the kernel's copy of its formulas."""

import numpy as np
import pytest

from pathfinder_gym.envs.kernel import actions as compiled
from pathfinder_gym.envs.kernel.records import WAIT
from pathfinder_gym.envs.sim.actions import OFFERS, ActionEncoder, best_offer, ranked_offers
from pathfinder_gym.envs.sim.simulator import Simulator

ENCODER = ActionEncoder(gates=3, candidates=4)


def test_the_numbers_are_the_documented_ones():
    gate, slot = np.indices((3, 4))
    actions = ENCODER.encode(gate, slot)
    assert (actions == 1 + gate * 4 + slot).all()
    assert ENCODER.size == 13
    np.testing.assert_array_equal(ENCODER.decode(actions), (gate, slot, 0 * gate))
    with_levels = ENCODER._replace(levels=2)
    assert (with_levels.encode(gate, slot, 1) == 1 + (3 + gate) * 4 + slot).all()
    assert with_levels.size == 25


@pytest.mark.parametrize("batch", [(), (0,), (5, 2)])
def test_values_by_candidate_lie_at_their_actions(batch):
    scores = np.random.default_rng(0).random((*batch, 3, 4))
    spread = ENCODER.by_action(scores, waiting=2.0)
    assert (spread[..., WAIT] == 2.0).all()
    assert (spread[..., ENCODER.encode(2, 1)] == scores[..., 2, 1]).all()
    assert (ENCODER.by_candidate(spread) == scores).all()
    assert (ENCODER.best(scores, threshold=0.0) == best_offer(spread)).all()
    assert (ranked_offers(spread)[..., 0] == best_offer(spread)).all()
    assert (ENCODER.best(scores, threshold=1.0) == WAIT).all()


def test_the_kernel_has_the_same_formulas(crediting):
    simulator = Simulator(crediting)
    encoder = simulator.sizes.encoder
    model = simulator.model._replace(rules=simulator.model.rules.view(np.recarray))
    for action in range(encoder.size)[OFFERS]:
        offer = encoder.decode(action)
        assert compiled.decode_offer.py_func(model, action) == offer
        assert compiled.encode_offer.py_func(model, *offer) == action
