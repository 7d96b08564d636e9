"""Backward induction: the optimal policy, and the exact expected cost of any other.

This restates the simulator's dynamics as expectations, and the tests hold each against the other.
What flights will answer, and their lead times, come from the simulator's own observations.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..envs import Observation, load_scenario
from ..envs.adapter.policies import PolicyLike, load_player
from ..envs.kernel.records import CLOSED, OPEN, PATHFINDING, RED, SELECTION, WAIT
from ..envs.scenario import TICK_MINUTES, ScenarioLike
from ..envs.sim.observation import Sizes
from .audit import AuditedPolicy, OutsideStateError
from .one_gate import Stage, States
from .rules import RandomPolicy, failure_minutes

Costs = NDArray[np.float64]
_TIE_MINUTES = 1e-9


def _round_ended(states: States) -> Stage:
    rounds = states.scenario.rounds
    return Stage(CLOSED, rounds.pause_ticks) if rounds.lapse else Stage(SELECTION)


def _edges(states: States, stage: Stage, sky: int) -> list[tuple[float, Stage, float]]:
    """Where a gate goes under the next tick's sky: each outcome's chance, stage and charge."""
    scenario, rounds = states.scenario, states.scenario.rounds
    weather, colour = states.weather[sky], states.colour[sky]
    if stage.phase == OPEN:
        return [(1, Stage(CLOSED) if scenario.weather.blocks[weather] else stage, 0)]
    if stage.phase == PATHFINDING and stage.timer == 1:
        chance = scenario.weather.p_success[weather]
        failed = Stage(CLOSED, scenario.pathfinding.failure_pause_ticks)
        return [(chance, Stage(OPEN), 0), (1 - chance, failed, failure_minutes(scenario))]
    if stage.timer:
        return [(1, stage._replace(timer=stage.timer - 1), 0)]
    if stage.phase == CLOSED:
        starts = colour >= states.model.rules["start_colour"][0]
        return [(1, Stage(SELECTION) if starts else stage, 0)]
    lapses = rounds.lapse and colour == RED
    if not stage.asked:
        return [(1, Stage(CLOSED) if lapses else stage, 0)]
    if lapses or stage.age + 1 == rounds.timeout_ticks:
        return [(1, _round_ended(states), scenario.costs.unfilled_round_minutes)]
    return [(1, stage._replace(age=min(stage.age + 1, (states.ages or 1) - 1)), 0)]


class _Induction:
    """Expected costs to come. Arrays are [stage, sky, queue] unless they say otherwise."""

    def __init__(self, states: States) -> None:
        self.states = states
        self.skies = np.arange(len(states.regime))
        self.queue = np.arange(states.queues)
        shape = (2, len(states.stages), len(self.skies))  # [outcome, stage, sky]
        self.chance = np.zeros(shape)
        self.charge = np.zeros(shape)
        self.target = np.zeros(shape, int)
        for i, sky in np.ndindex(shape[1:]):
            edges = _edges(states, states.stages[i], sky)
            for outcome, (chance, stage, charge) in enumerate(edges):
                self.chance[outcome, i, sky] = chance
                self.charge[outcome, i, sky] = charge
                self.target[outcome, i, sky] = states.index[stage]
        self.phase = np.array([stage.phase for stage in states.stages])
        self.offers = np.array([stage.asked.bit_count() for stage in states.stages])
        self.if_declined = np.array(  # [stage, place], where the round goes on
            [
                [
                    states.index.get(stage._replace(asked=stage.asked | 1 << place), 0)
                    for place in range(states.scenario.rounds.candidates)
                ]
                for stage in states.stages[: states.choices]
            ]
        )

    def cost(self, decide: Callable[[int, Observation, Costs], Costs]) -> float:
        """`decide` gives the cost to come from each state, given that of each [state, action]."""
        states = self.states
        to_come = self._at_end()
        for tick, seen in states.observations():
            settled = self._after_departures(tick, to_come)
            outcomes = self.charge[..., None] + settled[self.target, self.skies]
            to_come = states.next_sky @ (self.chance[..., None] * outcomes).sum(0)
            of_action = self._of_actions(seen, to_come, states.next_sky @ settled)
            to_come[: states.choices].flat = decide(tick, seen, of_action)
        blocked = states.model.states["blocks"][states.weather]
        first = np.where(blocked, states.index[Stage(CLOSED)], states.index[Stage(OPEN)])
        return float(states.first_sky @ to_come[first, self.skies, states.model.due[0, 0, 0]])

    def _at_end(self) -> Costs:
        costs, pathfinding = self.states.scenario.costs, self.states.scenario.pathfinding
        en_route = max(costs.end_minutes, pathfinding.deviation_minutes)
        unfinished = en_route * (self.phase == PATHFINDING)
        unfinished = unfinished + costs.unfilled_round_minutes * (self.offers > 0)
        return np.repeat(
            (unfinished[:, None] + costs.end_minutes * self.queue)[:, None], len(self.skies), axis=1
        )

    def _after_departures(self, tick: int, to_come: Costs) -> Costs:
        """The cost once the stage and the sky have moved, by the queue before flights do."""
        model = self.states.model
        airport = model.flights["airport"][0, 0]
        slots = min(model.gate_slots[tick, 0, 0], model.runway_slots[0, tick, 0, airport])
        ready = model.due[0, tick + 1, 0] - model.due[0, tick, 0]
        queue = self.queue + ready - slots * (self.phase == OPEN)[:, None, None]
        queue = queue.clip(0, self.queue[-1])
        return TICK_MINUTES * queue + np.take_along_axis(to_come, queue, axis=2)

    def _of_actions(self, seen: Observation, if_waiting: Costs, if_moved: Costs) -> Costs:
        """[state, action] A gate that an answer has moved follows no other edge in that tick."""
        states, scenario = self.states, self.states.scenario
        stage, sky, queue = np.indices(if_waiting[: states.choices].shape).reshape(3, -1, 1)
        askable = seen.askable[:, 0]
        p_accept = seen.p_accept[:, 0].astype(float)
        lead = seen.lead_ticks[:, 0].astype(int).clip(1)
        accepted = if_moved[states.index[Stage(PATHFINDING, 1)] + lead - 1, sky, queue - 1]
        most = np.minimum(queue, min(scenario.rounds.budget, scenario.rounds.candidates))
        rejected = if_moved[states.index[_round_ended(states)], sky, queue]
        declined = np.where(
            self.offers[stage] + 1 >= most,
            rejected + scenario.costs.unfilled_round_minutes,
            if_waiting[self.if_declined[stage[:, 0]], sky, queue],
        )
        waited = if_waiting[stage, sky, queue]
        asked = np.where(askable, p_accept * accepted + (1 - p_accept) * declined, waited)
        return states.encoder.by_action(asked[:, None, :], waiting=waited[:, 0])


class ExactPolicy:
    """The optimal policy, whose expected cost is `optimal_cost`. It reads only the observation.

    A scenario that it cannot solve is refused, with the reason.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load_scenario(scenario)
        self._states = states = States(self.scenario)
        self._actions = np.zeros(states.decisions, np.int8)

        def choose(tick: int, seen: Observation, costs: Costs) -> Costs:
            least = costs.min(axis=1)
            self._actions[tick].flat = (costs <= least[:, None] + _TIE_MINUTES).argmax(axis=1)
            return least

        self.optimal_cost = _Induction(states).cost(choose)

    def __call__(self, seen: Observation) -> NDArray[np.intp]:
        if seen.scenario is not self.scenario and seen.scenario != self.scenario:
            raise InputError(f"exact was solved for another scenario than {seen.scenario.name}")
        asking = seen.askable.any((-2, -1)) & (seen.ticks_left > 0)
        actions = np.zeros(asking.shape, np.intp)
        actions[asking] = self._actions[
            self._states.locate(Observation(seen.flat[asking], self.scenario))
        ]
        return actions

    def _along_round(self, sky: int, offers: int) -> Iterator[NDArray[np.int8]]:
        """[tick, queue] The first action, then that after each refusal of the action before.

        Time, sky and queue are held still. Where the round would not get so far, it is -1.
        """
        states = self._states
        tick, queue = np.indices((self.scenario.time.ticks, states.queues))
        asked = np.zeros_like(tick)
        reached = queue > 0
        for refusals in range(offers):
            age = refusals if self.scenario.rounds.timeout_ticks > 0 else 0
            stage = states.stage_of(asked, np.full_like(asked, age))
            reached &= (queue > refusals) & ((stage > 0) | (refusals == 0))
            actions = np.where(reached, self._actions[tick, stage, sky, queue], -1)
            yield actions
            reached &= actions != WAIT
            slots = states.encoder.decode(actions.astype(int)).slot
            asked |= np.where(reached, 1 << slots, 0)


def _at_random(tick: int, seen: Observation, costs: Costs) -> Costs:
    to_come = costs[:, WAIT].copy()
    asking = np.flatnonzero(seen.askable.any((1, 2)))
    offers = Sizes.of(seen.scenario).encoder.by_candidate(costs[asking])
    to_come[asking] = offers[:, 0].mean(axis=1, where=seen.askable[asking, 0])
    return to_come


def _cost_of_following(states: States, audited: AuditedPolicy) -> float:
    audited.hold_to(states)

    def follow(tick: int, seen: Observation, costs: Costs) -> Costs:
        to_come = costs[:, WAIT].copy()
        asking = np.flatnonzero(seen.askable.any((1, 2)))
        if len(asking):
            to_come[asking] = costs[asking, audited.actions(tick, seen, asking)]
        return to_come

    return _Induction(states).cost(follow)


def exact_cost(scenario: ScenarioLike, policy: PolicyLike) -> float:
    """A policy's expected cost, with no sampling error.

    The policy must be a `RandomPolicy`, or give the same action whenever it sees the same thing.
    One that is found to depend on its earlier calls, the episode's number, chance or a running
    rejection rate is refused.
    """
    scenario = load_scenario(scenario)
    states = States(scenario)
    player = load_player(policy, scenario)
    if type(player.policy).__call__ is RandomPolicy.__call__:
        return _Induction(states).cost(_at_random)
    audited = AuditedPolicy(scenario, player)
    try:
        return _cost_of_following(states, audited)
    except OutsideStateError:
        if states.ages is not None:
            raise
    # It may have read the age of a round that never times out. More states can hold that.
    return _cost_of_following(States(scenario, every_age=True), audited)
