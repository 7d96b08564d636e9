from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym import theory

inner = st.floats(0.01, 0.99)


def test_reference_values():
    expected = [[0.757505, 0.093519, 0.075750, 0.073225], [0.092241, 0.102491, 0.083017, 0.722251]]
    assert theory.steady_state([0.1, 0.9], 0.81, 0.87) == pytest.approx(
        np.array(expected), abs=1e-6
    )


def test_the_matrix_is_the_papers():
    expected = [[0.9, 0.1, 0, 0], [0, 0.8, 0.2, 0], [0.7, 0, 0, 0.3], [0.9, 0, 0, 0.1]]
    assert theory.transition_matrix(0.1, 0.2, 0.3) == pytest.approx(np.array(expected))


@given(inner, inner, inner)
def test_closed_forms_solve_the_matrix_equations(good, accept, success):
    matrix = theory.transition_matrix(good, accept, success)
    shares = theory.steady_state(good, accept, success)
    assert shares @ matrix == pytest.approx(shares) and shares.sum() == pytest.approx(1)
    steps = np.linalg.solve(np.eye(3) - matrix[:3, :3], np.ones(3))
    assert theory.mean_steps_to_reopen(good, accept, success) == pytest.approx(steps[0])


@pytest.mark.parametrize("chances", list(product([0, 0.4, 1], repeat=3)))
def test_corners_give_the_long_run_from_closed(chances):
    matrix = theory.transition_matrix(*chances)
    long_run = np.linalg.matrix_power((matrix + np.eye(4)) / 2, 4096)
    assert theory.steady_state(*chances) == pytest.approx(long_run[0], abs=1e-9)
    assert theory.has_unique_steady_state(*chances) == np.allclose(long_run, long_run[0])
    assert np.isinf(theory.mean_steps_to_reopen(*chances)) == (0 in chances)


def test_arguments_broadcast_and_tiny_chances_do_not_vanish():
    good, accept = np.array([0, 1e-200, 0.5, 1]), np.array([[0], [1e-200], [1]])
    shares = theory.steady_state(good, accept, 1e-200)
    assert shares.sum(axis=-1) == pytest.approx(np.ones((3, 4)))
    matrix = theory.transition_matrix(good, accept, 1e-200)
    assert np.einsum("...i,...ij->...j", shares, matrix) == pytest.approx(shares)


@pytest.mark.parametrize("wrong", [-0.1, 1.1, np.nan, "often"])
def test_a_wrong_chance_is_named(wrong):
    with pytest.raises(ValueError, match=r"p_accept = .* from 0 to 1"):
        theory.steady_state(0.5, [0.5, wrong], 0.5)


def test_more_acceptance_means_less_selection_and_more_pathfinding():
    grid = np.linspace(0.05, 0.95, 10)
    shares = theory.steady_state(grid, grid[:, None, None], grid[:, None])
    change = np.diff(shares, axis=0)
    assert (change[..., 1] < 0).all() and (change[..., 2] > 0).all()
