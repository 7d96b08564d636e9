"""A recipe's network as a policy, from its weights alone."""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...baselines import Policy
from ...envs import Observation
from ...envs.kernel.layout import PARTS
from ...envs.kernel.records import WAIT
from ...envs.sim.observation import Sizes, layout
from ..layers import Shapes, Weights, forward, layer_shapes, relu, softmax
from . import actor
from .bargaining import LEVEL_TERMS
from .recipes import Recipe
from .rows import CREDIT, RowShape

# The lengths of the lists `derived` and `terms` in `_shared_scores`.
DERIVED = 9
TERMS = 6
_HEAD = "hidden.0", "hidden.2", "deep"
_STOCK_PPO = "mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net"
_STOCK_DQN = "q_net.q_net.0", "q_net.q_net.2", "q_net.q_net.4"
_STOCK_WIDTH = 64


@lru_cache(maxsize=64)
def gate_columns(sizes: Sizes) -> NDArray[np.intp]:
    """[gate, value] Where the region's values and each gate's own lie in the flat observation."""
    columns = []
    for name, part in layout(sizes).items():
        own = np.arange(part.span.start, part.span.stop)
        if "gates" not in PARTS[name].shape:
            columns.append(np.tile(own, (sizes.gates, 1)))
        elif "candidates" not in PARTS[name].shape:
            columns.append(own.reshape(sizes.gates, -1))
    return np.hstack(columns)


def _scorer(recipe: Recipe) -> str:
    return "q_net.q_net.scorer." if recipe.algo == "dqn" else "mlp_extractor.scorer."


def played_shapes(recipe: Recipe, sizes: Sizes) -> Shapes:
    """The weights that `player` reads. Compiled code checks no bounds, so they must be these."""
    if recipe.name == "stock":
        names = _STOCK_DQN if recipe.algo == "dqn" else _STOCK_PPO
        return layer_shapes(names, (sizes.values, _STOCK_WIDTH, _STOCK_WIDTH, sizes.actions))
    if recipe.network == "layout":
        inputs = gate_columns(sizes).shape[1] + DERIVED
        outputs = TERMS
    else:
        inputs = RowShape(recipe.has_wider_rows).own + actor.DERIVED
        outputs = 1 + actor.TERMS
    if recipe.network == "bargaining":
        inputs += CREDIT
        outputs += LEVEL_TERMS
    shapes = layer_shapes(_HEAD, (inputs, recipe.width, recipe.width // 2, outputs))
    shapes |= {"centre": (inputs,), "spread": (inputs,), "direct.weight": (outputs, inputs)}
    return {_scorer(recipe) + name: shape for name, shape in shapes.items()}


def player(recipe: Recipe, weights: Weights, charges: ArrayLike | None) -> Policy:
    """The policy that takes the network's likeliest action."""
    if recipe.name == "stock":
        return partial(_stock_actions, weights, recipe.algo)
    prefix = _scorer(recipe)
    own = {name.removeprefix(prefix): w for name, w in weights.items() if name.startswith(prefix)}
    if recipe.network == "layout":
        return partial(_shared_actions, own, recipe.algo == "dqn")
    return actor.Actor(own, recipe.algo == "dqn", charges)


def _stock_actions(weights: Weights, algo: str, seen: Observation) -> NDArray[np.intp]:
    if algo == "dqn":
        return forward(weights, _STOCK_DQN, seen.flat, relu).argmax(-1)
    logits = forward(weights, _STOCK_PPO, seen.flat, np.tanh)
    return np.where(seen.action_mask | (algo == "ppo"), logits, -np.inf).argmax(-1)


def _shared_scores(weights: Weights, seen: Observation) -> NDArray[np.float32]:
    """[episode, gate, slot] It is `SharedNetwork.scores`, with minus infinity where masked."""
    where = np.nonzero(seen.askable.any(-1))
    episodes, gates = where
    askable = seen.askable[where]
    accept = seen.p_accept[where]
    lead = seen.lead_ticks[where]
    count = askable.sum(1, np.float32)
    mean_accept = accept.sum(1) / count
    mean_lead = lead.sum(1) / count
    keener = 5 * (accept - mean_accept[:, None])
    later = lead - mean_lead[:, None]
    terms = [askable, keener, later, keener * later / 2, keener**2 / 2, later**2 / 2]
    queue = seen.queue[where]
    demand = np.log1p(queue + seen.demand[where] / 2)
    derived = [
        count,
        mean_accept,
        mean_lead,
        accept.max(1),
        np.log1p(queue),
        demand,
        (demand - 3) * (seen.p_success[where] - 0.5),
        np.minimum(seen.offers[where], 1),
        1 / (1 + seen.ticks_left[episodes] / 4),
    ]
    gate = seen.flat[episodes[:, None], gate_columns(seen._sizes)[gates]]
    inputs = (np.column_stack([gate, *derived]) - weights["centre"]) / weights["spread"]
    factors = forward(weights, _HEAD, inputs, relu) + inputs @ weights["direct.weight"].T
    scores = np.full(seen.askable.shape, -np.inf, np.float32)
    scores[where] = np.where(askable, (np.stack(terms, -1) * factors[:, None]).sum(-1), -np.inf)
    return scores


def _shared_actions(weights: Weights, values: bool, seen: Observation) -> NDArray[np.intp]:
    """Values are taken at their highest. Under logits, waiting stands against all offers."""
    batch = seen if seen.flat.ndim == 2 else Observation(np.atleast_2d(seen.flat), seen.scenario)
    scores = batch._sizes.encoder.by_action(_shared_scores(weights, batch), waiting=0.0)
    if not values:
        scores[:, WAIT] = np.where(softmax(scores)[:, WAIT] > 0.5, np.inf, -np.inf)
    return scores.argmax(-1).reshape(seen.flat.shape[:-1])
