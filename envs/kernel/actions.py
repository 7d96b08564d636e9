"""The numbers of the controller's actions, for compiled code. See `sim/actions.py`."""

from .jit import part
from .records import Model

FIRST_OFFER = 1  # The action before it waits.


@part
def encode_offer(model: Model, gate: int, slot: int, level: int) -> int:
    """The action that asks this candidate, with this level of credit."""
    gates = len(model.gate_rate)
    return FIRST_OFFER + (level * gates + gate) * model.rules[0].candidates + slot


@part
def decode_offer(model: Model, action: int) -> tuple[int, int, int]:
    """The gate and the slot of the candidate that an action asks, and its level of credit."""
    row, slot = divmod(action - FIRST_OFFER, model.rules[0].candidates)
    level, gate = divmod(row, len(model.gate_rate))
    return gate, slot, level
