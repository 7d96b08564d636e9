"""What the kernel notes for training, pictures and populations, and no public result shows.

`.ci/mutations` calls these tests beside the release's guards, so they take no fixtures.
"""

from itertools import islice

import numpy as np
import pytest

from pathfinder_gym.envs import airlines_v0, load_scenario
from pathfinder_gym.envs.kernel import records
from pathfinder_gym.envs.sim.simulator import Simulator

SIZE, GATES, CANDIDATES, TICKS = 40, 2, 4, 20
CHANGES = {
    "time.ticks": TICKS,
    "rounds.timeout_ticks": 3,
    "flights.reward": 5,
    "airports": [{"name": name, "departures_per_hour": 24} for name in ("home", "away")],
    "traffic.flows.1.airport": "away",
}


def steps():
    """Three episodes of each environment: the simulator after a step, and what led to it."""
    simulator, rng = (
        Simulator(load_scenario("custom").replace(CHANGES), SIZE),
        np.random.default_rng(0),
    )
    simulator.reset(range(SIZE))
    for _ in range(3 * (TICKS + 1)):
        actions = rng.integers(1 + GATES * CANDIDATES, size=SIZE)
        before, offers = simulator.world.gates.copy(), simulator.offers(actions)
        simulator.step(actions)
        yield simulator, before, *offers


def test_each_gate_bears_its_own_costs():
    for simulator, before, _, _ in steps():
        gates, tick = simulator.world.gates, simulator.world.episode["tick"][0]
        unfilled = ~np.isin(gates["round_end"], [records.NOT_ENDED, records.FILLED])
        minutes = 5 * gates["queue"] + 45 * (gates["report"] == records.FAILED) + 150 * unfilled
        if tick == TICKS:
            minutes += 60 * (gates["queue"] + (gates["phase"] == records.PATHFINDING))
        assert (gates["cost_minutes"] == (before["cost_minutes"] + minutes if tick else 0)).all()
        assert gates["cost_minutes"].sum(1) == pytest.approx(simulator.totals()["cost"])


def test_a_step_notes_its_offer_and_no_earlier_one():
    for simulator, before, envs, terms in steps():
        episodes, day = simulator.world.episode, simulator.day(0)
        for name in ("gate", "flight"):
            assert (episodes[f"offered_{name}"][envs] == terms[name]).all()
            assert (np.delete(episodes[f"offered_{name}"], envs) == records.NONE).all()
        assert (episodes["offered_chance"][envs] == terms["p_accept"]).all()
        assert (terms["p_success"] == before["p_success"][envs, terms["gate"]]).all()
        assert (terms["airport"] == day.airport[terms["flight"]]).all()
        assert (terms["carrier"] == day.carrier[terms["flight"]]).all()


def test_a_round_says_how_it_ended_for_one_tick():
    causes = set()
    for simulator, before, envs, terms in steps():
        episodes, gates = simulator.world.episode, simulator.world.gates
        asked = np.zeros(gates.shape, bool)
        asked[envs, terms["gate"]] = True
        offers = before["offers"] + asked
        age = episodes["tick"][0] - np.where(
            before["offers"], before["round_tick"], episodes["tick"][0] - 1
        )
        ends = {
            records.NOT_ENDED: offers == 0,
            records.FILLED: asked & episodes["accepted"][:, None],
            records.REJECTED: asked & (offers >= np.minimum(before["queue"], 3)),
            records.LAPSED: simulator.seen().forecast == records.RED,
            records.TIMED_OUT: age >= 3,
            records.CUT_OFF: episodes["over"][:, None],
        }
        assert (gates["round_end"] == np.select([*ends.values()], [*ends], records.NOT_ENDED)).all()
        causes.update(gates["round_end"].flat)
    assert causes == set(ends)


def test_a_new_episode_has_counted_nothing():
    starts = [s.totals() for s, *_ in steps() if s.world.episode["tick"][0] == 0]
    assert len(starts) == 3
    for totals in starts:
        assert [name for name, total in totals.items() if total.any()] == ["flights"]


def test_a_fork_without_a_past_keeps_the_true_one_and_draws_the_same_future():
    for simulator, *_ in islice(steps(), 1, TICKS, 6):
        now, envs = simulator.world.episode["tick"][0], np.arange(SIZE)
        quick, whole = (simulator.fork(envs, envs, past).world for past in (False, True))
        assert (quick.sky[:, :now] == simulator.world.sky[:, :now]).all()
        assert (quick.sky[:, now:] == whole.sky[:, now:]).all()
        assert (quick.episode["total"] == simulator.world.episode["total"]).all()


def test_a_fork_is_the_same_alone_and_in_a_batch():
    weather = {  # Two storms that look alike, so that even the first state stays in doubt.
        "states": ["hail", "storm", "clear"],
        "blocks": [True, True, False],
        "p_success": [0, 0, 1],
        "initial": [0.5, 0.5, 0],
        "forecast": [[1, 0, 0], [1, 0, 0], [0, 0, 1]],
        "regimes": [{"name": "a", "initial": 1, "next": [1], "transitions": [[0.9, 0.1, 0]] * 3}],
    }
    scenario = load_scenario("custom").replace({"time.ticks": 2, "weather": weather})
    simulator = Simulator(scenario, SIZE)
    envs = np.arange(simulator.size)
    simulator.reset(envs)
    for _ in range(2):
        simulator.step(np.zeros_like(envs))
        alone = [simulator.fork(env, env, past=True).world.sky[0] for env in envs]
        assert (simulator.fork(envs, envs, past=True).world.sky == np.stack(alone)).all()


def test_no_flight_has_priority_at_a_closed_gate_or_in_a_forks_reference():
    population = airlines_v0.always.under(incentive="priority")
    simulator = Simulator(load_scenario("custom").replace(CHANGES), SIZE, population=population)
    simulator.reset(range(SIZE))
    for _ in range(TICKS):
        simulator.step(simulator.action_mask[:, 1].astype(int))
        gates = simulator.world.gates
        assert not gates["priority_end"][gates["phase"] != records.OPEN].any()
        fork = simulator.fork(np.arange(SIZE), 0, past=True)
        left = [each.world.flights["departed_tick"] for each in (simulator, fork)]
        assert np.array_equal(*left)
    assert simulator.totals()["successes"].any()


def test_a_fork_without_a_past_is_charged_no_reference():
    simulator, *_ = next(steps())
    fork = simulator.fork(np.arange(SIZE), 0)
    fork.step(np.zeros(SIZE, int))
    assert simulator.world.reference[:, 2].any()
    assert not fork.world.episode["charged"]["reference_minutes"].any()


def test_gates_and_flights_share_out_the_second_models_totals():
    simulator, rng = Simulator("n90-severe-v1", SIZE), np.random.default_rng(0)
    simulator.reset(range(SIZE))
    world = simulator.world
    for _ in range(2 * (simulator.scenario.time.ticks + 1) - 1):
        simulator.step((simulator.action_mask * rng.random(simulator.action_mask.shape)).argmax(1))
    totals = simulator.totals()
    assert world.gates["cost_minutes"].sum(1) == pytest.approx(totals["cost"])
    notes = {"rerouted": "reroutes", "failed": "failures", "pathfinder": "acceptances"}
    for note, total in (notes | {"offers": "offers"}).items():
        assert totals[total].any()
        assert (world.flights[note].sum(1) == totals[total]).all()
    assert ((world.flights["departed_tick"] >= 0).sum(1) == totals["departures"]).all()


def test_no_calm_is_counted_where_gates_never_reopen_unaided():
    assert not any(simulator.world.gates["calm_ticks"].any() for simulator, *_ in steps())


def test_a_step_that_skips_idle_ticks_counts_them_and_a_restart_skips_none():
    simulator = Simulator(load_scenario("custom").replace(CHANGES), SIZE)
    simulator.reset(range(SIZE))
    episodes, longest = simulator.world.episode, 0
    for _ in range(TICKS + 1):
        before, mask = episodes.copy(), simulator.action_mask
        actions = (mask * np.arange(mask.shape[1])).argmax(1)
        simulator.step(actions, skip_idle=True)
        assert (episodes["ticks_passed"] == (episodes["tick"] - before["tick"]).clip(0)).all()
        assert not episodes["tick"][before["over"]].any()
        assert not episodes["accepted"][actions == records.WAIT].any()
        longest = max(longest, episodes["ticks_passed"].max())
    assert longest > 1


def test_terms_call_a_flight_askable_exactly_when_the_mask_does():
    for simulator, *_ in steps():
        terms = simulator.terms(*np.indices((SIZE, GATES, CANDIDATES + 1)))
        askable = terms["askable"].reshape(SIZE, GATES, -1)
        assert (askable[..., :-1] == simulator.seen().askable).all()
        assert not askable[..., -1].any()
