"""The verdict, the order of rows, the burden and the notes of a comparison."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pathfinder_gym.baselines import TunedRule, payoff
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.envs.adapter.flights import flights_spec
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.envs.play import EpisodeSet
from pathfinder_gym.envs.scenario import carrier_names
from pathfinder_gym.experiments import compare, evaluate, load_policy
from pathfinder_gym.experiments.caveats import policy_caveats
from pathfinder_gym.experiments.comparison.burden import Burden


def never(seen):
    """Waits, whatever happens."""
    return 0 * payoff(seen)


def twin(seen):
    return payoff(seen)


def test_a_tie_is_called_a_tie():
    results = compare("one-gate", [never, twin, "payoff"], 60)
    assert results["ranking"]["order"] == ["payoff", "twin", "never"]
    assert results["ranking"]["tied_with_best"] == ["twin"]
    assert 'There is no clear winner: "payoff"' in results["finding"]
    assert results["descriptions"]["never"] == "Waits, whatever happens."


@pytest.mark.parametrize("seed", range(4))
def test_a_winner_is_named_just_when_the_paired_t_test_agrees(seed):
    names = ["most-willing", "random"]
    costs = [evaluate("one-gate", name, 400, seed)["cost"] for name in names]
    finding = compare("one-gate", names, 400, seed)["finding"]
    assert ("no clear winner" in finding) == (stats.ttest_rel(*costs).pvalue > 0.05)


def test_the_finding_leads_with_both_measures():
    results = compare(
        "n90-severe-v1", ["no-pathfinder", "threshold", "careful"], 400, split="train"
    )
    careful, found = results["policies"]["careful"], results["finding"]
    assert found.startswith("The paper's payoff rule has ")
    assert '. "careful" clearly has both less delay and fewer complete rejections.' in found
    count, rate = (
        careful[key]["mean"] for key in ("complete_rejections", "complete_rejection_rate")
    )
    assert found.index(f"{count:.3f} complete rejections an episode ({rate:.1%}") < found.index(
        "cost"
    )
    assert "Among the policies that were named" in found or "no clear winner" in found


def test_a_loss_to_the_payoff_rule_is_told_although_it_was_not_listed(aging):
    assert "it loses" in compare(aging, [never], 60)["finding"]
    assert "cannot rank" in compare(aging, [never, "payoff"], 1)["finding"]


def test_the_folder_has_sorted_tables_and_every_figure_in_three_formats(aging, tmp_path):
    def seer(seen):
        return payoff(seen)

    seer.sees_hidden = True
    results = compare(aging, [seer, never, "payoff"], 200, out=tmp_path)
    assert results["ranking"]["unranked"] == ["seer"]
    assert 'Among the policies that see nothing hidden, "payoff"' in results["finding"]
    for name in ("table.md", "table.tex", "report.html"):
        text = re.sub('base64,[^"]*', "", (tmp_path / name).read_text()).split("<tbody>")
        rows = re.findall(
            r"(?:^\| \*?|^|<td [^>]*>|row\"><span>|emph\{)(payoff|never|sees|seer)",
            text[min(1, len(text) - 1)],
            re.M,
        )
        assert rows == ["payoff", "never", "sees", "seer"], name
    figures = sorted((tmp_path / "figures").glob("*.png"))
    assert "delay-against-failures" in {path.stem for path in figures}
    assert len(figures) == (tmp_path / "report.html").read_text().count("data:image/png") == 7
    for path in figures:
        assert b"/Type3" not in (pdf := path.with_suffix(".pdf").read_bytes())
        assert pdf.startswith(b"%PDF") and "<svg" in path.with_suffix(".svg").read_text()

    ours, theirs = (evaluate(aging, policy, 200) for policy in (never, payoff))
    share = (ours["cost"] - theirs["cost"]).sum() / (
        theirs["cost"] - theirs["reference_minutes"]
    ).sum()
    assert results["policies"]["never"]["excess_cost_share_vs_payoff"]["mean"] == pytest.approx(
        share
    )
    assert results["policies"]["payoff"]["failures"]["mean"] == theirs["failures"].mean() > 0


@pytest.mark.parametrize("name", ["n90", "aging"])
def test_the_burden_adds_up_to_the_kernels_totals(name, aging):
    scenario = aging if name == "aging" else load_scenario(name)
    burden, count = Burden(scenario), 1100  # two batches
    episodes = EpisodeSet(scenario=scenario, count=count, seed=0, split="test")
    played = episodes.play(payoff, tallies=[burden.add]).totals
    record = burden.record()
    for groups in (record["carriers"].values(), record["airports"].values()):
        for key, total in (
            ("delay_per_flight_minutes", "delay_minutes"),
            ("pathfinder_share", "acceptances"),
        ):
            found = sum(each["flights"] * each[key]["mean"] for each in groups)
            assert found == pytest.approx(played[total].mean())
    mean_wait = played["waiting_minutes"].sum() / played["flights"].sum()
    assert 5 * sum(record["waits"]["share_longer"]) == pytest.approx(mean_wait)


def test_the_burden_is_what_a_loop_over_flights_gives(aging):
    burden, waits, duty = Burden(aging), [], {name: [] for name in carrier_names(aging)}

    def count(simulator):
        burden.add(simulator)
        for env, flights in enumerate(simulator.world.flights):
            day = simulator.day(env)
            for ready, carrier, flight in zip(day.ready_tick, day.carrier, flights, strict=False):
                left = flight["departed_tick"] if flight["departed_tick"] >= 0 else aging.time.ticks
                waits.append(5 * (left - max(ready, 0)))
                duty[carrier_names(aging)[carrier]].append(flight["pathfinder"])

    EpisodeSet(scenario=aging, count=30, seed=0, split="test").play(payoff, tallies=[count])
    record = burden.record()
    assert record["waits"]["wait_p90_minutes"] == np.quantile(waits, 0.9, method="inverted_cdf")
    assert record["waits"]["wait_over_1_hour_share"]["mean"] == pytest.approx(
        np.mean(np.array(waits) > 60)
    )
    for name, flown in duty.items():
        assert record["carriers"][name]["pathfinder_share"]["mean"] == pytest.approx(np.mean(flown))


def test_a_note_says_that_a_run_meets_other_flights(root):
    run = root / "tests" / "release" / "stored" / "v1" / "shared-run"
    assert compare("one-gate", {"run": run}, 2, flights="Logistic")["notes"] == []
    assert compare("one-gate", {"run": run}, 2, flights="always")["notes"] == [
        "run was trained against other flights (logistic) than it meets here (always)."
    ]


def test_notes_name_each_difference_and_no_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "learned").mkdir()
    own = load_scenario("one-gate")
    dearer = own.replace({"costs.failure_minutes": 400})

    def run(flights="logistic", **recipe):
        policy = load_policy("ppo", own)
        policy.record |= {"flights": flights, "recipe": policy.record["recipe"] | recipe}
        return policy

    def rule(**more):
        return TunedRule(tuning={"scenario": "one-gate", "fingerprint": own.fingerprint()} | more)

    cases = [
        (run("learned"), own, "./learned/", []),
        (run("threshold"), own, "threshold=0", []),
        (run("threshold"), own, "threshold=5", ["other flights"]),
        (run("custom"), own, "logistic", ["other flights"]),
        (run(unfilled_minutes=999), own, "logistic", ["unfilled round (999 minutes)"]),
        (run(unfilled_minutes=own.costs.unfilled_round_minutes), own, "logistic", []),
        (run(), dearer, "logistic", ["settings (costs)", "failed pathfinder (0 minutes)"]),
        (run(randomised=True), dearer, "logistic", ["general controller"]),
        (rule(), own, "logistic", []),
        (rule(flights="never"), own, "logistic", ["other flights (never)"]),
        (rule(), dearer, "always", ["other settings", "failed pathfinder", "other flights"]),
        (TunedRule(), own, "logistic", ["not tuned"]),
    ]
    for policy, scenario, flights, expected in cases:
        spec = replace(flights_spec("logistic"), name=flights)
        notes = policy_caveats(as_player(policy, scenario), scenario, spec)
        assert len(notes) == len(expected), notes
        assert all(words in note for words, note in zip(expected, notes, strict=True)), notes
