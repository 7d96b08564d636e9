"""Weather, beliefs and answers in random scenarios: right on average, paired, and kept hidden."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import binom

from pathfinder_gym.envs import Observation, PathfinderVectorEnv, load_scenario

CLOSED, SELECTION, PATHFINDING, OPEN = range(4)
EPISODES = 200


def last_allowed(mask):
    return mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1)


def play(scenario, policy, seed):
    """A batch of episodes. Arrays are [tick, episode, ...]."""
    envs = PathfinderVectorEnv(EPISODES, scenario, split="all", reference=True)
    observation, info = envs.reset(seed=seed * EPISODES)
    world, observations, actions, accepted = envs._simulator.world, [observation], [], []
    for _ in range(scenario.time.ticks):
        actions.append(policy(info["action_mask"]))
        observation, _, _, _, info = envs.step(actions[-1])
        observations.append(observation)
        accepted.append(world.episode["accepted"].copy())
    return SimpleNamespace(
        scenario=scenario,
        weather=scenario.weather,
        seed=seed,
        seen=Observation(observations, scenario),
        actions=np.array(actions),
        accepted=np.array(accepted),
        day=world.episode["day"],
        days=envs._simulator.days,
        state=world.sky["state"].swapaxes(0, 1).astype(int),
        summary=info["summary"],
    )


@pytest.fixture(scope="module")
def runs(random_scenarios):
    scenarios = [*random_scenarios, *map(load_scenario, ("n90", "n90-reluctant", "one-gate"))]
    return [play(scenario, last_allowed, seed) for seed, scenario in enumerate(scenarios)]


@pytest.fixture(scope="module")
def drawn(runs):
    return [run for run in runs if not run.weather.recorded]


def assert_drawn_from(table, given, outcomes):
    """Each count of an outcome fits its row of the table, and exactly so at 0 and 1."""
    table = np.array(table, float)
    counts = np.zeros(table.shape, int)
    np.add.at(counts, (*given, outcomes), 1)
    trials, table = counts.sum(-1, keepdims=True), table.clip(0, 1)
    assert (
        np.minimum(binom.cdf(counts, trials, table), binom.sf(counts - 1, trials, table)).min()
        > 1e-7
    )


def assert_calibrated(cases):
    """In each tenth of the chances, events come as often as promised, within four standard errors.

    A case is the episodes, chances and events of one run. Only episodes count as independent.
    """
    errors, counts = [], np.zeros(10)
    for episodes, chances, events in cases:
        tenths = (chances * 10).astype(int).clip(max=9)
        cells = np.ravel(episodes * 10 + tenths)
        errors.append(np.bincount(cells, np.ravel(events - chances), EPISODES * 10).reshape(-1, 10))
        counts += np.bincount(tenths.ravel(), minlength=10)
    errors = np.concatenate(errors)
    assert counts.min() > 200
    assert (abs(errors.sum(0)) < 4 * np.sqrt(np.square(errors).sum(0))).all()


def test_the_weather_follows_its_chains(drawn):
    for run in drawn:
        regime, regimes, state = run.seen.regime, run.weather.regimes, run.state
        assert_drawn_from([[r.initial for r in regimes]], [0], regime[0])
        assert_drawn_from([r.next for r in regimes], [regime[:-1]], regime[1:])
        assert_drawn_from([run.weather.initial], [0], state[0])
        before = [regime[:-1, :, None], state[:-1]]
        assert_drawn_from([r.transitions for r in regimes], before, state[1:])
        assert_drawn_from(run.weather.forecast, [state], run.seen.forecast)


def test_pathfinders_succeed_by_the_true_weather(runs):
    for run in runs:
        before, after = run.seen.phase[:-1], run.seen.phase[1:]
        arrives = (before == PATHFINDING) & (after != PATHFINDING)
        table = [[1 - p, p] for p in run.weather.p_success]
        assert_drawn_from(table, [run.state[1:][arrives]], (after[arrives] == OPEN).astype(int))


def test_recorded_storms_block_their_gates_and_no_others(runs):
    recorded = [run for run in runs if run.weather.recorded]
    assert recorded
    for run in recorded:
        storms = {day.date: day.storms for day in run.weather.recorded}
        clocks = [f"{14 + tick // 12}:{tick % 12 * 5:02}" for tick in range(len(run.state))]
        for episode in range(10):
            spells = storms[run.days[run.day[episode]].date]
            for g, gate in enumerate(run.scenario.gates):
                own = [s for s in spells if s.gate in (None, gate.name)]
                blocked = [run.weather.blocks[state] for state in run.state[:, episode, g]]
                assert blocked == [any(s.start <= c < s.end for s in own) for c in clocks]


def test_the_belief_is_calibrated_against_the_true_weather(drawn):
    episodes = np.arange(EPISODES)[:, None]
    for state in (0, 1):
        assert_calibrated(
            (episodes, run.seen.belief[..., state], run.state == state)
            for run in drawn
            if state < len(run.weather.states)
        )


def test_the_belief_is_bayes_rule_on_what_the_controller_has_seen(drawn):
    for run in drawn:
        weather, seen = run.weather, run.seen
        blocks, p_success = np.array(weather.blocks), np.array(weather.p_success)
        moves = np.array([regime.transitions for regime in weather.regimes])
        evidence = np.ones((4, 4, len(blocks)))
        evidence[OPEN, OPEN], evidence[OPEN, CLOSED] = ~blocks, blocks
        evidence[PATHFINDING, OPEN], evidence[PATHFINDING, CLOSED] = p_success, 1 - p_success
        belief, before = np.array(weather.initial), OPEN
        for tick, phase in enumerate(seen.phase):
            belief = (
                belief
                * evidence[before, phase]
                * np.transpose(weather.forecast)[seen.forecast[tick]]
            )
            belief /= belief.sum(-1, keepdims=True)
            assert abs(seen.belief[tick] - belief).max() < 1e-6, run.scenario.name
            assert abs(seen.p_success[tick] - belief @ p_success).max() < 1e-6
            belief, before = belief @ moves[seen.regime[tick]], phase


def test_the_estimate_of_acceptance_is_calibrated_without_shared_noise(runs):
    def offers(run):
        ticks, episodes = np.nonzero(run.actions)
        gates, places = np.divmod(run.actions[ticks, episodes] - 1, run.scenario.rounds.candidates)
        chances = run.seen.p_accept[ticks, episodes, gates, places]
        return episodes, chances, run.accepted[ticks, episodes]

    assert_calibrated(offers(run) for run in runs if run.scenario.flights.theta == 0)


def test_every_policy_meets_the_same_days_weather_and_reference(runs):
    differing = 0
    for run in runs:
        idle = play(run.scenario, lambda mask: np.zeros(len(mask), int), run.seed)
        for ours, theirs in (
            (run.day, idle.day),
            (run.state, idle.state),
            (run.seen.regime, idle.seen.regime),
            (run.seen.forecast, idle.seen.forecast),
            (run.summary["reference_minutes"], idle.summary["reference_minutes"]),
        ):
            assert np.array_equal(ours, theirs), run.scenario.name
        differing += not np.array_equal(run.seen.phase, idle.seen.phase)
    assert differing > len(runs) / 2


def test_episodes_with_the_same_public_history_have_the_same_observation(runs):
    """So neither the true weather, nor a group, the noise or the future shows in it."""
    other_weather = other_answer = 0
    for run in runs:
        seen, twin = run.seen, run.day
        for tick, flat in enumerate(seen.flat[:12]):
            public = np.column_stack(
                [twin, seen.regime[tick], seen.forecast[tick], seen.phase[tick]]
            )
            _, first, group = np.unique(public, axis=0, return_index=True, return_inverse=True)
            twin = first[group]
            assert np.array_equal(flat, flat[twin]), f"{run.scenario.name}, tick {tick}"
            other_weather += np.sum(run.state[tick] != run.state[tick, twin])
            if tick < len(run.accepted):
                other_answer += np.sum(run.accepted[tick] != run.accepted[tick, twin])
    assert min(other_weather, other_answer) > 200
