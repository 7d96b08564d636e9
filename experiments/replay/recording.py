"""One episode under one policy, tick by tick."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...envs import Scenario
from ...envs.adapter.blame import blaming
from ...envs.adapter.flights import LOGISTIC, Flights
from ...envs.adapter.player import Player
from ...envs.kernel.records import NONE, WAIT
from ...envs.play import must_be_shown
from ...envs.policy import choose
from ...envs.render.chart import gate_label
from ...envs.render.frame import Frame, describe
from ...envs.scenario import TICK_MINUTES, Day, clock_minutes, flight_name
from ...envs.sim.simulator import Simulator

# Two days. Every tick is a picture in the page, and is held in memory for the animation.
_MOST_TICKS = 576


class Event(NamedTuple):
    """A line of the log."""

    tick: int
    clock: str
    text: str


class Offer(NamedTuple):
    """Who was asked, and the answer."""

    gate: int
    flight: int
    name: str
    accepted: bool
    credit_minutes: float


@dataclass(frozen=True)
class Recording:
    """`frames` has the start, and then the state after each tick.

    `offers` go by the frame that shows them, and `failed` has the flights that met the storm.
    `real_waiting` has the real day's queue for each frame, if the schedule knows it.
    """

    policy: str
    scenario: Scenario
    frames: tuple[Frame, ...]
    description: str = ""
    sees_hidden: bool = False
    offers: dict[int, Offer] = field(default_factory=dict)
    failed: frozenset[int] = frozenset()
    real_waiting: tuple[int, ...] = ()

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


def check_length(scenario: Scenario) -> None:
    """Refuse an episode that is too long to show."""
    if scenario.time.ticks > _MOST_TICKS:
        raise InputError(
            f"{scenario.name}: has {scenario.time.ticks:,} ticks, and a replay shows up to "
            f"{_MOST_TICKS}; lower time.ticks, which keeps the storm's start as it is"
        )


def _real_waiting(scenario: Scenario, day: Day) -> tuple[int, ...]:
    schedule = scenario.traffic.schedule
    if schedule is None or schedule.real_wait_minutes is None:
        return ()
    ready = (schedule.time[day.row] - np.datetime64(day.date, "m")).astype(int)
    left = ready + schedule.real_wait_minutes[day.row]
    now = clock_minutes(scenario.time.start) + TICK_MINUTES * np.arange(scenario.time.ticks + 1)
    return tuple(((ready < now[:, None]) & (left >= now[:, None])).sum(axis=1).tolist())


def record(
    scenario: Scenario,
    player: Player,
    *,
    seed: int,
    episode: int,
    split: str,
    flights: Flights = LOGISTIC,
) -> Recording:
    """Play one of the episodes of `evaluate`. The policy is shown what it is shown there."""
    scenario = player.played_on(scenario)
    check_length(scenario)
    simulator = Simulator(scenario, 1, split, flights.population)
    simulator.reset([seed], episode)
    day, only = simulator.day(0), np.arange(1)
    frames = [describe(simulator)]
    offers = {}
    for tick in range(1, scenario.time.ticks + 1):
        shown = must_be_shown(player, simulator, only).any()
        with blaming(player.name, flights.name):
            simulator.step(choose(player, simulator, only) if shown else [WAIT])
        frames.append(describe(simulator))
        last = simulator.world.episode[0]
        if last["offered_gate"] != NONE:
            offers[tick] = Offer(
                gate=int(last["offered_gate"]),
                flight=int(last["offered_flight"]),
                name=flight_name(scenario, day, last["offered_flight"]),
                accepted=bool(last["accepted"]),
                credit_minutes=float(last["offered_credit_minutes"]),
            )
    return Recording(
        policy=player.name,
        scenario=scenario,
        frames=tuple(frames),
        description=player.summary,
        sees_hidden=player.sees_hidden or simulator.policy_log.saw_hidden,
        offers=offers,
        failed=frozenset(np.flatnonzero(simulator.world.flights["failed"][0]).tolist()),
        real_waiting=_real_waiting(scenario, day),
    )
