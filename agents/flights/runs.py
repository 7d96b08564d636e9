"""Learned flights, and their run on disk."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ...common.errors import InputError
from ...common.reuse.values import deciding_parts
from ...common.validation import validate
from ...envs.multi.flights.observation import UNITS, FlightObservation
from ...envs.multi.flights.policies import FlightPolicy
from ..layers import Network, forward, layer_shapes, softmax
from ..store import RECORD, TrainingRecord, read_run

FLIGHTS_FORMAT, FLIGHTS_VERSION = "pathfinder-flights", 2
_LAYERS = "mlp_extractor.policy_net.0", "mlp_extractor.policy_net.2", "action_net"


class FlightRecord(TrainingRecord):
    """The content of `run.json`."""

    format: str = FLIGHTS_FORMAT
    version: int = FLIGHTS_VERSION
    scenario: str
    game: dict[str, float | int] | None  # the settings, if it is the one-round game
    controller: str | None
    reward: str
    target_steps: int = 0  # Version 1 lacks it, and is always finished.
    width: int = Field(ge=1, le=4096)
    hyperparameters: dict[str, float | int]
    curve: tuple[dict[str, float], ...] = ()
    reward_scaling: dict[str, float] = {}  # `VecNormalize`'s state, for resuming  # noqa: RUF012


def _untrained(width: int) -> Any:
    from .network import untrained

    return untrained(width)


def load_flights(folder: str | os.PathLike[str]) -> "LearnedFlights":
    """The flights that `train_flights` saved in a folder."""
    folder = Path(folder)
    stored = read_run(folder, FLIGHTS_FORMAT, FLIGHTS_VERSION)
    record = validate(FlightRecord, stored, folder / RECORD)
    shapes = layer_shapes(_LAYERS, (len(UNITS), record.width, record.width, 2))
    network = Network(folder, shapes, partial(_untrained, record.width))
    return LearnedFlights(network, record.model_dump())


class LearnedFlights(FlightPolicy):
    """A trained flight policy. `record` says how it was trained."""

    def __init__(self, network: Any, record: dict[str, Any]) -> None:
        self._network = Network.of(network)
        self.record = record
        super().__init__(self._chances)

    @property
    def network(self) -> Any:
        """SB3's policy. Asking for it imports torch, which playing does not."""
        return self._network.built

    def _chances(self, seen: FlightObservation) -> NDArray[np.float32]:
        inputs = np.arcsinh(seen.flat[:, : len(UNITS)])  # A credit is a part of the utility.
        logits = forward(self._network.weights, _LAYERS, inputs, np.tanh)
        return softmax(logits)[:, 1]


@deciding_parts.register
def _(flights: LearnedFlights) -> Any:
    return "learned flights", flights._network


def flights_in(folder: Path) -> LearnedFlights:
    """`load_flights`, for flights that are to answer in a scenario."""
    flights = load_flights(folder)
    if flights.record["game"] is not None:
        raise InputError(
            f"{folder}: these flights know only the one-round game; train others with "
            "`pathfinder train-flights`"
        )
    return flights
