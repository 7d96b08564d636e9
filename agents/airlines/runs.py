"""Learned airlines, and their run on disk."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ...common.errors import InputError
from ...common.validation import Section, validate
from ...envs.multi.airlines.observation import SLOT_UNITS, UNITS, AirlineObservation
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.airlines.rules import Rules
from ..layers import Network, forward, layer_shapes, softmax
from ..store import RECORD, read_run, stored_format

AIRLINES_FORMAT, AIRLINES_VERSION = "pathfinder-airlines", 1
OFFERABLE, NEVER = list(SLOT_UNITS).index("offerable"), -1e4
SHARPNESS = 4.0  # Scores must reach far from 0 within a few hundred updates.
_LAYERS = "layers.0", "layers.2", "layers.4"


Estimate = dict[str, float | None]  # an interval's mean, low and high


class GainAlone(Section):
    """What an airline gains by retraining alone, in minutes an episode on test days."""

    mean: Estimate
    airlines: dict[str, Estimate]
    own_cost: float  # an airline's mean cost, for scale
    episodes: int


class AirlineRecord(Section):
    """The content of `run.json`."""

    format: str = AIRLINES_FORMAT
    version: int = AIRLINES_VERSION
    scenario: str
    fingerprint: str
    game: dict[str, Any] | None  # the settings, if it is the one-round game
    controller: str
    options: Rules
    seed: int
    target_steps: int
    steps: int = 0
    seconds: float = 0.0
    width: int = Field(ge=1, le=4096)
    hyperparameters: dict[str, float | int]
    libraries: dict[str, str]
    curve: tuple[dict[str, int | float], ...] = ()
    gain_alone: GainAlone | None = None  # None until the run has finished


class LearnedAirlines(AirlinePolicy):
    """A trained airline policy, under the options that it was trained with.

    `record` says how it was trained, and its `gain_alone` how near an equilibrium it is.
    """

    def __init__(self, network: Any, record: dict[str, Any]) -> None:
        self._network, self.record = Network.of(network), record
        super().__init__(partial(_chances, self._network), **record["options"])

    @property
    def network(self) -> Any:
        """The torch module. Asking for it imports torch, which playing does not."""
        return self._network.built


def _chances(network: Network, seen: AirlineObservation) -> NDArray[np.float32]:
    """`Scorer.chances`, without torch."""
    slots = seen.flat[:, len(UNITS) :].reshape(len(seen.flat), -1, len(SLOT_UNITS))
    rows, places = np.nonzero(slots[..., OFFERABLE] > 0)
    inputs = np.arcsinh(np.hstack([seen.flat[rows, : len(UNITS)], slots[rows, places]])) - 0.5
    scores = forward(network.weights, _LAYERS, inputs, lambda x: x * (1 + np.tanh(x / 2)) / 2)
    logits = np.full((len(slots), 1 + slots.shape[1]), NEVER, np.float32)
    logits[:, 0], logits[rows, 1 + places] = 0, SHARPNESS * scores[:, 0]
    return softmax(logits)[:, 1:]


def _untrained(width: int) -> Any:
    from .network import Scorer

    return Scorer(width)


def load_airlines(folder: str | os.PathLike[str]) -> LearnedAirlines:
    """The airlines that `train_airlines` saved in a folder."""
    folder = Path(folder)
    stored = read_run(folder, AIRLINES_FORMAT, AIRLINES_VERSION)
    record = validate(AirlineRecord, stored, folder / RECORD)
    shapes = layer_shapes(_LAYERS, (len(UNITS) + len(SLOT_UNITS), record.width, record.width, 2))
    network = Network(folder, shapes, partial(_untrained, record.width))
    return LearnedAirlines(network, record.model_dump())


def airlines_in(folder: Path) -> LearnedAirlines | None:
    """The airlines that are to answer in a scenario, or None if the folder holds anything else."""
    if stored_format(folder) != AIRLINES_FORMAT:
        return None
    airlines = load_airlines(folder)
    if airlines.record["game"] is not None:
        raise InputError(
            f"{folder}: these airlines know only the one-round game; train others with "
            "`pathfinder train-airlines`"
        )
    return airlines
