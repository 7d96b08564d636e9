"""`with_credit`, `flat` and `ladder`, and the released policies on a scenario with credits."""

import shutil

import numpy as np
import pytest

from pathfinder_gym import baselines
from pathfinder_gym.baselines import FlatRule, LadderRule, Planner, payoff, tune, with_credit
from pathfinder_gym.baselines.credit_rules import RUNGS
from pathfinder_gym.baselines.options import options_of
from pathfinder_gym.calibration import simulate_offers
from pathfinder_gym.envs import InputError, PathfinderEnv, load_scenario
from pathfinder_gym.envs.adapter.policies import policy_spec
from pathfinder_gym.experiments import compare, evaluate, frontier, load_policy
from pathfinder_gym.experiments.policies import POLICY_NAMES

CREDITS, SEVERE = load_scenario("n90-credits-v1"), load_scenario("n90-severe-v1")
OFFERING = ("flat", "ladder", "negotiator")


def same(first, second):
    return all((first[key] == second[key]).all() for key in first.keys() & second.keys() - {"date"})


@pytest.mark.parametrize(
    "name", [name for name in POLICY_NAMES if name not in (*OFFERING, "exact")]
)
def test_a_released_policy_plays_as_it_does_without_credits(name):
    episodes = 1 if name == "planner" else 40
    played = evaluate(CREDITS, name, episodes)
    assert same(played, evaluate(SEVERE, name, episodes))
    assert not played["credit_minutes"].any()


@pytest.mark.parametrize("policy", [*OFFERING, with_credit(payoff, 30)])
def test_a_policy_that_offers_credits_says_that_it_needs_them(policy):
    with pytest.raises(InputError, match="needs credits, and n90-severe-v1 has none"):
        evaluate(SEVERE, policy, 1)


def test_a_credit_is_rounded_down_to_a_level_that_is_left():
    offers = simulate_offers(CREDITS, 60, controller=with_credit("payoff", 59))
    for episode in range(60):
        own = offers["episode"] == episode
        credits, accepted = offers["credit_minutes"][own], offers["accepted"][own]
        left = 120 - np.cumsum(credits * accepted) + credits * accepted
        assert (credits == np.minimum(left, 30)).all()
    assert set(offers["credit_minutes"]) == {0, 30}


def test_a_function_is_given_only_the_flights_that_are_asked(crediting):
    tables = []

    def by_carrier(asked):
        tables.append(asked.to_pandas())
        return np.where(asked.carrier == "AA", 20, 0)

    unlimited = crediting.replace({"credits.budget_minutes": None})
    offers = simulate_offers(unlimited, 20, controller=with_credit(payoff, by_carrier))
    assert sum(map(len, tables)) == len(offers["carrier"])
    assert (offers["credit_minutes"] == 15 * (offers["carrier"] == "AA")).all()


@pytest.mark.parametrize("credit", [-1, np.nan, "30", None, True])
def test_a_credit_that_is_no_amount_is_refused(credit):
    with pytest.raises(InputError, match="credit = "):
        with_credit(payoff, credit)


@pytest.mark.parametrize(
    ("credit", "words"),
    [(lambda c: -c.saving, "negative"), (lambda c: np.nan, "NaN"), (lambda c: [1] * 99, "length")],
)
def test_a_function_that_gives_no_amounts_is_refused(crediting, credit, words):
    with pytest.raises(InputError, match=words):
        evaluate(crediting, with_credit(payoff, credit), 5)


def test_the_inner_policy_keeps_its_raw_observation_and_its_sight_of_the_weather(crediting):
    def raw(seen):
        assert (
            seen.flat.shape[-1]
            == PathfinderEnv(crediting, observation="raw").observation_space.shape[0]
        )
        return seen.best_offer(-seen.lead_ticks)

    raw.observation = "raw"
    assert same(evaluate(crediting, with_credit(raw, 0), 3), evaluate(crediting, raw, 3))
    results = compare(crediting, [with_credit("oracle", 15), with_credit(payoff, 15)], 5)
    assert results["ranking"]["unranked"] == ["oracle+15"]


def test_its_digest_follows_the_weights_behind_a_name_and_the_credit(tmp_path):
    def digest(credit):
        return policy_spec(with_credit(tmp_path / "rule.json", credit), CREDITS).digest

    baselines.ThresholdRule({"chance": 0.5}).save(tmp_path / "rule.json")
    first = digest(15)
    assert first == digest(15) != digest(30)
    baselines.ThresholdRule({"chance": 0.6}).save(tmp_path / "other.json")
    shutil.copy(tmp_path / "other.json", tmp_path / "rule.json")
    assert digest(15) not in (first, None)


def test_flat_is_the_papers_rule_with_a_credit():
    assert same(
        evaluate(CREDITS, FlatRule({"credit_minutes": 15}), 50),
        evaluate(CREDITS, with_credit(payoff, 15), 50),
    )


def test_a_ladder_with_no_credit_is_tuned_and_others_climb():
    weights = load_policy("tuned", SEVERE).weights
    free = LadderRule(weights | dict.fromkeys(RUNGS, 0))
    assert same(evaluate(CREDITS, free, 50), evaluate(CREDITS, "tuned", 50))
    unlimited = CREDITS.replace({"credits.budget_minutes": None})
    seen_credits = set()

    def watched(seen):
        actions = LadderRule(weights | dict(zip(RUNGS, (0, 15, 60), strict=True)))(seen)
        rows = np.flatnonzero(actions)
        offer = seen._sizes.encoder.decode(actions[rows])
        seen_credits.update(zip(seen.offers[rows, offer.gate], offer.level, strict=True))
        return actions

    evaluate(unlimited, watched, 50)
    assert seen_credits == {(0, 0), (1, 1), (2, 3)}


def test_tuning_finds_the_credit_that_flights_hold_out_for(crediting, tmp_path):
    def mercenary(seen):
        return seen.credit_minutes >= 15

    options = {"flights": mercenary, "generations": 1, "episodes": 12}
    assert tune(crediting, rule="flat", **options).weights == {"credit_minutes": 15}
    ladder = tune(crediting, rule="ladder", **options)
    assert ladder.weights["first_credit_minutes"] == 15
    ladder.save(tmp_path / "ladder.json")
    assert load_policy(tmp_path / "ladder.json", crediting).weights == ladder.weights
    with pytest.raises(InputError, match="ladder needs credits"):
        tune(SEVERE, rule="ladder")


@pytest.mark.parametrize("base", ["ladder", "negotiator"])
def test_the_planner_offers_credits_that_it_can_pay_and_sees_nothing_hidden(crediting, base):
    results = compare(crediting, {"planner": Planner(crediting, rule=base, rollouts=16)}, 4)
    assert results["ranking"]["unranked"] == []
    assert 0 < results["policies"]["planner"]["credit_minutes"]["mean"] <= 70
    assert not any("masked" in note for note in results["notes"])


def test_its_credit_is_kept_wherever_a_policy_is_taken(crediting):
    policy = with_credit("payoff", 15)
    paid = evaluate(crediting, policy, 30)["credit_minutes"].mean()
    for given in (policy, load_policy(policy, crediting), lambda seen: policy(seen)):
        measures = compare(crediting, {"it": given}, 30)["policies"]["it"]
        assert measures["credit_minutes"]["mean"] == pytest.approx(paid)
    assert paid > 0
    with pytest.raises(InputError, match="takes no charges"):
        frontier(crediting, 2, run=with_credit("general", 15))
    assert "other settings" in str(compare(crediting, [with_credit("tuned", 15)], 2)["notes"])


def test_the_planners_other_offers_keep_the_credit_of_a_rule_without_scores():
    tried = []

    def watched(seen):
        own = FlatRule({"credit_minutes": 15})(seen)
        options = options_of(None, seen, own, 3, 1.0)[(own > 0) & (seen.credit_left_minutes > 15)]
        tried.extend(seen._sizes.encoder.decode(options[options > 0]).level)
        return own

    evaluate(CREDITS, watched, 5)
    assert len(tried) > 30 and set(tried) == {1}


@pytest.mark.parametrize("packed", [False, True])
def test_a_module_cannot_change_the_network_under_a_credit_between_settings(tmp_path, packed):
    (tmp_path / "own_paying.py").write_text(
        "from pathfinder_gym.baselines import with_credit\n"
        "changing, steady = with_credit('ppo', 15), with_credit('general', 15)\n"
    )

    def built(attribute, scenarios):
        name = f"{tmp_path}/own_paying:{attribute}"
        spec = policy_spec(name, scenarios, pack_from=tmp_path if packed else None)
        with spec.unpacked() as opened:
            return opened.build(CREDITS)

    settings = [CREDITS, CREDITS.replace({"flights.beta": 0.2})]
    assert built("steady", settings).inner.name == "general"
    assert built("changing", settings[:1]).inner.name == "ppo"
    with pytest.raises(InputError, match="would change from one setting"):
        built("changing", settings)
