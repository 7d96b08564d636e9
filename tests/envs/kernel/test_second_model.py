"""Each rule of the second model, against a closed form, a calibration or a count of the flights."""

import numpy as np
import pytest
from scipy import stats

from pathfinder_gym.baselines import RandomPolicy, payoff
from pathfinder_gym.envs.kernel import records
from pathfinder_gym.envs.sim.simulator import Simulator


def eager(seen, rng):
    """Asks at random wherever the mask allows, also into red forecasts."""
    return seen.best_offer(rng.random(seen.askable.shape), threshold=0.3)


def ticks_of(scenario, size, policy=eager, seed=0):
    """Yields the simulator before each tick with the actions, and at the end with None."""
    simulator, rng = Simulator(scenario, size, "all"), np.random.default_rng(seed)
    simulator.reset(seed, np.arange(size))
    for _ in range(scenario.time.ticks):
        actions = policy(simulator.seen(), rng)
        yield simulator, actions
        simulator.step(actions)
    yield simulator, None


def played(scenario, size, policy=eager):
    return list(ticks_of(scenario, size, policy))[-1][0]


def assert_calibrated(chances, happened, bins=5):
    chances, happened = np.asarray(chances, float), np.asarray(happened, float)
    for rows in np.array_split(np.argsort(chances), bins):
        error = np.sqrt((chances[rows] * (1 - chances[rows])).sum())
        assert abs((happened[rows] - chances[rows]).sum()) < 4 * error + 0.5


def test_p_arrival_is_the_chance_to_get_through(aging):
    flying, chances, outcomes = np.zeros((1500, 2)), [], []
    for simulator, actions in ticks_of(aging, 1500):
        report = simulator.world.gates["report"]
        landed = (report == records.SUCCEEDED) | (report == records.FAILED)
        chances += flying[landed].tolist()
        outcomes += (report[landed] == records.SUCCEEDED).tolist()
        if actions is not None:
            envs = np.flatnonzero(actions)
            gate, slot = np.divmod(actions[envs] - 1, aging.rounds.candidates)
            flying[envs, gate] = simulator.seen().p_arrival[envs, gate, slot]
    assert len(chances) > 4000
    assert aging.rounds.arrival_floor - 1e-6 <= min(chances) < 0.35 < 0.85 < max(chances)
    assert_calibrated(chances, outcomes)


def test_p_accept_is_the_chance_of_a_yes(aging):
    chances, answers, asked = [], [], np.zeros(0, int)
    for simulator, actions in ticks_of(aging, 1000):
        answers += simulator.world.episode["accepted"][asked].tolist()
        if actions is not None:
            asked = np.flatnonzero(actions)
            chances += (
                simulator.seen().p_accept.reshape(1000, -1)[asked, actions[asked] - 1].tolist()
            )
    assert_calibrated(chances, answers)


def test_the_posterior_of_alpha_is_calibrated(aging):
    simulator = played(aging, 4000)
    seen, flights = simulator.seen(), aging.flights
    alpha = flights.rejective_share + simulator.world.episode["mood"]
    assert stats.kstest(alpha, "uniform", (0.1, 0.8)).pvalue > 1e-3
    assert seen.alpha_spread.mean() < 0.85 * alpha.std()  # The answers did tell something.
    for rows in np.array_split(np.argsort(seen.alpha_mean), 4):
        z = (alpha - seen.alpha_mean)[rows] / seen.alpha_spread[rows]
        assert abs(z.mean()) < 0.12
        assert z.std() == pytest.approx(1, abs=0.08)


def test_the_belief_about_a_storms_age_is_calibrated(aging):
    simulator = played(aging, 4000)
    belief, truth = simulator.seen().belief, simulator.world.sky["state"][:, -1]
    for state in range(len(aging.weather.states)):
        assert_calibrated(belief[..., state].ravel(), (truth == state).ravel(), bins=8)


def hourly_slots(per_hour, tick):
    return np.floor((tick + 1) * per_hour / 12 + 1e-9) - np.floor(tick * per_hour / 12 + 1e-9)


def check_rates(scenario, simulator, phases):
    """Count each tick's departures from the flights' own records."""
    world, weather = simulator.world, scenario.weather
    names = [gate.name for gate in scenario.gates]
    via = np.array([names.index(gate.reroute_via or gate.name) for gate in scenario.gates])
    share = np.array(weather.rate_share or [1] * len(weather.states))
    gate_rates = np.array([gate.departures_per_hour for gate in scenario.gates])
    runway_rates = np.array([airport.departures_per_hour for airport in scenario.airports])
    ticks = np.arange(scenario.time.ticks)[:, None]
    for env in range(simulator.size):
        day = simulator.day(env)
        flights = world.flights[env, : len(day.gate)]
        left, rerouted = flights["departed_tick"], flights["rerouted"]

        def count(chosen, kind, kinds, left=left):
            table = np.zeros((len(ticks), kinds))
            np.add.at(table, (left[chosen], kind[chosen]), 1)
            return table

        gone, is_open = left >= 0, phases[:, env] == records.OPEN
        assert (left >= day.ready_tick)[gone].all()
        slow = np.array([weather.regimes[r].runway_share for r in world.regimes[env, :-1]])
        runways = count(gone, day.airport, len(runway_rates))
        assert (runways <= hourly_slots(slow[:, None] * runway_rates, ticks)).all()
        route = np.where(rerouted, via[day.gate], day.gate)
        rates = share[world.sky["state"][env, 1:]] * gate_rates
        through = count(gone & ~flights["pathfinder"], route, len(names))
        assert (through <= hourly_slots(rates, ticks) * is_open).all()
        around = count(rerouted, day.gate, len(names))
        assert (around <= hourly_slots(scenario.reroutes.per_hour, ticks)).all()
        for tick, gate in zip(*np.nonzero(around), strict=True):
            first = tick - int(np.ceil(scenario.reroutes.after_minutes / 5))
            assert first >= 0
            assert not is_open[first : tick + 1, gate].any()


def test_no_flight_is_lost_no_rate_is_exceeded_and_the_minutes_add_up(aging, stormy_scenarios):
    reroutes = 0
    for scenario in (
        aging,
        aging.replace({"airports.0.departures_per_hour": 60}),
        *stormy_scenarios,
    ):
        phases = [sim.world.gates["phase"].copy() for sim, _ in ticks_of(scenario, 6)][1:]
        simulator = played(scenario, 6)
        check_rates(scenario, simulator, np.array(phases))
        totals, costs = simulator.totals(), scenario.costs
        for env in range(6):
            day = simulator.day(env)
            flights = simulator.world.flights[env, : len(day.gate)]
            left = flights["departed_tick"]
            stayed, flying = (left < 0).sum(), (phases[-1][env] == records.PATHFINDING).sum()
            assert stayed == simulator.world.gates["queue"][env].sum()
            assert totals["departures"][env] == len(left) - stayed
            assert not (flights["rerouted"] & flights["pathfinder"]).any()
            waits = np.where(left < 0, scenario.time.ticks, left) - day.ready_tick.clip(0)
            deviation, failed = scenario.pathfinding.deviation_minutes, flights["failed"].sum()
            delay = 5 * waits.sum() + flights["rerouted"].sum() * scenario.reroutes.extra_minutes
            delay += failed * deviation + stayed * costs.end_minutes
            delay += flying * max(costs.end_minutes, deviation)
            assert totals["delay_minutes"][env] == pytest.approx(delay)
            charges = totals["unfilled_rounds"][env] * costs.unfilled_round_minutes
            charges += failed * costs.failure_minutes
            assert totals["cost"][env] == pytest.approx(delay + charges)
            reroutes += flights["rerouted"].sum()
    assert reroutes > 50


def test_no_action_changes_the_weather_the_mood_or_the_reference(aging):
    one, other = played(aging, 50), played(aging, 50, lambda seen, rng: payoff(seen))
    assert (one.totals()["cost"] != other.totals()["cost"]).any()
    for field in ("state", "forecast"):
        assert (one.world.sky[field] == other.world.sky[field]).all()
    assert (one.world.episode["mood"] == other.world.episode["mood"]).all()
    assert (one.totals()["reference_minutes"] == other.totals()["reference_minutes"]).all()


def test_the_observation_holds_nothing_hidden(aging):
    for simulator, _ in ticks_of(aging, 64):
        fork = simulator.fork(np.arange(64), np.arange(64), past=True)
        fork.reset(where=np.zeros(64, bool))  # It only observes.
        assert (fork.observation == simulator.observation).all()
        assert (fork.world.episode["mood"] != simulator.world.episode["mood"]).all()


def clears_at_once(aging, **changes):
    """Gates start blocked and are clear from the next tick on, which a perfect forecast shows."""
    weather = {
        "states": ["storm", "clear"],
        "blocks": [True, False],
        "p_success": [0, 1],
        "initial": [1, 0],
        "forecast": [[1, 0, 0], [0, 0, 1]],
        "regimes": [{"name": "only", "transitions": [[0, 1], [0, 1]]}],
    }
    return aging.replace({"weather": weather | changes})


def waits(seen, rng):
    return np.zeros(len(seen.flat), int)


def test_a_gate_reopens_unaided_once_the_belief_has_been_high_for_long_enough(aging):
    phases = [s.seen().phase[0, 0] for s, _ in ticks_of(clears_at_once(aging), 1, waits)]
    assert phases.index(records.OPEN) == 1 + aging.reopening.after_minutes / 5


def test_a_blocked_gate_stays_closed_whatever_the_belief(aging):
    scenario = clears_at_once(aging, regimes=[{"name": "stuck", "transitions": np.eye(2).tolist()}])
    assert not played(scenario.replace({"reopening.belief": 0}), 1, waits).totals()["departures"]
    opened = 0
    for simulator, _ in ticks_of(aging.replace({"reopening.belief": 0.05}), 200, waits):
        state = simulator.world.sky["state"][:, simulator.world.episode["tick"][0]]
        is_open = simulator.world.gates["phase"] == records.OPEN
        assert not np.array(aging.weather.blocks)[state[is_open]].any()
        opened = simulator.totals()["unaided_openings"].sum()
    assert opened > 200


def test_saturated_gates_and_runways_give_their_share_of_the_rate(aging):
    flows = [{"gate": "west", "airport": "A", "per_hour": 0, "backlog": 400}]
    full = clears_at_once(aging, initial=[0, 1], rate_share=[1, 0.5])
    full = full.replace({"traffic.flows": flows, "gates.0.departures_per_hour": 40})
    hours = full.time.ticks / 12
    assert played(full, 1).totals()["departures"] == 20 * hours
    slow = full.replace({"weather.regimes.0.runway_share": 0.25})
    assert played(slow, 1).totals()["departures"] == 0.25 * 28 * hours


def test_under_weather_that_never_changes_the_reference_is_what_happens(aging):
    stuck = {"name": "stuck", "transitions": np.eye(2).tolist()}
    totals = played(clears_at_once(aging, regimes=[stuck], initial=[0.5, 0.5]), 20, waits).totals()
    assert totals["reroute_minutes"].any()
    assert totals["delay_minutes"] == pytest.approx(totals["reference_minutes"])


def test_slots_are_in_order_of_payoff_and_ask_the_flight_that_they_show(aging):
    in_line, checked = aging.replace({"rounds.order": "queue"}), 0
    for simulator, actions in ticks_of(aging, 40):
        seen = simulator.seen()
        assert (np.diff(seen.p_accept * seen.saving) < 1e-2).all()
        if actions is not None:
            envs, terms = simulator.offers(actions)
            assert (terms["place"] == seen.place.reshape(40, -1)[envs, actions[envs] - 1]).all()
            assert terms["askable"].all()
            checked += (terms["place"] != (actions[envs] - 1) % aging.rounds.candidates).sum()
    assert checked > 50
    same = [played(s, 40, lambda seen, _: payoff(seen)).totals()["cost"] for s in (aging, in_line)]
    assert (same[0] == same[1]).all()


@pytest.mark.parametrize("policy", [payoff, RandomPolicy()])
def test_the_simple_rules_never_ask_into_a_red_forecast(aging, policy):
    allowed = 0
    for simulator, actions in ticks_of(aging, 100, lambda seen, _: policy(seen)):
        seen = simulator.seen()
        allowed += (seen.askable.any(-1) & (seen.forecast == records.RED)).sum()
        if actions is not None:
            envs, terms = simulator.offers(actions)
            assert (seen.forecast[envs, terms["gate"]] != records.RED).all()
    assert allowed > 100


def test_a_forks_future_has_the_law_of_the_true_one(aging):
    """Given what was seen, the truth is one more draw. So it ranks anywhere among its forks."""
    size, forks, rng = 600, 15, np.random.default_rng(1)
    ticks = ticks_of(aging, size)
    simulator = next(sim for sim, _ in ticks if sim.world.episode["tick"][0] == 24)
    fork = simulator.fork(np.repeat(np.arange(size), forks), np.arange(size * forks), past=True)
    outcomes = []
    for batch in (simulator, fork):
        blocked = np.array(aging.weather.blocks)[batch.world.sky["state"]]
        past = batch.totals()["reference_minutes"]
        for _ in range(aging.time.ticks - 24):
            batch.step(payoff(batch.seen()))
        totals = batch.totals()
        columns = [blocked[:, :24].sum((1, 2)), blocked[:, 24:28].sum((1, 2)), past]
        columns += [batch.world.episode["mood"], totals["cost"], totals["acceptances"]]
        outcomes.append(np.array(columns) + 1e-6 * rng.random((len(columns), batch.size)))
    ranks = (outcomes[1].reshape(-1, size, forks) < outcomes[0][..., None]).sum(-1)
    for rank in ranks:
        assert stats.chisquare(np.bincount(rank // 2, minlength=8)).pvalue > 1e-3
