"""Credits in the simulator, against closed forms and against the scenario without them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from pathfinder_gym.baselines import first_in_line, payoff, with_credit
from pathfinder_gym.envs import InputError, Observation, load_scenario, save_scenario
from pathfinder_gym.envs.scenario import worst_case_scenario
from pathfinder_gym.envs.sim.credits import credit_free_view
from pathfinder_gym.envs.sim.simulator import Simulator
from pathfinder_gym.experiments import evaluate, summarise

CREDITS, SEVERE = "n90-credits-v1", "n90-severe-v1"


def started(scenario, size, **options):
    simulator = Simulator(scenario, size, **options)
    simulator.reset(range(size))
    return simulator


def test_the_shipped_scenario_is_the_severe_one_with_credits():
    scenario = load_scenario("Pathfinder/N90Credits-v1")
    assert scenario.credits.model_dump() == {
        "levels_minutes": (0, 15, 30, 60),
        "budget_minutes": 120,
    }
    assert scenario.replace({"credits": {}}).fingerprint() == load_scenario(SEVERE).fingerprint()


def test_with_no_credit_offered_every_step_is_the_severe_scenarios():
    plain, crediting = started(SEVERE, 40), started(CREDITS, 40)
    rng = np.random.default_rng(0)
    for _ in range(96):
        actions = (plain.action_mask * rng.random(plain.action_mask.shape)).argmax(1)
        plain.step(actions)
        crediting.step(actions)
        assert (credit_free_view(crediting.seen()).flat == plain.observation).all()
        assert (crediting.action_mask[:, :25] == plain.action_mask).all()
        assert crediting.world.episode.tobytes() == plain.world.episode.tobytes()
    assert plain.totals()["offers"].sum() > 100


@pytest.mark.parametrize("credit", [0.5, 3])
def test_a_fixed_credit_gives_the_papers_formula_at_a_higher_reward(credit):
    alpha, n, utility = 0.8, 3, 2.0
    scenario = worst_case_scenario(alpha, n, utility).replace(
        {"credits.levels_minutes": [0, credit]}
    )
    played = evaluate(scenario, with_credit(first_in_line, credit), 1500)
    declines = alpha * expit(utility - credit) + (1 - alpha) * expit(-utility - credit)
    rate = summarise(played)["complete_rejection_rate"]
    assert abs(rate.mean - declines**n) < rate.high - rate.low < 0.1 * declines
    assert (played["credit_minutes"] == credit * played["acceptances"]).all()


def test_a_fixed_credit_plays_the_episodes_and_beliefs_of_a_higher_reward(aging):
    higher = started(aging.replace({"flights.reward": aging.flights.reward + 25}), 60)
    crediting = started(aging.replace({"credits.levels_minutes": [0, 10, 25]}), 60)
    encoder = crediting.sizes.encoder
    for _ in range(aging.time.ticks):
        theirs, ours = higher.seen(), crediting.seen()
        # Slots are in the order of the payoff without credit, so they may differ.
        assert (np.sort(ours.p_accept_by_level[..., 2]) == np.sort(theirs.p_accept)).all()
        higher.step(first_in_line(theirs))
        actions = first_in_line(ours)
        crediting.step(np.where(actions, actions + 2 * encoder.gates * encoder.candidates, 0))
        assert (crediting.world.moods == higher.world.moods).all()
    paid, free = crediting.totals(), higher.totals()
    assert (paid["delay_minutes"] == free["delay_minutes"]).all()
    assert paid["cost"] == pytest.approx(free["cost"] + 25 * free["acceptances"])
    assert paid["complete_rejections"].any()


def test_the_estimate_at_each_level_is_the_share_that_accepts(crediting):
    simulator = started(crediting.replace({"credits.budget_minutes": None}), 3000)
    rng = np.random.default_rng(0)
    surprises = np.zeros((3, simulator.sizes.levels))  # the sums of answers, estimates, variances
    for _ in range(crediting.time.ticks):
        mask = simulator.action_mask
        actions = (mask * rng.random(mask.shape)).argmax(1)
        envs = np.flatnonzero(actions)
        offer = simulator.sizes.encoder.decode(actions[envs])
        estimates = simulator.seen().p_accept_by_level[envs, *offer]
        simulator.step(actions)
        values = simulator.world.episode["accepted"][envs], estimates, estimates * (1 - estimates)
        surprises += [np.bincount(offer.level, each, simulator.sizes.levels) for each in values]
    accepted, expected, variance = surprises
    assert (abs(accepted - expected) < 3.5 * np.sqrt(variance)).all()
    assert variance.min() > 100


def test_refusing_a_high_credit_says_more_about_the_mood(crediting):
    simulator = Simulator(crediting, 3)
    simulator.reset([4] * 3, skip_idle=True)
    before = simulator.seen().alpha_mean[0]
    offer = simulator.sizes.encoder.decode(simulator.action_mask[0, 1:].argmax() + 1)
    simulator.step(simulator.sizes.encoder.encode(offer.gate, offer.slot, np.arange(3)), [0] * 3)
    none, some, most = simulator.seen().alpha_mean
    assert before < none < some < most


@given(
    steps=st.lists(st.sampled_from([0.1, 0.2, 7.5, 30]), min_size=1, max_size=3),
    budget=st.sampled_from([0, 0.3, 0.6, 30, 45, None]),
)
def test_any_actions_stay_within_any_budget(aging, steps, budget):
    levels = np.cumsum([0, *steps])
    scenario = aging.replace(
        {"credits": {"levels_minutes": levels.tolist(), "budget_minutes": budget}, "time.ticks": 24}
    )
    simulator = started(scenario, 16)
    rng = np.random.default_rng(0)
    paid = np.zeros(16)
    limit = math.inf if budget is None else budget
    for _ in range(24):
        seen, mask = simulator.seen(), simulator.action_mask > 0
        assert (seen.action_mask == mask).all()
        assert seen.credit_left_minutes == pytest.approx(limit - paid, abs=1e-5)
        fits = levels <= (limit - paid)[:, None] + 1e-9
        assert (
            mask[:, 1:].reshape(16, len(levels), -1).any(-1) == fits * mask[:, 1:].any(1)[:, None]
        ).all()
        actions = rng.integers(mask.shape[1], size=16)
        simulator.step(actions)
        episodes = simulator.world.episode
        assert ((episodes["offered_gate"] >= 0) == (mask[range(16), actions] & (actions > 0))).all()
        paid += episodes["accepted"] * levels[simulator.sizes.encoder.decode(actions).level]
    assert simulator.totals()["credit_minutes"] == pytest.approx(paid)


def test_a_fork_keeps_what_was_paid_and_draws_the_mood_from_the_belief(crediting):
    simulator = Simulator(crediting)
    simulator.reset(4, skip_idle=True)
    for answer in (0, 1):
        simulator.step([np.flatnonzero(simulator.action_mask[0])[-1]], [answer], skip_idle=True)
    forks = simulator.fork(0, np.arange(4000))
    assert (forks.totals()["credit_minutes"] == 40).all()
    assert (forks.seen().credit_left_minutes == 30).all()
    alpha = crediting.flights.rejective_share + forks.world.episode["mood"]
    assert alpha.mean() == pytest.approx(simulator.seen().alpha_mean[0], abs=0.012)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("levels_minutes", bad) for bad in ([], [15, 30], [0, 30, 15], [0, 15, 15], [-5, 0])),
        *(("budget_minutes", bad) for bad in (-1, math.nan, "much", True)),
    ],
)
def test_a_bad_value_is_refused_by_its_key(key, value):
    with pytest.raises(InputError, match=f"credits.{key}"):
        load_scenario(CREDITS).replace({f"credits.{key}": value})


def test_credits_are_saved_and_an_infinite_budget_is_none(crediting, tmp_path):
    unlimited = crediting.replace({"credits.budget_minutes": math.inf})
    assert unlimited.credits.budget_minutes is None
    for scenario in (crediting, unlimited):
        save_scenario(scenario, tmp_path / "a.toml")
        assert load_scenario(tmp_path / "a.toml") == scenario


def test_a_scenario_without_credits_has_one_level_and_no_measure_for_them(aging):
    seen = Observation(started(aging, 2).observation, aging)
    assert seen.credit_left_minutes.tolist() == [0, 0]
    assert (seen.p_accept_by_level[..., 0] == seen.p_accept).all()
    assert "credit_minutes" not in evaluate(aging, payoff, 1)
