"""A new network's first state: its inputs' scales, and any weights that it takes from another."""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm

from ...common.errors import InputError
from ...envs import Scenario
from ...envs.adapter.policies import PolicyLike, load_player
from ...envs.scenario.credits import has_credits
from ..layers import Weights
from .network import SharedNetwork
from .portable import PortableNetwork
from .recipes import Recipe
from .runs import TrainedPolicy

_SAMPLE_RESETS, _SAMPLE_STEPS = 3, 24


def standardise(model: BaseAlgorithm, env: Any, seed: int) -> None:
    """Fix the network's input scales from some thousands of observations of random play."""
    rng = np.random.default_rng(seed)
    seen = []
    for _ in range(_SAMPLE_RESETS):
        env.seed(int(rng.integers(2**62)))
        seen.append(env.reset())
        for _ in range(_SAMPLE_STEPS):
            masks = env.action_masks()
            seen.append(env.step((rng.random(masks.shape) * masks).argmax(1))[0][::_SAMPLE_RESETS])
    env.ticks = 0
    for network in model.policy.modules():
        if isinstance(network, SharedNetwork | PortableNetwork):
            network.standardise_for(torch.tensor(np.concatenate(seen)))


def first_weights(start: PolicyLike, recipe: Recipe, scenario: Scenario) -> Weights:
    """The weights of the controller `start`, if a run of this recipe can begin with them."""
    player = load_player(start, scenario)
    if not isinstance(player.policy, TrainedPolicy):
        raise InputError(f"start = {player.name} has no network; give a run's folder, or general")
    other = player.policy._record.recipe
    same_size = (other.name, other.width) == (recipe.name, recipe.width)
    same_outputs = (other.algo == "dqn") == (recipe.algo == "dqn")
    gains_credits = (other.network, recipe.network) == ("wider", "bargaining")
    if not (same_size and same_outputs and (other.network == recipe.network or gains_credits)):
        raise InputError(
            f"start = {player.name} has another kind of network ({_kind(other)}) than this run "
            f"({_kind(recipe)}); give a run of the same kind"
        )
    if recipe.name == "stock" and has_credits(player.policy.scenario) != has_credits(scenario):
        raise InputError(
            f"start = {player.name} is a stock network without credits, so it lacks this run's "
            "actions; give one that was trained with them"
        )
    return player.policy._network.weights


def _kind(recipe: Recipe) -> str:
    return f"{recipe.algo}, {recipe.name}, {recipe.network}"


def take_weights(model: BaseAlgorithm, weights: Weights) -> None:
    """Make the model play as these weights do.

    A network that chooses credits has more inputs and outputs, which come last. Their weights start
    at 0, and their scales stay as `standardise` set them.
    """
    scales = dict(model.policy.named_buffers())
    for name, own in model.policy.state_dict().items():
        given = torch.tensor(weights[name])
        if name not in scales:
            own.zero_()
        own[tuple(slice(size) for size in given.shape)] = given
