"""Learned airlines, and their run on disk."""

import os
from pathlib import Path
from typing import Any

import torch
from pydantic import Field

from ...common.errors import InputError
from ...common.validation import Section, validate
from ...envs.airlines.policies import AirlinePolicy
from ...envs.airlines.rules import Rules
from ..store import RECORD, WEIGHTS, load_weights, read_run, read_tensors, stored_format
from .network import Scorer

AIRLINES_FORMAT, AIRLINES_VERSION = "pathfinder-airlines", 1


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

    def __init__(self, network: Scorer, record: dict[str, Any]) -> None:
        self.network, self.record = network, record
        super().__init__(network.chances, **record["options"])


def load_airlines(folder: str | os.PathLike[str]) -> LearnedAirlines:
    """The airlines that `train_airlines` saved in a folder."""
    folder = Path(folder)
    stored = read_run(folder, AIRLINES_FORMAT, AIRLINES_VERSION)
    record = validate(AirlineRecord, stored, folder / RECORD)
    with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's draws alone.
        network = Scorer(record.width)
    load_weights(network, read_tensors(folder / WEIGHTS), folder / WEIGHTS)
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
