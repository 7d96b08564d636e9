"""Learned airlines, and their run on disk."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field

from ...common.errors import InputError
from ...common.reuse.values import deciding_parts
from ...common.validation import Section, validate
from ...envs.multi.airlines.observation import SLOT_UNITS, UNITS
from ...envs.multi.airlines.policies import AirlinePolicy
from ...envs.multi.airlines.rules import Rules
from ..layers import Network, layer_shapes
from ..store import RECORD, TrainingRecord, read_run, stored_format
from .scores import LAYERS, chances

AIRLINES_FORMAT, AIRLINES_VERSION = "pathfinder-airlines", 2
Estimate = dict[str, float | None]  # an interval's mean, low and high


class GainAlone(Section):
    """What an airline gains by retraining alone, in minutes an episode on test days."""

    mean: Estimate
    airlines: dict[str, Estimate]
    own_cost: float  # an airline's mean cost, for scale
    episodes: int


class AirlineRecord(TrainingRecord):
    """The content of `run.json`."""

    format: str = AIRLINES_FORMAT
    version: int = AIRLINES_VERSION
    scenario: str
    game: dict[str, Any] | None  # the settings, if it is the one-round game
    controller: str
    options: Rules
    start: str | None = None  # the digest of the weights that it began with, if it was given any
    width: int = Field(ge=1, le=4096)
    hyperparameters: dict[str, float | int]
    curve: tuple[dict[str, int | float], ...] = ()
    gain_alone: GainAlone | None = None  # None until the run has finished


class LearnedAirlines(AirlinePolicy):
    """A trained airline policy, under the options that it was trained with.

    `record` says how it was trained, and its `gain_alone` how near an equilibrium it is.
    """

    def __init__(self, network: Any, record: dict[str, Any]) -> None:
        self._network = Network.of(network)
        self.record = record
        super().__init__(partial(chances, self._network), **record["options"])

    @property
    def network(self) -> Any:
        """The torch module. Asking for it imports torch, which playing does not."""
        return self._network.built


@deciding_parts.register
def _(airlines: LearnedAirlines) -> Any:
    return "learned airlines", airlines._network, airlines.rules.model_dump()


def _untrained(width: int) -> Any:
    from .network import Scorer

    return Scorer(width)


def load_airlines(folder: str | os.PathLike[str]) -> LearnedAirlines:
    """The airlines that `train_airlines` saved in a folder."""
    folder = Path(folder)
    stored = read_run(folder, AIRLINES_FORMAT, AIRLINES_VERSION)
    record = validate(AirlineRecord, stored, folder / RECORD)
    shapes = layer_shapes(LAYERS, (len(UNITS) + len(SLOT_UNITS), record.width, record.width, 2))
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
