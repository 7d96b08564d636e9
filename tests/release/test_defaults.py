"""What a program gets when it leaves a choice open, and what some keys mean.

`public.txt` has the defaults that stand in a signature. These are the ones that do not.
`python tests/release/test_defaults.py` records the flags that flag-defaults.json lacks.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pathfinder_gym.agents import PathfinderVecEnv
from pathfinder_gym.envs import PathfinderEnv, PathfinderVectorEnv, load_scenario
from pathfinder_gym.experiments import compare

FROZEN = Path(__file__).with_name("flag-defaults.json")
STORED = Path(__file__).parent / "stored"
COMMANDS = [
    *("advise", "bench", "compare", "frontier", "offers", "paper", "replay", "score", "solve"),
    *("sweep", "trace", "train", "train-airlines", "train-flights", "tune"),
    *("fit flights", "fit logs", "fit operations", "fit weather"),
    *("scenario new", "scenario new-york", "scenario show", "scenario storm-days"),
    *("study airlines", "study free-riding", "study incentives", "study selflessness-noise"),
    *("study tipping", "theory chain", "theory rejection"),
]
BY_TICK = {"step": "tick", "reward": "cost"}
BY_DECISION = {"step": "decision", "reward": "excess"}
# A scenario, the options that are given, and those that then apply.
OPTIONS = [
    ("Pathfinder/Chain-v0", {}, BY_TICK),
    ("Pathfinder/WorstCase-v0", {}, BY_TICK),
    ("Pathfinder/OneGate-v0", {}, BY_TICK),
    ("Pathfinder/N90-v0", {}, BY_TICK),
    ("Pathfinder/N90Reluctant-v0", {}, BY_TICK),
    ("Pathfinder/Custom-v0", {}, BY_TICK),
    ("Pathfinder/N90-v1", {}, BY_DECISION),
    ("Pathfinder/N90Credits-v1", {}, BY_DECISION),
    ("Pathfinder/N90Severe-v1", {}, BY_DECISION),
    ("Pathfinder/N90-v2", {}, BY_DECISION),
    ("Pathfinder/N90Severe-v1", {"step": "tick"}, {"step": "tick", "reward": "excess"}),
    ("Pathfinder/N90Severe-v1", {"reward": "cost"}, {"step": "decision", "reward": "cost"}),
    ("N90Severe-v1", {}, BY_TICK),
    ("n90-severe-v1", {}, BY_TICK),
    ("n90-v2", {}, BY_TICK),
]
RULES = "random first-in-line most-willing most-effective payoff sequence"
SECOND_MODEL = f"no-pathfinder {RULES} threshold early tuned ppo careful"
COMPARED = {
    "chain": f"{RULES} tuned exact ppo",
    "worst-case": f"{RULES} tuned ppo",
    "one-gate": f"{RULES} tuned exact ppo",
    "n90": f"{RULES} tuned ppo",
    "n90-reluctant": f"{RULES} tuned ppo",
    "custom": f"{RULES} tuned ppo",
    "n90-v1": SECOND_MODEL,
    "n90-severe-v1": SECOND_MODEL,
    "n90-v2": SECOND_MODEL,
}


def single_rewards(scenario, options):
    env = PathfinderEnv(scenario, **options)
    env.reset(seed=1)
    rewards, over = [], False
    while not over:
        _, reward, over, _, _ = env.step(1)
        rewards.append(reward)
    return rewards


def vector_rewards(scenario, options):
    env = PathfinderVectorEnv(2, scenario, **options)
    env.reset(seed=1)
    return [env.step(np.ones(2, int))[1].tolist() for _ in range(20)]


def sb3_rewards(scenario, options):
    env = PathfinderVecEnv(2, scenario, **options)
    env.seed(1)
    env.reset()
    return [env.step(np.ones(2, int))[1].tolist() for _ in range(20)]


@pytest.mark.parametrize(("scenario", "given", "meant"), OPTIONS)
def test_only_a_whole_id_brings_its_own_step_and_reward(scenario, given, meant):
    loaded = load_scenario(scenario)
    for rewards in (single_rewards, vector_rewards, sb3_rewards):
        assert rewards(scenario, given) == rewards(loaded, meant), rewards.__name__


@pytest.mark.parametrize("scenario", COMPARED)
def test_compare_plays_the_same_policies_when_none_is_named(scenario):
    assert list(compare(scenario, episodes=1)["policies"]) == COMPARED[scenario].split()


def test_a_replay_shows_a_typical_episode(cli, tmp_path):
    shown = cli("replay", STORED / "50e05a2" / "short.toml", "--out", tmp_path, "--json").json()
    assert (shown["episode"], shown["split"]) == (19, "test")
    costs = {name: totals["cost"] for name, totals in shown["policies"].items()}
    assert costs == {"payoff": 1020, "random": 1045}
    assert {"replay.html", "replay.gif"} <= {path.name for path in tmp_path.iterdir()}
    assert {"story", "date", "finding"} <= set(shown)


def test_fitted_runway_shares_go_with_the_storm_dates(cli, effort, tmp_path):
    effort(generations=1, episodes=10, halvings=3)
    flights, out = STORED / "v2" / "on-time.csv.gz", tmp_path / "new.toml"
    fit = cli("fit", "operations", flights, "--airports", "BWI,DCA", "--out", out, "--json").json()
    shares = dict(zip(fit["storm_dates"], fit["fitted"]["runway_shares"], strict=True))
    assert shares == {str(day.date): day.runway_share for day in load_scenario(out).weather.days}
    assert len(set(shares.values())) > 1
    assert {"hourly_rates", "slowest_hour"} <= set(fit["fitted"])


def flag_defaults(text):
    """Each flag's and argument's default in a command's help.

    It is None for one that has no default, or whose default is told in words, since those may be
    reworded. Those that must be given are left out.
    """
    start = re.search(r"^(Arguments|Options):", text, re.MULTILINE).start()
    listed = text[start : text.rindex("Example:")]
    defaults = {}
    for entry in re.findall(r"^  (?:--|[A-Z]{2}).*(?:\n   .*)*", listed, re.MULTILINE):
        line = " ".join(re.sub(r"(?<=\w-)\n +", "", entry).split())
        default = re.search(r"\[default: ([^;\]]*)", line)
        value = default[1] if default else None
        if "required]" not in line:
            defaults[line.split()[0]] = None if value and " " in value else value
    return defaults


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags_keep_their_defaults(cli, command):
    then = json.loads(FROZEN.read_text())[command]
    now = flag_defaults(cli(*command.split(), "--help").out)
    assert {flag: now.get(flag, "gone") for flag in then} == then


if __name__ == "__main__":
    frozen = json.loads(FROZEN.read_text()) if FROZEN.exists() else {}
    program = Path(sys.executable).with_name("pathfinder")
    for command in COMMANDS:
        text = subprocess.check_output([program, *command.split(), "--help"], text=True)
        frozen[command] = flag_defaults(text) | frozen.get(command, {})
    FROZEN.write_text(json.dumps(frozen, indent=1) + "\n")
