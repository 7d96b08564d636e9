import math

import pytest

from pathfinder_gym import theory

pytestmark = pytest.mark.filterwarnings("error")


def test_utility_acceptance_and_payoff_follow_the_equations():
    assert theory.flight_utility(5, 1, 10, [0.8, 1]) == pytest.approx([2, 4])
    assert theory.acceptance([0, math.log(3)], beta=2) == pytest.approx([0.5, 0.9])
    assert theory.controller_payoff(0.5, 120, [0.25, 1]) == pytest.approx([15, 60])


def test_acceptance_is_stable_at_any_size():
    assert theory.acceptance([-1e300, 0, 1e300], beta=1e300).tolist() == [0, 0.5, 1]
    assert theory.acceptance(-700) == pytest.approx(math.exp(-700), rel=1e-12, abs=0)
