"""One moment of an episode, described for people. Every picture, text and page shows this."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..kernel import records
from ..observation import Observation
from ..scenario import COLOURS, TICK_MINUTES, Scenario, clock_minutes, flight_name
from ..simulator import Simulator

PHASES = ("Closed", "Selection", "Pathfinding", "Open")
Sky = Literal["storm", "marginal", "clear"]
_ROUND_ENDS = {
    records.REJECTED: "complete rejection",
    records.LAPSED: "round lapsed on a red forecast",
    records.TIMED_OUT: "round timed out",
    records.CUT_OFF: "round cut off by the episode's end",
}


@dataclass(frozen=True)
class Candidate:
    """A flight that can be asked, with the controller's estimate, or one that has declined."""

    name: str
    p_accept: float | None

    @property
    def prospect(self) -> str:
        return "declined" if self.p_accept is None else f"{self.p_accept:.0%}"


@dataclass(frozen=True)
class GateView:
    """A gate. `weather` and `sky` are the truth, which the controller does not see."""

    name: str
    bearing_degrees: float | None
    phase: int
    weather: str  # the state's name
    sky: Sky  # how the state is drawn
    forecast: str
    p_success: float  # by the belief
    queue: int
    departures: int  # in the last tick
    progress: float | None  # of the pathfinder, from 0 at the airport to 1 at the gate
    candidates: tuple[Candidate, ...]
    status: str  # what the gate is waiting for
    events: tuple[str, ...]  # of the last tick

    @property
    def phase_name(self) -> str:
        return PHASES[self.phase]

    @property
    def news(self) -> str:
        """What has just happened, or else the status."""
        return "; ".join(self.events) or self.status


@dataclass(frozen=True)
class Frame:
    """The state after a reset or a step, and the totals so far."""

    scenario: str
    date: str  # empty for steady flows
    clock: str
    tick: int
    ticks: int
    regime: str
    airports: tuple[str, ...]
    gates: tuple[GateView, ...]
    totals: dict[str, float]

    @property
    def setting(self) -> str:
        return ", ".join(filter(None, (self.scenario, self.date, f"{self.regime} regime")))

    @property
    def waiting(self) -> int:
        return sum(gate.queue for gate in self.gates)

    @property
    def delay(self) -> str:
        return f"delay {self.totals['delay_minutes']:,.0f} min"

    @property
    def counts(self) -> str:
        return (
            "offers {offers}, accepted {acceptances}, failed {failures}, "
            "unfilled rounds {unfilled_rounds}"
        ).format(**self.totals)


def describe(simulator: Simulator, env: int = 0) -> Frame:
    """The frame of one episode of the batch, as it stands."""
    scenario, world = simulator.scenario, simulator.world
    tick, date = int(world.episode["tick"][env]), simulator.day(env).date
    hours, minutes = divmod(clock_minutes(scenario.time.start) + tick * TICK_MINUTES, 60)
    seen = Observation(simulator.observation[env], scenario)
    return Frame(
        scenario=scenario.name,
        date=date.isoformat() if date else "",
        clock=f"{hours % 24:02}:{minutes:02}",
        tick=tick,
        ticks=scenario.time.ticks,
        regime=scenario.weather.regimes[seen.regime].name,
        airports=tuple(airport.name for airport in scenario.airports),
        gates=tuple(_gate(simulator, env, index, seen) for index in range(len(scenario.gates))),
        totals={name: total[env].item() for name, total in simulator.totals().items()},
    )


def _sky(scenario: Scenario, state: int) -> Sky:
    """A state that does not block is clear if no other such state is safer for a pathfinder."""
    weather = scenario.weather
    if weather.blocks[state]:
        return "storm"
    safest = max(
        p for p, blocks in zip(weather.p_success, weather.blocks, strict=True) if not blocks
    )
    return "clear" if weather.p_success[state] == safest else "marginal"


def _gate(simulator: Simulator, env: int, index: int, seen: Observation) -> GateView:
    scenario, world, day = simulator.scenario, simulator.world, simulator.day(env)
    gate, tick = world.gates[env, index], int(world.episode["tick"][env])
    state = int(world.sky[env, tick, index]["state"])
    departed_tick = world.flights[env]["departed_tick"][: len(day.gate)]
    progress = None
    if gate["phase"] == records.PATHFINDING:
        flown_ticks = tick - int(departed_tick[gate["pathfinder"]])
        progress = flown_ticks / (flown_ticks + int(gate["timer"]))
    return GateView(
        name=scenario.gates[index].name,
        bearing_degrees=scenario.gates[index].bearing_degrees,
        phase=int(gate["phase"]),
        weather=scenario.weather.states[state],
        sky=_sky(scenario, state),
        forecast=COLOURS[seen.forecast[index]],
        p_success=float(seen.p_success[index]),
        queue=int(gate["queue"]),
        departures=int(np.sum(departed_tick[day.gate == index] == tick - 1)) if tick else 0,
        progress=progress,
        candidates=_candidates(simulator, env, index, seen),
        status=_status(simulator, env, gate),
        events=_events(simulator, env, index),
    )


def _candidates(
    simulator: Simulator, env: int, index: int, seen: Observation
) -> tuple[Candidate, ...]:
    askable = seen.askable[index]
    if not askable.any():
        return ()
    flights = simulator.terms(env, index, np.arange(len(askable)))["flight"]
    return tuple(
        Candidate(
            flight_name(simulator.scenario, simulator.day(env), flight),
            float(seen.p_accept[index, place]) if askable[place] else None,
        )
        for place, flight in enumerate(flights)
        if flight != records.NONE
    )


def _status(simulator: Simulator, env: int, gate: Any) -> str:
    minutes, rounds = gate["timer"] * TICK_MINUTES, simulator.scenario.rounds
    if gate["phase"] == records.PATHFINDING:
        name = flight_name(simulator.scenario, simulator.day(env), gate["pathfinder"])
        return f"{name} reaches the gate in {minutes} min"
    if gate["phase"] == records.SELECTION:
        return f"{gate['offers']} of {rounds.budget} offers made"
    if gate["phase"] == records.CLOSED:
        return f"paused for {minutes} min" if minutes else "waiting for a better forecast"
    return ""


def _events(simulator: Simulator, env: int, index: int) -> tuple[str, ...]:
    scenario, day = simulator.scenario, simulator.day(env)
    episode, gate = simulator.world.episode[env], simulator.world.gates[env, index]
    events = []
    if episode["offered_gate"] == index:
        name = flight_name(scenario, day, episode["offered_flight"])
        events.append(f"{name} {'accepts' if episode['accepted'] else 'declines'}")
    if gate["round_end"] in _ROUND_ENDS:
        events.append(_ROUND_ENDS[gate["round_end"]])
    if gate["report"] == records.SEEN_BLOCKED:
        events.append("closed by the weather")
    elif gate["report"] in (records.SUCCEEDED, records.FAILED):
        outcome = "gets through" if gate["report"] == records.SUCCEEDED else "has to deviate"
        events.append(f"pathfinder {flight_name(scenario, day, gate['pathfinder'])} {outcome}")
    return tuple(events)
