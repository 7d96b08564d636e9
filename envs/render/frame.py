"""One moment of an episode, described for people. Every picture, text and page shows this."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..kernel import records
from ..scenario import COLOURS, TICK_MINUTES, Scenario, clock_minutes, flight_name
from ..scenario.credits import has_credits
from ..sim.observation import Observation
from ..sim.second_model import in_second_model
from ..sim.simulator import Simulator
from . import news

PHASES = ("Closed", "Selection", "Pathfinding", "Open")
Sky = Literal["storm", "dying", "marginal", "clear"]


@dataclass(frozen=True)
class Candidate:
    """A flight that can be asked, with the controller's estimates, or one that cannot."""

    name: str
    p_accept: float | None
    p_arrival: float | None = None  # its own chance to get through, if the scenario has one
    obstacle: str = "declined"

    @property
    def prospect(self) -> str:
        chances = (chance for chance in (self.p_accept, self.p_arrival) if chance is not None)
        return "/".join(f"{chance:.0%}" for chance in chances) or self.obstacle


class Relief(NamedTuple):
    """How a closed gate's flights can get out with no pathfinder."""

    via: int | None = None  # the neighbour by which they may now leave
    rerouted: int = 0  # in the last tick
    countdown: float | None = None  # the share of the wait for unaided reopening that has passed
    text: str = ""


@dataclass(frozen=True)
class GateView:
    """A gate. `weather` and `sky` are the truth, which the controller does not see."""

    name: str
    bearing_degrees: float | None
    phase: int
    weather: str  # the state's name
    sky: Sky  # how the state is drawn
    rate_share: float  # of the gate's full rate, while it is open
    forecast: str
    p_success: float  # by the belief
    queue: int
    departures: int  # in the last tick
    progress: float | None  # of the pathfinder, from 0 at the airport to 1 at the gate
    candidates: tuple[Candidate, ...]
    status: str  # what the gate is waiting for
    events: tuple[str, ...]  # of the last tick
    relief: Relief

    @property
    def conditions(self) -> str:
        """The true weather, and the rate that it allows if that is not the full one."""
        if self.rate_share < 1:
            return f"{self.weather} ({self.rate_share:.0%} rate)"
        return self.weather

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
    conditions: str  # the runways' rate and the belief about the day's flights, if they can vary
    second_model: bool  # whether any of its rules is in use, so that a picture needs more room

    @property
    def setting(self) -> str:
        return ", ".join(filter(None, (self.scenario, self.date, f"{self.regime} regime")))

    @property
    def waiting(self) -> int:
        return sum(gate.queue for gate in self.gates)

    @property
    def delay(self) -> str:
        delay = f"delay {self.totals['delay_minutes']:,.0f} min"
        if self.totals.keys() & {"failure_minutes", "credit_minutes"}:
            return f"cost {self.totals['cost']:,.0f}, {delay}"
        return delay

    @property
    def relief_counts(self) -> str:
        words = {
            "reroutes": "rerouted {:,}",
            "unaided_openings": "reopened unaided {}",
            "failure_minutes": "failure charges {:,.0f} min",
            "credit_minutes": "credits paid {:,.0f} min",
        }
        return ", ".join(
            w.format(self.totals[key]) for key, w in words.items() if key in self.totals
        )

    @property
    def counts(self) -> str:
        return (
            "offers {offers}, accepted {acceptances}, failed {failures}, "
            "unfilled rounds {unfilled_rounds}"
        ).format(**self.totals)


def describe(simulator: Simulator, env: int = 0) -> Frame:
    """The frame of one episode of the batch, as it stands."""
    scenario = simulator.scenario
    tick = int(simulator.world.episode["tick"][env])
    date = simulator.day(env).date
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
        conditions=_conditions(scenario, seen),
        second_model=bool(
            in_second_model(scenario)
            or scenario.costs.failure_minutes
            or has_credits(scenario)
            or min(_rate_shares(scenario)) < 1
        ),
    )


def _conditions(scenario: Scenario, seen: Observation) -> str:
    parts = []
    if scenario.weather.slows_runways:
        parts.append(f"runways at {seen.runway_share:.0%} of their rate")
    if scenario.flights.rejective_spread:
        share = f"{seen.alpha_mean:.0%} +/- {seen.alpha_spread:.0%}"
        parts.append(f"{share} of flights believed reluctant")
    return "; ".join(parts)


def _rate_shares(scenario: Scenario) -> list[float]:
    """The share of a gate's rate in each weather state. It is 1 in a state that blocks the gate."""
    weather = scenario.weather
    shares = weather.rate_share or [1.0] * len(weather.states)
    return [1.0 if blocks else share for share, blocks in zip(shares, weather.blocks, strict=True)]


def _sky(scenario: Scenario, state: int) -> Sky:
    """A storm is dying if orange is its likeliest forecast. Clear is the safest, at full rate."""
    weather = scenario.weather
    if weather.blocks[state]:
        return "dying" if np.argmax(weather.forecast[state]) == records.ORANGE else "storm"
    safest = max(
        p for p, blocks in zip(weather.p_success, weather.blocks, strict=True) if not blocks
    )
    best = weather.p_success[state] == safest and _rate_shares(scenario)[state] >= 1
    return "clear" if best else "marginal"


def _gate(simulator: Simulator, env: int, index: int, seen: Observation) -> GateView:
    scenario = simulator.scenario
    world = simulator.world
    day = simulator.day(env)
    gate = world.gates[env, index]
    tick = int(world.episode["tick"][env])
    state = int(world.sky[env, tick, index]["state"])
    departed_tick = world.flights[env]["departed_tick"][: len(day.gate)]
    left = (day.gate == index) & (departed_tick == tick - 1) & (tick > 0)
    rerouted = int(np.sum(left & world.flights[env]["rerouted"][: len(day.gate)]))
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
        rate_share=_rate_shares(scenario)[state],
        forecast="orange" if seen.weakening[index] else COLOURS[seen.forecast[index]],
        p_success=float(seen.p_success[index]),
        queue=int(gate["queue"]),
        departures=int(left.sum()) - rerouted,
        progress=progress,
        candidates=_candidates(simulator, env, index, seen),
        status=news.status(simulator, env, index, seen),
        events=news.events(simulator, env, index),
        relief=_relief(simulator, env, index, seen, rerouted),
    )


def _candidates(
    simulator: Simulator, env: int, index: int, seen: Observation
) -> tuple[Candidate, ...]:
    """A gate's candidates in the order of their actions, and then those that no action names."""
    askable = seen.askable[index]
    world = simulator.world
    scenario = simulator.scenario
    if not askable.any():
        return ()
    slots = {int(place): slot for slot, place in enumerate(world.places[env, index])}
    places = sorted(range(len(askable)), key=lambda place: slots.get(place, len(askable)))
    timed = scenario.rounds.timing == "controller"
    gate = world.gates[env, index]

    def candidate(place: int, terms: np.void) -> Candidate:
        name = flight_name(scenario, simulator.day(env), terms["flight"])
        if terms["askable"]:
            at = index, slots[place]
            return Candidate(
                name, float(seen.p_accept[at]), float(seen.p_arrival[at]) if timed else None
            )
        asked_tick = world.flights[env, terms["flight"]]["asked_tick"]
        if gate["offers"] and asked_tick >= gate["round_tick"]:
            return Candidate(name, p_accept=None, obstacle="declined")
        has_slot = world.runways[env, terms["airport"]] > 0
        return Candidate(name, p_accept=None, obstacle="too risky" if has_slot else "no slot")

    described = zip(places, simulator.terms(env, index, places), strict=True)
    return tuple(
        candidate(place, terms) for place, terms in described if terms["flight"] != records.NONE
    )


def _relief(simulator: Simulator, env: int, index: int, seen: Observation, rerouted: int) -> Relief:
    gate = simulator.world.gates[env, index]
    needed = simulator.model.rules["unaided_ticks"][0]
    via = None
    countdown = None
    parts = []
    if seen.reroute_rate[index] > 0 or rerouted:
        via = int(simulator.model.reroute_via[index])
        name = simulator.scenario.gates[via].name
        parts.append(f"{rerouted} rerouted via {name}" if rerouted else f"may reroute via {name}")
    if gate["calm_ticks"] and gate["phase"] != records.PATHFINDING:
        ticks = max(needed - gate["calm_ticks"], 0) + 1
        countdown = float(1 - ticks / (needed + 1))
        parts.append(f"may reopen unaided in {ticks * TICK_MINUTES} min")
    return Relief(via, rerouted, countdown, "; ".join(parts))
