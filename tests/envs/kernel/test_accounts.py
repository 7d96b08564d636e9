"""Flights, rounds and costs in random scenarios, against plain Python that shares no code."""

import math
from collections import Counter
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from pathfinder_gym.envs import Observation, PathfinderEnv, load_scenario

CLOSED, SELECTION, PATHFINDING, OPEN = range(4)
STAYED = -1


def play(scenario, seed):
    """An episode in which most actions are allowed offers, and the others are anything at all."""
    env = PathfinderEnv(scenario, split="all", reference=True)
    rng = np.random.default_rng(seed)
    observation, info = env.reset(seed=seed)
    simulator = env._simulator
    day, state = simulator.day(0), simulator.world.episode[0]
    observations, infos, actions, rewards, offers, over = [observation], [info], [], [], {}, False
    while not over:
        allowed = np.flatnonzero(info["action_mask"])[1:]
        careful = len(allowed) and rng.random() < 0.7
        actions.append(rng.choice(allowed if careful else env.action_space.n))
        observation, reward, over, _, info = env.step(actions[-1])
        if state["offered_flight"] >= 0:
            offers[len(rewards)] = int(state["offered_flight"]), bool(state["accepted"])
        observations.append(observation)
        infos.append(info)
        rewards.append(reward)
    states = simulator.world.sky[0]["state"]
    return SimpleNamespace(
        scenario=scenario,
        ticks=scenario.time.ticks,
        day=day,
        seen=Observation(observations, scenario),
        space=env.observation_space,
        infos=infos,
        actions=actions,
        rewards=rewards,
        offers=offers,
        pathfinders={tick: flight for tick, (flight, accepted) in offers.items() if accepted},
        summary=info["summary"],
        blocked=np.array(scenario.weather.blocks)[states],
        left=simulator.world.flights[0]["departed_tick"][: len(day.gate)].astype(int),
    )


@pytest.fixture(scope="module")
def runs(random_scenarios):
    shipped = map(load_scenario, ("n90", "n90-reluctant", "one-gate", "chain", "worst-case"))
    return [play(scenario, seed) for scenario in (*random_scenarios, *shipped) for seed in range(4)]


def slots(place, tick):
    rate = Fraction(str(place.departures_per_hour)) / 12
    return math.floor(rate * (tick + 1)) - math.floor(rate * tick)


def plain_queue(run, is_open, pathfinders):
    """Each flight's tick of departure: first come, first served, within both rates."""
    gate, airport, ready = (a.tolist() for a in (run.day.gate, run.day.airport, run.day.ready_tick))
    waiting, left = np.argsort(run.day.turn).tolist(), [STAYED] * len(gate)
    for tick in range(run.ticks):
        runways = [slots(each, tick) for each in run.scenario.airports]
        gates = [
            slots(each, tick) * is_open[tick + 1, g] for g, each in enumerate(run.scenario.gates)
        ]
        if tick in pathfinders:
            left[pathfinders[tick]] = tick
            runways[airport[pathfinders[tick]]] -= 1
        for f in waiting:
            if ready[f] > tick:
                break
            if left[f] == STAYED and gates[gate[f]] > 0 and runways[airport[f]] > 0:
                left[f] = tick
                gates[gate[f]] -= 1
                runways[airport[f]] -= 1
        waiting = [f for f in waiting if left[f] == STAYED]
    return np.array(left, int)


def ground_minutes(run, left):
    """The minutes waited, and the charge for flights that are still there at the end."""
    waited = np.where(left == STAYED, run.ticks, left) - run.day.ready_tick.clip(0)
    return 5 * waited.sum(), run.scenario.costs.end_minutes * np.sum(left == STAYED)


def queue_at(run, tick, gate):
    here = (run.day.gate == gate) & (run.day.ready_tick < tick)
    return np.flatnonzero(here & ((run.left == STAYED) | (run.left >= tick)))


def edges(run):
    phase = run.seen.phase
    return Counter(zip(phase[:-1].ravel().tolist(), phase[1:].ravel().tolist(), strict=True))


def test_the_random_scenarios_meet_every_kind_of_event(runs):
    total = sum((Counter(run.summary) for run in runs if "random" in run.scenario.name), Counter())
    assert min(total[key] for key in ("complete_rejections", "successes", "failures")) > 50
    assert total["unfilled_rounds"] > total["complete_rejections"] + 50


def test_a_day_has_exactly_the_scheduled_flights(runs):
    for run in runs:
        scenario, day = run.scenario, run.day
        gates, airports = (
            [each.name for each in kind] for kind in (scenario.gates, scenario.airports)
        )
        places = [(gates[g], airports[a]) for g, a in zip(day.gate, day.airport, strict=True)]
        assert (np.diff(day.ready_tick[np.argsort(day.turn)]) >= 0).all()
        if schedule := scenario.traffic.schedule:
            ticks = (schedule.time - np.datetime64(f"{day.date}T{scenario.time.start}")).astype(
                int
            ) // 5
            rows = np.flatnonzero((ticks >= 0) & (ticks < run.ticks))
            expected = [(ticks[r], (schedule.gate[r], schedule.airport[r])) for r in rows]
            assert Counter(zip(day.ready_tick, places, strict=True)) == Counter(expected)
        for i, flow in enumerate(scenario.traffic.flows):
            rows = np.flatnonzero(day.row == i)
            assert {places[r] for r in rows} <= {(flow.gate, flow.airport)}
            assert np.sum(day.ready_tick[rows] < 0) == flow.backlog
            assert abs(len(rows) - flow.backlog - flow.per_hour * run.ticks / 12) <= 0.5 + 1e-9


def test_flights_are_conserved(runs):
    for run in runs:
        gone = run.left != STAYED
        assert (run.left[gone] >= run.day.ready_tick[gone]).all()
        for (tick, gate), queue in np.ndenumerate(run.seen.queue):
            assert queue == len(queue_at(run, tick, gate)), run.scenario.name
        assert run.summary["departures"] == gone.sum()
        assert run.summary["flights"] == len(gone) == gone.sum() + run.seen.queue[-1].sum()


def assert_within_rate(ticks, place, length):
    """In no span of ticks do more flights leave than the rate, rounded up, allows."""
    so_far = np.concatenate([[0], np.bincount(ticks, minlength=length).cumsum()])
    first, last = np.triu_indices(length + 1)
    assert (
        so_far[last] - so_far[first] <= np.ceil((last - first) * place.departures_per_hour / 12)
    ).all()


def test_no_rate_is_exceeded_and_only_pathfinders_use_a_gate_that_is_not_open(runs):
    for run in runs:
        gone = run.left != STAYED
        for i, airport in enumerate(run.scenario.airports):
            assert_within_rate(run.left[gone & (run.day.airport == i)], airport, run.ticks)
        gone[list(run.pathfinders.values())] = False
        for i, gate in enumerate(run.scenario.gates):
            assert_within_rate(run.left[gone & (run.day.gate == i)], gate, run.ticks)
        assert (run.seen.phase[run.left[gone] + 1, run.day.gate[gone]] == OPEN).all()


def test_departures_are_those_of_a_plain_queue(runs):
    for run in runs:
        expected = plain_queue(run, run.seen.phase == OPEN, run.pathfinders)
        assert run.left.tolist() == expected.tolist(), run.scenario.name


def test_the_reference_is_a_plain_queue_whose_gates_reopen_as_they_clear(runs):
    for run in runs:
        expected = sum(ground_minutes(run, plain_queue(run, ~run.blocked, {})))
        assert run.summary["reference_minutes"] == pytest.approx(expected), run.scenario.name


def test_delay_and_cost_follow_from_what_happened(runs):
    for run in runs:
        costs, deviation = run.scenario.costs, run.scenario.pathfinding.deviation_minutes
        under_way = np.sum(run.seen.phase[-1] == PATHFINDING)
        delay = sum(ground_minutes(run, run.left)) + deviation * edges(run)[PATHFINDING, CLOSED]
        delay += under_way * max(costs.end_minutes, deviation)
        unfilled = costs.unfilled_round_minutes * run.summary["unfilled_rounds"]
        assert run.summary["delay_minutes"] == pytest.approx(delay)
        assert run.summary["cost"] == pytest.approx(delay + unfilled)


def test_rewards_sum_to_minus_the_cost_and_their_parts_to_the_summary(runs):
    charges = ("waiting_minutes", "deviation_minutes", "end_minutes", "unfilled_minutes")
    for run in runs:
        minutes = -run.scenario.costs.reward_scale_minutes * np.array(run.rewards)
        assert minutes.sum() == pytest.approx(run.summary["cost"])
        assert minutes == pytest.approx([sum(map(info.get, charges)) for info in run.infos[1:]])
        for name in (*charges, "reference_minutes"):
            assert sum(info[name] for info in run.infos) == pytest.approx(run.summary[name])


def follow_gate(run, gate):
    """The model's rules for one gate, with the answers and outcomes given.

    It checks each tick's phase, mask and asked flight, and counts the rounds.
    """
    scenario, rules, seen = run.scenario, run.scenario.rounds, run.seen
    phase = CLOSED if run.blocked[0, gate] else OPEN
    asked, began, until, counts = [], None, 0, Counter()
    for tick, action in enumerate(run.actions):
        now, forecast = tick + 1, seen.forecast[tick + 1, gate]
        line = queue_at(run, tick, gate)[: rules.candidates].tolist()
        selecting = phase == SELECTION and (asked or run.ticks - tick > rules.last_call_ticks)
        askable = [place for place, f in enumerate(line) if selecting and f not in asked]
        assert np.flatnonzero(seen.askable[tick, gate]).tolist() == askable
        place, ends = action - 1 - gate * rules.candidates, None
        if place in askable:
            flight, accepted = run.offers[tick]
            assert flight == line[place]
            counts.update(offers=1, acceptances=int(accepted), rounds=int(not asked))
            began = began if asked else tick
            asked.append(flight)
            if accepted or len(asked) == min(rules.budget, len(line)):
                ends = "filled" if accepted else "rejected"
        if ends == "filled":
            minutes = scenario.airports[run.day.airport[flight]].lead_minutes
            minutes += place * scenario.pathfinding.minutes_per_place
            lead = max(1, math.ceil(round(minutes / 5, 6)))
            assert seen.lead_ticks[tick, gate, place] == lead
            phase, until, asked = PATHFINDING, now + lead, []
        elif phase == SELECTION:
            red = rules.lapse and forecast == 0
            if ends or (asked and (red or 0 < rules.timeout_ticks <= now - began)):
                counts.update(unfilled_rounds=1, complete_rejections=int(ends == "rejected"))
                phase, until, asked = CLOSED if rules.lapse else phase, now + rules.pause_ticks, []
            elif red:
                phase = CLOSED
        elif phase == PATHFINDING and now == until:
            phase = OPEN if seen.phase[now, gate] == OPEN else CLOSED
            counts["successes" if phase == OPEN else "failures"] += 1
            until += scenario.pathfinding.failure_pause_ticks * (phase == CLOSED)
        elif phase == CLOSED and now > until and forecast >= 1 + (rules.start_on == "green"):
            phase = SELECTION
        elif phase == OPEN and run.blocked[now, gate]:
            phase = CLOSED
        assert seen.phase[now, gate] == phase, f"{scenario.name}, gate {gate}, tick {now}"
    return counts + Counter(unfilled_rounds=int(bool(asked)))


def test_phases_masks_and_rounds_follow_the_rules(runs):
    names = "offers acceptances rounds unfilled_rounds complete_rejections successes failures"
    for run in runs:
        counts = sum((follow_gate(run, g) for g in range(len(run.scenario.gates))), Counter())
        assert {n: counts[n] for n in names.split()} == {n: run.summary[n] for n in names.split()}
        assert counts["rounds"] == counts["acceptances"] + counts["unfilled_rounds"]


def test_observations_lie_in_the_space_and_agree_with_the_infos(runs):
    for run in runs:
        assert all(flat in run.space for flat in run.seen.flat), run.scenario.name
        assert run.seen.ticks_left.tolist() == list(range(run.ticks, -1, -1))
        np.testing.assert_array_equal(run.seen.phase, [info["phase"] for info in run.infos])
        np.testing.assert_array_equal(run.seen.action_mask, [i["action_mask"] for i in run.infos])


def test_the_demand_shown_is_the_demand_that_comes(runs):
    for run in runs:
        horizon = int(run.scenario.pathfinding.saving_horizon_minutes // 5)
        for gate in range(len(run.scenario.gates)):
            ahead = run.day.ready_tick[run.day.gate == gate] - np.arange(run.ticks + 1)[:, None]
            for shown, ticks in ((run.seen.demand_soon, 4), (run.seen.demand, horizon)):
                np.testing.assert_array_equal(
                    shown[:, gate], ((ahead >= 0) & (ahead < ticks)).sum(1)
                )
