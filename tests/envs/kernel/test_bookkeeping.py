"""What the kernel notes for training, pictures and populations, and no public result shows.

`.ci/mutations` calls these tests beside the release's guards, so they take no fixtures.
"""

import numpy as np
import pytest

from pathfinder_gym.envs import load_scenario
from pathfinder_gym.envs.kernel import records
from pathfinder_gym.envs.simulator import Simulator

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
