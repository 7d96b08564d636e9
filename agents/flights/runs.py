"""Learned flights: their network, and their run on disk."""

import os
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor

from ...common.errors import InputError
from ...common.validation import Section, validate
from ...envs import load_scenario
from ...envs.flights.observation import UNITS, FlightObservation
from ...envs.flights.policies import FlightPolicy
from ...envs.scenario import ScenarioLike
from ..store import RECORD, WEIGHTS, load_weights, read_run, read_tensors

FLIGHTS_FORMAT, FLIGHTS_VERSION = "pathfinder-flights", 1


class FlightRecord(Section):
    """The content of `run.json`."""

    format: str = FLIGHTS_FORMAT
    version: int = FLIGHTS_VERSION
    scenario: str
    fingerprint: str
    game: dict[str, float | int] | None  # the settings, if it is the one-round game
    controller: str | None
    reward: str
    seed: int
    steps: int
    seconds: float
    width: int = Field(ge=1, le=4096)
    hyperparameters: dict[str, float | int]
    libraries: dict[str, str]
    curve: tuple[dict[str, float], ...]


class _Compressed(FlattenExtractor):
    """Keeps inputs small whatever the scenario's unit of utility."""

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return observations.asinh()


def network_options(width: int) -> dict[str, Any]:
    """The `policy_kwargs` of the flights' network."""
    return {"net_arch": [width, width], "features_extractor_class": _Compressed}


def network_chances(network: ActorCriticPolicy, seen: FlightObservation) -> NDArray[np.float32]:
    """The network's chance of accepting. Answers are drawn, because equilibria can be mixed."""
    with torch.no_grad():
        features = network.features_extractor(torch.tensor(seen.flat))
        logits = network.action_net(network.mlp_extractor.forward_actor(features))
    return logits.softmax(-1)[:, 1].numpy()


def load_flights(folder: str | os.PathLike[str]) -> "LearnedFlights":
    """The flights that `train_flights` saved in a folder."""
    folder = Path(folder)
    stored = read_run(folder, FLIGHTS_FORMAT, FLIGHTS_VERSION)
    record = validate(FlightRecord, stored, folder / RECORD)
    spaces = gym.spaces.Box(-np.inf, np.inf, (len(UNITS),)), gym.spaces.Discrete(2)
    with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's draws alone.
        network = ActorCriticPolicy(*spaces, lambda _: 0.0, **network_options(record.width))
    load_weights(network, read_tensors(folder / WEIGHTS), folder / WEIGHTS)
    return LearnedFlights(network, record.model_dump())


class LearnedFlights(FlightPolicy):
    """A trained flight policy. `record` says how it was trained, and `network` is SB3's policy."""

    def __init__(self, network: ActorCriticPolicy, record: dict[str, Any]) -> None:
        self.network, self.record = network, record
        super().__init__(self._chances)

    def _chances(self, seen: FlightObservation) -> NDArray[np.float32]:
        return network_chances(self.network, seen)


def population_in(folder: Path, scenario: ScenarioLike) -> LearnedFlights:
    """`load_flights`, for flights that are to answer in a scenario."""
    flights = load_flights(folder)
    if flights.record["game"] is not None:
        raise InputError(
            f"{folder}: these flights know only the one-round game, and not "
            f"{load_scenario(scenario).name}; train others with `pathfinder train-flights`"
        )
    return flights
