"""`ranked_by`, and the rule `threshold`."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.baselines import ThresholdRule, exact_cost, payoff, ranked_by, tune
from pathfinder_gym.baselines.candidates import COLUMNS
from pathfinder_gym.baselines.tuning import CHANCES
from pathfinder_gym.envs import InputError, Observation, PathfinderEnv, load_scenario
from pathfinder_gym.experiments import compare, evaluate, load_policy, trace


def paper(c):
    return c.p_accept * c.saving


@pytest.mark.parametrize(
    ("scenario", "timing"),
    [(name, "payoff") for name in ("n90-reluctant", "one-gate", "n90-severe-v1")]
    + [("n90-severe-v1", "threshold")],
)
def test_the_papers_score_plays_as_the_rule_does(scenario, timing):
    ours, theirs = (evaluate(scenario, each, 200) for each in (ranked_by(paper, timing), timing))
    assert all((ours[key] == theirs[key]).all() for key in ("cost", "offers", "failures"))


@pytest.mark.parametrize("timing", ["payoff", "threshold"])
@pytest.mark.parametrize(
    "score", [lambda c: -c.saving, lambda c: np.full(len(c), -np.inf), lambda c: c.carrier == "BB"]
)
def test_no_score_changes_when_it_asks(aging, timing, score):
    ranked, rule, waits = ranked_by(score, timing), load_policy(timing, aging), []

    def watched(seen):
        actions = ranked(seen)
        assert ((actions > 0) == (rule(seen) > 0)).all()
        waits.extend(actions == 0)
        return actions

    assert not any("masked" in note for note in compare(aging, [watched], 60)["notes"])
    assert 0 < np.mean(waits) < 1


def test_the_table_describes_the_flight_that_is_then_asked():
    chosen = []

    def longest_wait(c):
        table = c.to_pandas()
        assert len(table) == len(c) and table.notna().all(axis=None)
        table["score"] = table.waited_minutes + 0.01 * table.slot + 1e-3 * table.queue
        chosen.append(table.loc[table.groupby("episode").score.idxmax()])
        return table.score

    flights = trace("n90-severe-v1", ranked_by(longest_wait), 12, flights="always")
    sent = pd.DataFrame(flights).query("pathfinder == 1")
    sent["waited_minutes"] = sent.departed_minutes - sent.ready_minutes
    keys = ["episode", "gate", "carrier", "airport", "waited_minutes"]
    told, true = (sorted(each[keys].to_numpy().tolist()) for each in (pd.concat(chosen), sent))
    assert told == true and len(true) > 30


@pytest.mark.parametrize(
    ("score", "words"),
    [
        (lambda c: c.saving[1:], "wrong length"),
        (lambda c: 1.0, "a single value"),
        (lambda c: c.saving[:, None], "the shape"),
        (lambda c: c.carrier, "not numbers"),
        (lambda c: [[1], [1, 2]], "not numbers"),
        (lambda c: None, "single value"),
        (lambda c: c.saving * np.nan, "not a number"),
        (lambda c: [None] * len(c), "not a number"),
        (lambda c: c.airline, "no column airline"),
    ],
)
def test_a_bad_score_is_refused_by_its_place(aging, score, words):
    with pytest.raises(InputError, match=words) as refusal:
        compare(aging, {"mine": ranked_by(score)}, 20)
    assert str(refusal.value).startswith("mine: ") and "test_ranked.py line" in str(refusal.value)


def test_every_column_is_documented(root):
    page = (root / "docs" / "own-strategy.md").read_text()
    assert [name for name in COLUMNS if f"`{name}`" not in page] == []


def test_a_column_can_reach_the_schedule_and_the_carriers_earlier_offers():
    scenario = load_scenario("n90-severe-v1")
    offers = Counter()

    def longest_wait(c):
        assert (scenario.traffic.schedule.carrier[c._of_day("row")] == c.carrier).all()
        keys = list(zip(c.episode, c.carrier, strict=True))
        assert c._carrier_total("offers").tolist() == [offers[key] for key in keys]
        scores = c.waited_minutes + np.arange(len(c)) / len(c)
        offers.update(keys[row] for row in pd.Series(scores).groupby(c.episode).idxmax())
        return scores

    assert evaluate(scenario, ranked_by(longest_wait), 12)["offers"].sum() == offers.total()


def test_it_plays_one_observation_and_has_an_exact_cost(aging):
    env, over, ranked = PathfinderEnv(aging), False, ranked_by(paper)
    flat, _ = env.reset(seed=0)
    while not over:
        action = ranked(Observation(flat, aging))
        assert action == payoff(Observation(flat, aging))
        flat, _, over, *_ = env.step(action)
    short = load_scenario("one-gate").replace({"time.ticks": 8})
    assert exact_cost(short, ranked) == exact_cost(short, payoff)
    with pytest.raises(InputError, match="reads the simulator"):
        exact_cost(short, ranked_by(lambda c: c.waited_minutes))
    with pytest.raises(InputError, match="timing = 'soon'"):
        ranked_by(paper, "soon")


def test_threshold_asks_just_when_a_chance_is_above_its_number(aging):
    def watched(seen):
        actions = ThresholdRule({"chance": 0.7})(seen)
        chances = np.c_[np.ones(len(actions)), seen.p_arrival.reshape(len(actions), -1)]
        assert ((actions > 0) == (chances[:, 1:] > 0.7).any(1)).all()
        assert (chances[np.arange(len(actions)), actions] > 0.7).all()
        return actions

    assert evaluate(aging, watched, 50)["offers"].any()


def test_a_dearer_failure_tunes_it_to_a_higher_chance(aging, tmp_path):
    free, dear = (
        tune(aging.replace({"costs.failure_minutes": minutes}), 1, 150, rule="threshold")
        for minutes in (0, 20_000)
    )
    assert CHANCES[0] <= free.weights["chance"] < dear.weights["chance"]
    dear.save(tmp_path / "rule.json")
    assert load_policy(tmp_path / "rule.json", aging).weights == dear.weights
