"""`pathfinder replay` and its recordings. The page's behaviour is tested in a browser."""

from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from pathfinder_gym.baselines import most_effective, payoff
from pathfinder_gym.envs import load_scenario, save_scenario
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.envs.play import EpisodeSet
from pathfinder_gym.experiments import evaluate
from pathfinder_gym.experiments.replay.animation import _picture
from pathfinder_gym.experiments.replay.choosing import typical_episode
from pathfinder_gym.experiments.replay.recording import record
from pathfinder_gym.experiments.replay.story import story


@pytest.fixture
def short(tmp_path):
    path = tmp_path / "short.toml"
    save_scenario(load_scenario("n90").replace({"time.ticks": 10}), path)
    return path


def test_the_log_has_every_event_that_the_summary_counts():
    scenario = load_scenario("n90-reluctant")
    recordings = [
        record(
            scenario, as_player(payoff, scenario, "payoff"), seed=0, episode=episode, split="test"
        )
        for episode in range(8)
    ]
    endings = {
        "offers": ("accepts", "declines"),
        "acceptances": "accepts",
        "successes": "gets through",
        "failures": "has to deviate",
        "complete_rejections": "complete rejection",
        "unfilled_rounds": ("complete rejection", "red forecast", "timed out", "episode's end"),
    }
    for key, ending in endings.items():
        logged = [sum(event.text.endswith(ending) for event in each.events) for each in recordings]
        assert logged == [each.summary[key] for each in recordings]
        assert any(logged)


def test_the_log_has_the_second_models_events(aging):
    recordings = [
        record(aging, as_player(payoff, aging, ""), seed=0, episode=episode, split="test")
        for episode in range(6)
    ]
    words = {
        "unaided_openings": "reopens unaided",
        "failures": f"has to deviate (charge {aging.costs.failure_minutes:g} min)",
        "offers": ("accepts", "declines"),
    }
    for key, ending in words.items():
        logged = [sum(event.text.endswith(ending) for event in each.events) for each in recordings]
        assert logged == [each.summary[key] for each in recordings]
        assert any(logged)
    for each in recordings:
        gates = [gate for frame in each.frames for gate in frame.gates]
        assert sum(gate.relief.rerouted for gate in gates) == each.summary["reroutes"]
        for before, after in zip(gates, gates[2:], strict=False):
            closed = before.phase_name == "Open" != after.phase_name
            assert ("closed by the weather" in after.events) == closed
            if "reopens unaided" in after.events:
                assert "may reopen unaided in 5 min" in before.relief.text


def test_a_policy_that_needs_the_simulator_gets_it(aging):
    policy = SimpleNamespace(decide=lambda simulator, envs: payoff(simulator.seen(envs)))
    summary = record(aging, as_player(policy, aging, ""), seed=0, episode=0, split="test").summary
    assert summary["offers"] > 0
    assert summary["cost"] == evaluate(aging, payoff, 1)["cost"][0]


def test_both_sides_meet_the_same_storm():
    scenario = load_scenario("n90")
    sides = [
        record(scenario, as_player(policy, scenario, ""), seed=1, episode=2, split="test").frames
        for policy in (payoff, most_effective)
    ]
    skies = [[(f.date, g.weather, g.forecast) for f in side for g in f.gates] for side in sides]
    assert skies[0] == skies[1]
    assert sides[0] != sides[1]


@pytest.mark.parametrize("policies", [["payoff"], ["payoff", "most-willing"]])
def test_it_replays_the_evaluators_episode_as_a_gif_and_a_page(cli, short, tmp_path, policies):
    out = tmp_path / "out"
    options = "--episode", 3, "--seed", 5, "--out", out, "--json"
    result = cli("replay", short, "--policies", ", ".join(policies), *options).json()
    assert list(result["policies"]) == policies
    for name, summary in result["policies"].items():
        table = evaluate(short, name, 4, 5)
        assert summary == {key: table[key][3] for key in summary}
        assert result["date"] == str(table["date"][3])
    assert sorted(map(str, out.glob("[!.]*"))) == [result["gif"], result["page"]]
    with Image.open(result["gif"]) as gif:
        assert (gif.n_frames, gif.width, gif.info["loop"]) == (11, 432 * len(policies), 0)


def test_a_date_is_replayed_beside_its_real_queue(cli, tmp_path):
    scenario = load_scenario("n90-v2").replace({"time.ticks": 30})
    save_scenario(scenario, tmp_path / "a.toml")
    options = "--date", "2013-07-10", "--policies", "no-pathfinder,payoff", "--out", tmp_path
    result = cli("replay", tmp_path / "a.toml", *options, "--json").json()
    assert (result["date"], result["split"]) == ("2013-07-10", "train")
    asking = record(
        scenario,
        as_player(payoff, scenario, "payoff"),
        seed=0,
        episode=result["episode"],
        split="train",
    )
    first = next(e for e in asking.events if e.text.endswith(("accepts", "declines")))
    assert f'differ at {first.clock}: "no-pathfinder" asked nobody' in result["story"]
    assert f'"payoff" asked {first.text.split()[1]}' in result["story"]
    page = (tmp_path / "replay.html").read_text()
    assert f'value="{first.tick}" aria-label="Time"' in page
    assert "the storms are invented" in page
    flights, at = scenario.traffic.schedule, np.datetime64("2013-07-10T16:00")
    waiting = (flights.time < at) & (flights.time + flights.real_wait_minutes >= at)
    assert asking.real_waiting[24] == waiting.sum() > 0
    assert page.count("<polyline") == 3


def test_the_default_afternoon_is_a_middling_one():
    scenario, rules = load_scenario("n90-severe-v1"), {"a": payoff, "b": most_effective}
    episodes = EpisodeSet(scenario=scenario, count=1, seed=0, split="test")
    number = typical_episode(episodes, [as_player(rule, scenario) for rule in rules.values()], None)
    first, second = (evaluate(scenario, rule, 40)["cost"] for rule in rules.values())
    gaps = second - first
    assert gaps[number] != 0
    for values in (first, gaps):
        assert 0.2 < (values[gaps != 0] < values[number]).mean() < 0.8


def test_the_story_tells_each_outcome_as_the_log_does():
    scenario, told = load_scenario("n90-severe-v1").replace({"time.ticks": 16}), set()
    endings = {
        "declined": "declines",
        "met the storm": "has to deviate",
        "got through": "gets through",
    }
    for episode in range(40):
        each = record(
            scenario,
            as_player(lambda seen: seen.best_offer(seen.p_accept), scenario, "a"),
            seed=0,
            episode=episode,
            split="test",
        )
        for said, logged in endings.items():
            if said in story([each]):
                name = each.offers[min(each.offers)].name
                assert any(f"{name} {logged}" in event.text for event in each.events)
                told.add(said)
    assert told == set(endings)


def test_other_flights_can_answer(cli, tmp_path):
    save_scenario(load_scenario("chain").replace({"time.ticks": 12}), tmp_path / "chain.toml")
    options = "--policies", "payoff", "--flights", "never", "--out", tmp_path, "--json"
    summary = cli("replay", tmp_path / "chain.toml", *options).json()["policies"]["payoff"]
    assert summary["offers"] > summary["acceptances"] == 0


def test_the_gifs_last_frame_keeps_nothing_of_earlier_ones(cli, short, tmp_path):
    run = cli("replay", short, "--policies", "payoff", "--episode", 0, "--out", tmp_path)
    recording = record(
        load_scenario(short),
        as_player(payoff, load_scenario(short), "payoff"),
        seed=0,
        episode=0,
        split="test",
    )
    assert f"{recording.summary['delay_minutes']:,.0f}" in run.out
    with Image.open(tmp_path / "replay.gif") as gif:
        gif.seek(10)
        assert abs(np.array(gif.convert("RGB"), int) - _picture([recording], 10)).max() < 90


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--policies", "payoff,random,most-willing"], "one or two"),
        (["--policies", ","], "one or two"),
        (["--policies", "payof"], "payoff"),
        (["--policies", "builtins:id"], "action"),
        (["--policies", "builtins:abs"], "builtins:abs"),
        (["--flights", "sometimes"], "sometimes"),
        (["--split", "dev"], "split"),
        (["--episode", "-1"], "--episode"),
        (["n90-v2", "--date", "2013-07-15"], "2013-07-10, 2013-07-12, 2013-07-18"),
        (["n90-v2", "--date", "2013-07-10", "--split", "test"], "not among the test days"),
        (["n90-v2", "--date", "2013-07-10", "--episode", "1"], "not both"),
        (["one-gate", "--date", "2013-07-10"], "no dates"),
        (["missing.toml"], "missing.toml"),
        (["long.toml"], "time.ticks"),
        (["--out", "long.toml/out"], "is a file"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    save_scenario(load_scenario("custom").replace({"time.ticks": 577}), "long.toml")
    run = cli("replay", *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["long.toml"]
