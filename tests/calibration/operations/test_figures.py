from dataclasses import replace
from itertools import combinations, groupby, product

import numpy as np
import pytest

from pathfinder_gym.calibration.operations.figures import FIGURES, Afternoons

TICKS, GATES = 48, 3


def afternoons(seed, days=6):
    """Flights that leave in bursts, so that there are stops. Some never leave."""
    generator = np.random.default_rng(seed)
    day, gate = generator.integers(days, size=500), generator.integers(GATES, size=500)
    ready = generator.integers(5 * TICKS, size=500).astype(float)
    burst = generator.integers(5, 110, size=(days, GATES))[day, gate]
    departed = np.ceil(ready / burst) * burst
    departed[generator.random(500) < 0.02] = np.inf
    return Afternoons(day, gate, gate % 2, ready, departed, days, GATES, TICKS)


def by_hand(a, days):
    """The figures as they are defined, one flight and one tick at a time."""
    waits, stops, hourly = [], 0, [[] for _ in range(GATES)]
    for day in days:
        flights = [*zip(*(x[a.day == day] for x in (a.gate, a.ready, a.departed)), strict=True)]
        waits.append([min(left, 5 * TICKS) - ready for _, ready, left in flights])
        for gate in range(GATES):
            own = [(ready, left) for g, ready, left in flights if g == gate]
            ends = range(5, 5 * TICKS + 1, 5)
            queue = [sum(ready < end <= left for ready, left in own) for end in ends]
            quiet = [not any(end - 5 <= left < end for _, left in own) for end in ends]
            stuck = [q >= 3 and still for q, still in zip(queue, quiet, strict=True)]
            stops += sum(is_stuck and len([*run]) >= 6 for is_stuck, run in groupby(stuck))
            hourly[gate] += [np.mean(queue[tick : tick + 12]) for tick in range(0, TICKS, 12)]
    every = np.concatenate(waits)
    return [
        every.mean(),
        (every >= 60).mean(),
        stops / len(days),
        np.std([np.mean(day) for day in waits], ddof=1),
        np.mean([np.corrcoef(*pair)[0, 1] for pair in combinations(hourly, 2)]),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_the_figures_follow_their_definitions(seed):
    made = afternoons(seed)
    assert made.figures() == pytest.approx(by_hand(made, range(6)))
    assert made.figures().min() != 0


def test_a_resample_is_the_figures_of_the_days_drawn():
    made = afternoons(0)
    drawn = np.random.RandomState(0).randint(6, size=6)
    weights = np.bincount(drawn, minlength=6)[None]
    assert made._weighted(weights)[0] == pytest.approx(by_hand(made, drawn))


def test_the_backlog_counts_in_the_hourly_queue_and_in_nothing_else():
    made, left = afternoons(1), [0, 7, 64, np.inf]
    more = {"day": [0] * 4, "gate": [1] * 4, "airport": [1] * 4, "ready": [-30] * 4}
    more = {k: np.append(getattr(made, k), v) for k, v in (more | {"departed": left}).items()}
    both = replace(made, **more)
    assert both.figures() == pytest.approx(made.figures())
    by_flight = [
        ((both.ready < end) & (both.departed >= end)).sum() / 6 for end in range(5, 241, 5)
    ]
    found = [hour.mean for hour in both.intervals()["hourly_queue"]]
    assert found == pytest.approx(np.reshape(by_flight, (4, 12)).mean(axis=1))


@pytest.mark.parametrize("seed", range(4))
def test_an_overtaken_stop_follows_its_definition(seed):
    a, counts = afternoons(seed), np.zeros((6, 2), int)
    for day, gate in product(range(6), range(GATES)):
        own, stuck_for = np.flatnonzero((a.day == day) & (a.gate == gate)), 0
        for end in range(5, 5 * TICKS + 1, 5):
            waiting = [i for i in own if a.ready[i] < end <= a.departed[i]]
            still = not any(end - 5 <= a.departed[i] < end for i in own)
            stuck_for = (stuck_for + 1) * (still and len(waiting) >= 3)
            gone = (a.day == day) & (a.departed < end)
            passed = [
                (gone & (a.airport == a.airport[i]) & (a.ready >= a.ready[i] + 15)).any()
                for i in waiting
            ]
            counts[day] += np.array([1, sum(passed) >= 3]) * (stuck_for == 6)
    assert a.stops().tolist() == counts.tolist()
    assert 0 < counts[:, 1].sum() < counts[:, 0].sum()


def test_the_waits_interval_has_the_width_of_its_standard_error():
    waits = np.random.default_rng(0).uniform(0, 60, 200)
    zeros = np.zeros(200, int)
    made = Afternoons(np.arange(200), zeros, zeros, 0.0 * zeros, waits, 200, 1, TICKS)
    _, low, high = made.intervals()["wait_minutes"]
    assert high - low == pytest.approx(2 * 1.96 * waits.std() / 200**0.5, rel=0.1)


def test_what_cannot_be_known_is_nan():
    one = np.zeros(1, int)
    found = Afternoons(one, one, one, 1.0 * one, one + 7.0, 1, 1, TICKS).intervals()
    means = [found[name].mean for name in FIGURES]
    assert means == pytest.approx([7, 0, 0, np.nan, np.nan], nan_ok=True)
    assert np.isnan([found[name].low for name in FIGURES]).all()
