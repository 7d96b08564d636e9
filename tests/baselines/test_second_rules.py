"""The rules that choose when to ask, on the second model."""

import hashlib
import json
import math

import numpy as np
import pytest

from pathfinder_gym.baselines import EarlyRule, TunedRule, payoff, sequence, tune
from pathfinder_gym.baselines.timing import better_later
from pathfinder_gym.envs import InputError, Observation, load_scenario
from pathfinder_gym.envs.sim.arrays import arrival_chances
from pathfinder_gym.experiments import evaluate, load_policy


@pytest.fixture(scope="module")
def seen(aging):
    flats = []
    evaluate(aging, lambda seen: flats.append(seen.flat) or payoff(seen), 12)
    return Observation(np.concatenate(flats), aging)


def test_no_pathfinder_leaves_gates_to_reopen_unaided(aging):
    played = evaluate(aging, "no-pathfinder", 50)
    assert played["offers"].sum() == 0 < played["unaided_openings"].sum()


def test_early_is_the_documented_rule_and_asks_into_red_forecasts(seen):
    rule = EarlyRule(
        {"chance": 0.6, "busy": 0.1, "crowded": 0.3, "reluctant": -0.1, "round_open": 0.2}
    )
    actions, into_red = rule(seen), 0
    failure, chances = seen.scenario.costs.failure_minutes + 45, arrival_chances(seen.scenario, 12)
    for row, action in enumerate(actions):
        one, payoffs = Observation(seen.flat[row], seen.scenario), {0: -1}
        for gate, slot in np.argwhere(one.askable):
            held = max(one.queue[gate] + one.demand_soon[gate] - 4 * one.reroute_rate[gate], 1)
            needed = 0.6 - 0.1 * math.log2(50 * held / failure) - 0.2 * (one.offers[gate] > 0)
            others = one.queue[one.phase == 3].sum()
            needed += 0.3 * others / (others + held) + 0.1 * (1 - one.p_accept[gate, slot])
            best = chances[one.regime, int(one.lead_ticks[gate, slot])].max()
            if (
                one.p_arrival[gate, slot] >= needed * best
                and one.lead_ticks[gate, slot] < one.ticks_left
            ):
                payoffs[1 + 4 * gate + slot] = one.p_accept[gate, slot] * one.saving[gate, slot]
        assert action == max(payoffs, key=payoffs.get) == rule(one)
        into_red += action > 0 and one.forecast[(action - 1) // 4] == 0
    assert into_red > 10
    assert (actions == 0).sum() > 10


def test_putting_off_is_judged_as_a_walk_through_the_chain_would(aging):
    scenario, flats = aging.replace({"weather.regimes.0.next": [1, 0]}), []
    evaluate(scenario, lambda seen: flats.append(seen.flat) or payoff(seen), 5)
    seen, weather = Observation(np.concatenate(flats), scenario), scenario.weather
    moves, asking = np.array(weather.regimes[0].transitions), seen.askable.any(-1)
    found = better_later(seen, asking, np.zeros(asking.sum(), int))
    for later, at in zip(found, map(tuple, np.argwhere(asking)), strict=True):
        lead, tries = int(seen.lead_ticks[at][0]), min(1 / seen.p_accept[at][0], 5)
        tick = 5 * max(seen.queue[at] + seen.demand_soon[at] - 4 * seen.reroute_rate[at], 1)
        loss, worth = 45 + scenario.costs.failure_minutes + tick * (3 + tries + lead + 1), 0
        for shown in np.array(weather.forecast).T:
            belief = seen.belief[at] @ moves * shown
            worth += max(
                loss * belief @ np.linalg.matrix_power(moves, lead + delay) @ weather.p_success
                - belief.sum() * delay * tick
                for delay in range(1, 13)
            )
        in_time = lead + 1 < seen.ticks_left[at[0]]
        assert later == (in_time and worth > loss * seen.p_arrival[at][0])
    assert 0.1 < found.mean() < 0.9


@pytest.mark.parametrize("name", ["sequence", "early", "tuned"])
def test_a_rule_is_allowed_and_the_same_alone_or_in_a_batch(seen, name):
    rule = load_policy(name, seen.scenario)
    actions = rule(seen)
    assert seen.action_mask[np.arange(len(actions)), actions].all()
    for row in range(0, len(actions), 7):
        assert rule(Observation(seen.flat[row], seen.scenario)) == actions[row]


@pytest.mark.parametrize(
    ("change", "measure"),
    [
        ({"costs.failure_minutes": 5000}, "failures"),
        ({"reopening.after_minutes": 5}, "offers"),
    ],
)
def test_sequence_heeds_the_charge_and_unaided_reopening(aging, change, measure):
    changed = aging.replace(change)

    def unaware(seen):
        return sequence(Observation(seen.flat, aging))

    heeding, usual = (
        evaluate(changed, policy, 300)[measure].sum() for policy in (sequence, unaware)
    )
    assert heeding < 0.8 * usual


@pytest.mark.parametrize("name", ["sequence", "early"])
def test_a_rule_asks_less_where_flights_leave_by_a_neighbour(seen, name):
    rule, part, offers = load_policy(name, seen.scenario), seen._parts["reroute_rate"], []
    for rate in (0, 3):
        flat = seen.flat.copy()
        flat[:, part.span] = rate / part.unit
        offers.append(np.count_nonzero(rule(Observation(flat, seen.scenario))))
    assert offers[1] < 0.9 * offers[0]


@pytest.mark.parametrize("name", ["sequence", "early", "tuned"])
@pytest.mark.parametrize("own", [False, True])
def test_it_beats_payoff_on_severe_days_and_at_an_airport_that_it_never_met(aging, name, own):
    scenario = aging if own else load_scenario("n90-severe-v1")
    ours, theirs = (evaluate(scenario, p, 1000, split="train")["cost"] for p in (name, payoff))
    assert (theirs - ours).mean() > 2 * (theirs - ours).std() / np.sqrt(1000)


@pytest.mark.parametrize("rule", ["tuned", "early", "oracle"])
def test_a_tuned_rule_keeps_its_kind_and_its_actions_through_its_file(aging, tmp_path, rule):
    tuned, path = tune(aging, 1, 4, rule=rule), tmp_path / "rule.json"
    tuned.save(path)
    again = load_policy(path, aging)
    assert (type(again), again.weights, again.tuning) == (type(tuned), tuned.weights, tuned.tuning)
    assert json.loads(path.read_text())["version"] == 2
    assert (evaluate(aging, again, 20)["cost"] == evaluate(aging, tuned, 20)["cost"]).all()


def test_a_wrong_kind_of_rule_is_refused(tmp_path):
    EarlyRule().save(path := tmp_path / "rule.json")
    with pytest.raises(InputError, match="holds the rule early, not tuned"):
        TunedRule.load(path)
    path.write_text(path.read_text().replace("early", "erly"))
    with pytest.raises(InputError, match="did you mean early"):
        load_policy(path, "n90")
    with pytest.raises(InputError, match="no weights to tune"):
        tune("n90", rule="payoff")


# The costs of 300 episodes of the first release under sequence, tuned and a stored rule's file.
RELEASED = {
    "one-gate": "49305580ed69 1878b460d3ed c2d2d4836c22",
    "n90": "35aa407b084b c5c8e3eda915 27e0e174b8de",
    "n90-reluctant": "e239bc2bdae6 7b29bddc6736 386b51081e1d",
    "custom": "4f918e0c7094 c3a97a20fa33 4e79ce3a587f",
}


@pytest.mark.parametrize("scenario", RELEASED)
def test_on_the_first_model_they_play_as_they_were_released(root, scenario):
    policies = "sequence", "tuned", root / "tests/release/stored/v1/rule.json"
    costs = (evaluate(scenario, policy, 300, seed=4)["cost"].tobytes() for policy in policies)
    assert [hashlib.sha256(each).hexdigest()[:12] for each in costs] == RELEASED[scenario].split()


@pytest.mark.parametrize("rule", ["tuned", "early", "oracle"])
def test_a_stored_version_2_file_opens_whole(root, rule):
    path = root / "tests/release/stored/v2-rules" / f"{rule}.json"
    stored, opened = json.loads(path.read_text()), load_policy(path, "n90-v1")
    assert type(opened) is type(load_policy(rule, "n90-v1"))
    assert stored["weights"].items() <= opened.weights.items()
    assert stored["tuning"] == opened.tuning
