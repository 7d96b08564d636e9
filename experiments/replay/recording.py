"""One episode under one policy, tick by tick."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...baselines import Policy
from ...common.errors import InputError
from ...envs import Scenario
from ...envs.policy import choose
from ...envs.render.chart import gate_label
from ...envs.render.frame import Frame, describe
from ...envs.simulator import Population, Simulator
from ..blame import blaming

# Two days. Every tick is a picture in the page, and is held in memory for the animation.
_MOST_TICKS = 576


class Event(NamedTuple):
    """A line of the log."""

    tick: int
    clock: str
    text: str


@dataclass(frozen=True)
class Recording:
    """`frames` has the start, and then the state after each tick."""

    policy: str
    frames: tuple[Frame, ...]
    saw_hidden: bool = False

    @property
    def summary(self) -> dict[str, float]:
        return self.frames[-1].totals

    @cached_property
    def events(self) -> list[Event]:
        return [
            Event(frame.tick, frame.clock, f"{gate_label(frame, index)}: {text}")
            for frame in self.frames
            for index, gate in enumerate(frame.gates)
            for text in gate.events
        ]


def record(
    scenario: Scenario,
    name: str,
    policy: Policy,
    seed: int,
    episode: int,
    split: str,
    population: Population | None = None,
) -> Recording:
    """Play one of the episodes of `evaluate`. As there, a policy is asked only if it can offer."""
    if scenario.time.ticks > _MOST_TICKS:
        raise InputError(
            f"{scenario.name}: has {scenario.time.ticks:,} ticks, and a replay shows up to "
            f"{_MOST_TICKS}; lower time.ticks, which keeps the storm's start as it is"
        )
    simulator = Simulator(scenario, 1, split, population)
    simulator.reset([seed], episode)
    frames = [describe(simulator)]
    for _ in range(scenario.time.ticks):
        can_offer = simulator.seen().askable.any()
        with blaming(name):
            simulator.step(choose(policy, simulator, np.arange(1)) if can_offer else [0])
        frames.append(describe(simulator))
    return Recording(name, tuple(frames), simulator.conduct.saw_hidden)
