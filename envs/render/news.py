"""What has just happened at a gate, and what it is waiting for, in words."""

from ..kernel import records
from ..scenario import TICK_MINUTES, flight_name
from ..sim.observation import Observation
from ..sim.simulator import Simulator

_ROUND_ENDS = {
    records.REJECTED: "complete rejection",
    records.LAPSED: "round lapsed on a red forecast",
    records.TIMED_OUT: "round timed out",
    records.CUT_OFF: "round cut off by the episode's end",
    records.REOPENED: "round no longer needed",
}


def status(simulator: Simulator, env: int, index: int, seen: Observation) -> str:
    """What the gate is waiting for."""
    gate, rounds = simulator.world.gates[env, index], simulator.scenario.rounds
    minutes = gate["timer"] * TICK_MINUTES
    if gate["phase"] == records.PATHFINDING:
        name = flight_name(simulator.scenario, simulator.day(env), gate["pathfinder"])
        return f"{name} reaches the gate in {minutes} min"
    if gate["phase"] == records.SELECTION:
        if gate["offers"] or seen.askable[index].any():
            return f"{gate['offers']} of {rounds.budget} offers made"
        return "no flight can be asked now"
    if gate["phase"] == records.CLOSED:
        return f"paused for {minutes} min" if minutes else "waiting for a better forecast"
    return ""


def events(simulator: Simulator, env: int, index: int) -> tuple[str, ...]:
    """The gate's events in the last tick."""
    scenario = simulator.scenario
    day = simulator.day(env)
    episode = simulator.world.episode[env]
    gate = simulator.world.gates[env, index]
    lines = []
    if episode["offered_gate"] == index:
        name = flight_name(scenario, day, episode["offered_flight"])
        answer = f"{name} {'accepts' if episode['accepted'] else 'declines'}"
        if episode["offered_credit_minutes"]:
            answer += f" a credit of {episode['offered_credit_minutes']:g} min"
        lines.append(answer)
    if gate["round_end"] in _ROUND_ENDS:
        lines.append(_ROUND_ENDS[gate["round_end"]])
    if gate["report"] in (records.SUCCEEDED, records.FAILED):
        failure = "has to deviate"
        if scenario.costs.failure_minutes:
            failure += f" (charge {scenario.costs.failure_minutes:,.0f} min)"
        outcome = "gets through" if gate["report"] == records.SUCCEEDED else failure
        lines.append(f"pathfinder {flight_name(scenario, day, gate['pathfinder'])} {outcome}")
    elif gate["report"] == records.SEEN_BLOCKED:
        was_open = _was_open(simulator, env, index)
        lines.append("closed by the weather" if was_open else "still blocked, so it cannot reopen")
    elif gate["report"] == records.SEEN_CLEAR and not _was_open(simulator, env, index):
        lines.append("reopens unaided")
    return tuple(lines)


def _was_open(simulator: Simulator, env: int, index: int) -> bool:
    """Whether a gate was open before the last tick. Before the episode, all count as open."""
    tick = simulator.world.episode["tick"][env]
    report = simulator.world.sky[env, tick - 1, index]["evidence"] % records.REPORTS
    return tick == 0 or report in (records.SEEN_CLEAR, records.SUCCEEDED)
