"""The states of a scenario that is small enough to list them, and how each one looks."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..common.limits import MAX_TICKS
from ..envs import Observation, Scenario
from ..envs.kernel.records import CLOSED, NONE, OPEN, PATHFINDING, SELECTION
from ..envs.scenario import TICK_MINUTES
from ..envs.sim.arrays import build_tables
from ..envs.sim.observation import Sizes
from ..envs.sim.simulator import Simulator, episode_bytes
from .solvable import check_solvable

_MAX_STATES = 20_000_000
_MAX_BYTES = 2**29
_MAX_CANDIDATES = 16
_AGE_SPAN = MAX_TICKS + 1


class Stage(NamedTuple):
    """A gate's phase, with all that it remembers."""

    phase: int
    timer: int = 0
    asked: int = 0  # a bit for each place that has declined in the open round
    age: int = 0  # of the open round, in ticks; always 0 if the states leave ages out


class States:
    """Every state of one tick, as [stage, sky, queue]. A sky is a regime and a forecast.

    `ages` is how many ages an open round can have. If rounds never time out, the future does not
    depend on the age. It is then None, unless `every_age` asks for them, for a policy's sake.
    """

    def __init__(self, scenario: Scenario, every_age: bool = False) -> None:
        check_solvable(scenario)
        self.ages = scenario.rounds.timeout_ticks or (scenario.time.ticks if every_age else None)
        self.scenario = scenario
        self.model, _ = build_tables(scenario, "all")
        self.encoder = Sizes.of(scenario).encoder
        self.queues = int(self.model.due[0, -1, 0]) + 1
        self._list_skies()
        self._check_size()
        self._list_stages()
        # The shape of a table with one entry for each state in which an offer may be possible.
        self.decisions = scenario.time.ticks, self.choices, len(self.regime), self.queues

    def _list_skies(self) -> None:
        weather = self.scenario.weather
        forecast = np.diff(self.model.forecast_chances, prepend=0)
        regimes = np.diff(self.model.regime_chances, prepend=0)
        states, colours = np.nonzero(forecast)
        self.regime = np.repeat(np.arange(len(weather.regimes)), len(colours))
        self.weather, self.colour = np.tile([states, colours], len(weather.regimes))
        shown = forecast[self.weather, self.colour]
        self.first_sky = regimes[-1, self.regime] * self.model.initial_belief[self.weather] * shown
        moves = self.model.transitions[self.regime, self.weather][:, self.weather]
        self.next_sky = regimes[np.ix_(self.regime, self.regime)] * moves * shown  # [sky, sky]

    def _check_size(self) -> None:
        scenario, rounds = self.scenario, self.scenario.rounds
        sets = sum(math.comb(rounds.candidates, size) for size in range(rounds.budget))
        choices = sets * (self.ages or 1)
        waits = self._longest_lead() + max(
            rounds.pause_ticks, scenario.pathfinding.failure_pause_ticks
        )
        each = len(self.regime) * self.queues
        if (
            rounds.candidates > _MAX_CANDIDATES
            or (choices + waits) * each * scenario.time.ticks > _MAX_STATES
            or choices * each * episode_bytes(self.model, Sizes.of(scenario)) > _MAX_BYTES
        ):
            raise InputError(
                f"exact cannot solve {scenario.name}: it has too many states; lower "
                "rounds.candidates, rounds.budget, time.ticks or the traffic"
            )

    def _longest_lead(self) -> int:
        scenario = self.scenario
        minutes = scenario.rounds.candidates * scenario.pathfinding.minutes_per_place
        return math.ceil((self.model.lead_minutes.max() + minutes) / TICK_MINUTES) + 1

    def _list_stages(self) -> None:
        """Selection comes first, so that `stages[:choices]` are those with a decision."""
        rounds, pathfinding = self.scenario.rounds, self.scenario.pathfinding
        self.stages = [Stage(SELECTION)] + [
            Stage(SELECTION, asked=sum(1 << place for place in places), age=age)
            for size in range(1, rounds.budget)
            for places in combinations(range(rounds.candidates), size)
            for age in range(self.ages or 1)
        ]
        self.choices = len(self.stages)
        longest_pause = max(rounds.pause_ticks, pathfinding.failure_pause_ticks)
        self.stages += [Stage(CLOSED, timer) for timer in range(longest_pause + 1)]
        self.stages += [Stage(PATHFINDING, 1 + timer) for timer in range(self._longest_lead())]
        self.stages += [Stage(OPEN)]
        self.index = {stage: i for i, stage in enumerate(self.stages)}

    def observations(self) -> Iterator[tuple[int, Observation]]:
        """From the last tick to the first: what the simulator shows in each state of Selection."""
        stage, sky, queue = np.indices((self.choices, len(self.regime), self.queues)).reshape(3, -1)
        asked, age = np.array([(s.asked, s.age) for s in self.stages])[stage].T
        places = np.arange(min(self.scenario.rounds.candidates, self.queues))
        declined = ((asked[:, None] >> places) & 1) > 0
        simulator = Simulator(self.scenario, len(stage), "all")
        simulator.reset(0)
        world = simulator.world
        gate = world.gates[:, 0]
        gate["phase"] = SELECTION
        gate["queue"] = queue
        gate["offers"] = np.bitwise_count(asked)
        gate["p_success"] = self.model.states["p_success"][self.weather[sky]]
        world.belief[:, 0] = np.eye(len(self.model.states))[self.weather[sky]]
        world.regimes[:] = self.regime[sky, None]
        world.sky["forecast"] = self.colour[sky, None, None]
        for tick in reversed(range(self.scenario.time.ticks)):
            world.episode["tick"] = tick
            gate["round_tick"] = np.maximum(tick - age, 0)
            world.runways[:] = self.model.runway_slots[0, tick, 0]
            world.flights["asked_tick"][:, places] = np.where(declined, tick, NONE)
            # Resetting no episode only writes the observations anew.
            simulator.reset(where=np.zeros(len(stage), bool))
            yield tick, simulator.seen()

    def locate(self, seen: Observation) -> tuple[NDArray[np.intp], ...]:
        """The tick, stage, sky and queue of observations in Selection."""
        rounds = self.scenario.rounds
        queue = seen.queue[..., 0].astype(np.intp)
        places = np.arange(rounds.candidates)
        declined = ~seen.askable[..., 0, :] & (places < queue[..., None]) & (seen.offers > 0)
        age = seen.round_age[..., 0].astype(np.intp)
        if self.ages is None:
            age = np.zeros_like(age)
        same = (self.regime == seen.regime[..., None]) & (self.colour == seen.forecast)
        tick = self.scenario.time.ticks - seen.ticks_left.astype(np.intp)
        return tick, self.stage_of((declined << places).sum(-1), age), same.argmax(-1), queue

    def stage_of(self, asked: NDArray, age: NDArray) -> NDArray[np.intp]:
        """The index of each stage of Selection, or 0 for one that cannot occur."""
        keys, places = np.unique(asked * _AGE_SPAN + age, return_inverse=True)
        stages = (Stage(SELECTION, 0, *divmod(key, _AGE_SPAN)) for key in keys.tolist())
        found = [self.index.get(stage, 0) for stage in stages]
        return np.array(found, np.intp)[places].reshape(asked.shape)
