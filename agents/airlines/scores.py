"""The airlines' network without torch, and the numbers that it shares with `network.py`."""

import numpy as np
from numpy.typing import NDArray

from ...envs.multi.airlines.observation import SLOT_UNITS, UNITS, AirlineObservation, slots_end
from ..layers import Network, forward, softmax

OFFERABLE = list(SLOT_UNITS).index("offerable")  # its place among a slot's values
NEVER = -1e4  # the logit of an action that is not allowed
SHARPNESS = 4.0  # Scores must reach far from 0 within a few hundred updates.
LAYERS = "layers.0", "layers.2", "layers.4"


def _silu(values: NDArray) -> NDArray:
    return values * (1 + np.tanh(values / 2)) / 2


def chances(network: Network, seen: AirlineObservation) -> NDArray[np.float32]:
    """What `Scorer.chances` gives."""
    end = slots_end(seen.flat.shape[-1])  # It knows a credit only as a part of the utility.
    slots = seen.flat[:, len(UNITS) : end].reshape(len(seen.flat), -1, len(SLOT_UNITS))
    rows, places = np.nonzero(slots[..., OFFERABLE] > 0)
    inputs = np.arcsinh(np.hstack([seen.flat[rows, : len(UNITS)], slots[rows, places]])) - 0.5
    scores = forward(network.weights, LAYERS, inputs, _silu)
    logits = np.full((len(slots), 1 + slots.shape[1]), NEVER, np.float32)
    logits[:, 0] = 0
    logits[rows, 1 + places] = SHARPNESS * scores[:, 0]
    return softmax(logits)[:, 1:]
