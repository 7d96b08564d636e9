"""Credits in results: comparisons, frontiers, sweeps, traces, offers and replays."""

import numpy as np
import pandas as pd
import pytest

from pathfinder_gym.baselines import with_credit
from pathfinder_gym.baselines.weighted import SHIPPED_RULES
from pathfinder_gym.calibration import fit_flights, simulate_offers
from pathfinder_gym.envs import load_scenario, save_scenario
from pathfinder_gym.envs.adapter.policies import load_player
from pathfinder_gym.envs.scenario.charges import with_charges
from pathfinder_gym.experiments import compare, evaluate, frontier, load_policy, trace
from pathfinder_gym.experiments.policies import NEGOTIATOR_CHARGES
from pathfinder_gym.experiments.replay.recording import record
from pathfinder_gym.experiments.replay.story import story


def test_a_comparison_adds_the_credits_to_cost_and_net_delay_but_not_to_delay(
    crediting, tmp_path, png_only
):
    results = compare(crediting, ["ladder"], 200, out=tmp_path)
    own, paper = (evaluate(crediting, name, 200) for name in ("ladder", "payoff"))
    ladder = results["policies"]["ladder"]
    paid = own["credit_minutes"].mean()
    net = (own["delay_minutes"] - paper["delay_minutes"]).mean() + paid
    excess = (paper["delay_minutes"] - paper["reference_minutes"]).mean()
    assert ladder["credit_minutes"]["mean"] == pytest.approx(paid)
    assert ladder["net_delay_vs_payoff"]["mean"] == pytest.approx(net)
    assert ladder["net_excess_delay_share_vs_payoff"]["mean"] == pytest.approx(net / excess)
    charges = own["unfilled_minutes"] + own["failure_minutes"]
    assert own["cost"] == pytest.approx(own["delay_minutes"] + charges + own["credit_minutes"])
    assert f"pays {paid:.0f} minutes of credit" in results["finding"]
    assert "credits paid" in (tmp_path / "table.md").read_text()
    assert pd.read_csv(tmp_path / "episodes.csv")["credit_minutes"].mean() == pytest.approx(paid)


def test_a_frontier_has_the_policies_that_offer_credits(crediting, tmp_path, png_only):
    pairs = [(0, 0), (3000, 3000)]
    results = frontier(crediting, 100, charges=pairs, generations=1, out=tmp_path)
    points = {(p["policy"], p["charges"]["failure_minutes"]): p for p in results["points"]}
    assert {name for name, _ in points} == {"negotiator", "ladder", "flat"}
    bold, careful = points["negotiator", 0], points["negotiator", 3000]
    assert careful["failures"]["mean"] < bold["failures"]["mean"]
    rule = load_policy(tmp_path / "rules" / "ladder-0-0.json", crediting)
    paid = evaluate(crediting, rule, 100)["credit_minutes"].mean()
    assert points["ladder", 0]["credit_minutes"]["mean"] == pytest.approx(paid)
    assert "net delay vs payoff" in (tmp_path / "report.html").read_text()


def test_a_sweep_over_the_budget_pays_no_more_than_each(cli, crediting, tmp_path, png_only):
    save_scenario(crediting, tmp_path / "a.toml")
    (tmp_path / "sweep.toml").write_text(
        'version = 1\nscenarios = ["a.toml"]\npolicies = ["flat"]\nepisodes = 40\n'
        '[parameters]\n"credits.budget_minutes" = [0, 15, 1000]\n'
    )
    result = cli(
        "sweep", tmp_path / "sweep.toml", "--out", tmp_path / "out", "--workers", 1, "--json"
    ).json()
    rows = [row["measures"] for row in result["rows"] if row["policy"] == "flat"]
    none, little, plenty = (row["credit_minutes"]["mean"] for row in rows)
    assert none == rows[0]["cost_vs_payoff"]["mean"] == 0 < little <= 15 < plenty
    assert "With the credits that were paid" in result["finding"]
    assert "net_delay_minutes_vs_first" in (tmp_path / "out" / "sweep.csv").read_text()
    last = result["rows"][-1]["vs_first"]
    assert last["net_delay_minutes"]["mean"] == pytest.approx(
        last["delay_minutes"]["mean"] + plenty
    )


def test_a_trace_and_the_offers_show_who_was_paid(crediting):
    paid = evaluate(crediting, "ladder", 30)["credit_minutes"]
    flights = pd.DataFrame(trace(crediting, "ladder", 30))
    assert flights.groupby("episode")["credit_minutes"].sum().tolist() == paid.tolist()
    assert not flights.query("pathfinder == 0")["credit_minutes"].any()
    offers = pd.DataFrame(simulate_offers(crediting, 30, controller="ladder", split="test"))
    assert offers.query("accepted == 1")["credit_minutes"].sum() == paid.sum() > 0


def test_offers_with_credits_give_back_the_flights_sensitivity(crediting):
    rng = np.random.default_rng(0)
    policy = with_credit("payoff", lambda asked: rng.choice([0, 15, 40], len(asked)))
    offers = simulate_offers(crediting, 1500, controller=policy)
    fitted = [each for each in fit_flights(offers).estimates if each.parameter == "beta"]
    assert fitted and all(abs(each.mean - crediting.flights.beta) < 0.02 for each in fitted)


def test_a_replay_tells_credits_apart(crediting):
    sides = [
        record(
            crediting,
            load_player(with_credit("payoff", minutes), crediting),
            seed=4,
            episode=0,
            split="train",
        )
        for minutes in (0, 40)
    ]
    assert "first differ" in story(sides) and "for a credit of 40 minutes" in story(sides)
    assert any("a credit of 40 min" in event.text for event in sides[1].events)
    paid = sides[1].summary["credit_minutes"]
    assert f"credits paid {paid:.0f} min" in sides[1].frames[-1].relief_counts


def test_a_ladder_is_shipped_for_the_negotiators_charges():
    scenario = with_charges(load_scenario("n90-credits-v1"), NEGOTIATOR_CHARGES)
    file = SHIPPED_RULES / "frontier" / "ladder-{:g}-{:g}.json".format(*NEGOTIATOR_CHARGES)
    assert load_policy(file, scenario).tuning["fingerprint"] == scenario.fingerprint()
