"""Training within limits, and distillation."""

import numpy as np
import pytest
import torch

from pathfinder_gym.agents import TrainedPolicy, train
from pathfinder_gym.agents.controller import distilling, limits, stages
from pathfinder_gym.agents.controller.actor import Actor
from pathfinder_gym.agents.controller.charges import WIDE_RANGE
from pathfinder_gym.agents.controller.portable import PortableNetwork
from pathfinder_gym.agents.controller.portable_env import PortableVecEnv
from pathfinder_gym.envs import InputError, save_scenario
from pathfinder_gym.envs.scenario.charges import with_charges
from pathfinder_gym.envs.sim.observation import Sizes
from pathfinder_gym.experiments import compare, evaluate

SHORT = {"n_steps": 4, "learning_rate": 0.01, "batch_size": 256}


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(limits, "_SETTLING_EPISODES", (300, 300))
    monkeypatch.setattr(limits, "CHECK_EPISODES", 600)
    monkeypatch.setattr(stages, "_LIMIT_STEPS", 2048)
    monkeypatch.setattr(stages, "_LIMIT_EPISODES", 200)
    monkeypatch.setattr(stages, "_LIMIT_RATE", 0.8)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("complete_rejections=0.3", "withholding a round's last offer"),
        ("complete_rejection_rate=0.1", "lower a rate"),
        ("failure=0.3", "did you mean failures"),
        ("failures=-1", "cannot be negative"),
        ("failures=nan", "not usable"),
        ("failures=few", "not a number"),
        ("failures", "as in unfilled_rounds=0.4"),
        ("failures=1 --recipe stock", "needs the shared recipe"),
        ("failures=1 --unfilled-minutes 9", "sets the charges"),
        ("failures=1 --randomise", "one airport"),
    ],
)
def test_a_bad_limit_is_refused_with_the_reason(cli, limit, words, tmp_path):
    done = cli("train", "n90-v1", "--out", tmp_path / "run", "--limit", *limit.split())
    assert done.code == 2 and words in done.err and not (tmp_path / "run").exists()


def test_dual_ascent_finds_a_known_multiplier_and_frees_a_slack_one():
    def play(multipliers, episodes, turn):
        return {name: np.array([(1 + m / 100) ** -0.3]) for name, m in multipliers.items()}

    bounds = {"unfilled_rounds": 0.4, "failures": 2.0}
    found = dict.fromkeys(bounds, 500.0)
    for _ in range(4):
        found = limits.settled(found, bounds, play, 10**7)
    exact = 100 * ((0.98 * 0.4) ** (-1 / 0.3) - 1)
    assert found == pytest.approx({"unfilled_rounds": exact, "failures": 0}, rel=0.01)


def test_a_limit_binds_and_a_killed_run_ends_as_an_unbroken_one(aging, quick, tmp_path):
    def kill(done, total):
        if done > 12_000:
            raise KeyboardInterrupt

    options = {"steps": 24_000, "hyperparameters": SHORT, "limits": {"Unfilled-Rounds": 0.4}}
    whole = train(aging, tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        train(aging, tmp_path / "parts", on_progress=kill, **options)
    assert "unfinished" in compare(aging, [tmp_path / "parts"], 2)["notes"][0]
    parts = train(aging, tmp_path / "parts", **options)
    for key in ("multipliers", "within_limits", "curve"):
        assert parts[key] == whole[key]
    assert whole["recipe"]["limits"] == {"unfilled_rounds": 0.4}
    counts = [
        evaluate(each, TrainedPolicy(tmp_path / "whole"), 2000)["unfilled_rounds"].mean()
        for each in (aging, with_charges(aging, (9000, 9000)))
    ]
    assert (
        0.15
        < counts[0]
        == counts[1]
        < 0.5
        < evaluate(aging, "payoff", 500)["unfilled_rounds"].mean()
    )
    with pytest.raises(InputError, match="limits"):
        train(aging, tmp_path / "whole", **options | {"limits": {"failures": 1}})


def test_it_says_when_a_limit_is_not_met_or_cannot_be():
    played = {"failures": np.arange(400) % 2, "rounds": np.ones(400), "delay_minutes": np.ones(400)}

    def said(limit, multiplier=900.0):
        told = limits.outcome({"failures": multiplier}, {"failures": limit}, played, played)
        return told["met"]["failures"], told["finding"]

    played["cost"] = played["delay_minutes"]
    assert said(0.5)[0] and "is met" in said(0.5)[1]
    assert not said(0.49)[0] and "NOT met, though by less than luck" in said(0.49)[1]
    assert "NOT met:" in said(0.3)[1] and "more steps" in said(0.3)[1]
    assert "cannot be kept" in said(0)[1] and "cannot meet it" in said(0.3, 50_000)[1]


def test_the_command_says_how_the_limits_were_kept(cli, aging, quick, tmp_path):
    save_scenario(aging, file := tmp_path / "aging.toml")
    words = "train", file, "--out", tmp_path / "run", "--steps", 1, "--set", "n_steps=2"
    assert (
        "limit of 9 failed pathfinders an episode is met"
        in cli(*words, "--limit", "failures=9").out
    )
    assert cli(*words, "--limit", "failures=9", "--json").json()["multipliers"] == {"failures": 0}


def test_each_episode_pays_the_charges_that_it_is_told(aging):
    env = PortableVecEnv(16, aging, charges=WIDE_RANGE)
    env.seed(0)
    env.reset()
    told, weight, start = env._episode_charges.copy(), env._weight.copy(), env._to_come.copy()
    twin, sums, playing = env._simulator.copies(np.arange(16)), np.zeros(16), np.ones(16, bool)

    def minutes():
        total, reference = twin.totals(), twin.world.episode["total"]["reference_minutes"]
        counts = np.c_[total["unfilled_rounds"], total["failures"]]
        return total["delay_minutes"] - reference + (told * counts).sum(1)

    before = minutes()
    while playing.any():
        actions = (env.action_masks() * np.arange(9)).argmax(1)
        twin.step_some(np.flatnonzero(playing), actions[playing])
        _, rewards, over, _ = env.step(actions)
        sums, playing = sums + rewards * playing, playing & ~over
    paid = weight[:, 0] * (minutes() - before) / env._unit_minutes
    assert sums == pytest.approx(start[:, 0] - paid, abs=1e-3) and len(np.unique(told)) == 32


def test_distillation_teaches_a_blank_network_to_beat_the_papers_rule(aging, monkeypatch):
    for name, value in {"_WARM_UP": 1, "_BATCH": 256, "_RATE": 6e-3, "_SHARE": 0.6}.items():
        monkeypatch.setattr(distilling, name, value)
    torch.manual_seed(0)
    network, env = PortableNetwork(Sizes.of(aging), 16, wider=True), PortableVecEnv(512, aging)
    env.seed(0)
    network.standardise_for(torch.tensor(env.reset()))

    def cost(policy=None):
        policy = policy or Actor(network.scorer.state_dict(), False)
        return evaluate(aging, policy, 2000)["cost"].mean()

    before, distiller = cost(), distilling._Distiller(network, 4, 10**5, [0])
    for lesson in range(6):
        assert distiller.learn(aging, 1 - lesson / 6) > 500
    assert cost() < min(before, cost("payoff")) - 100


def test_a_run_distils_after_its_steps_and_only_once(aging, tmp_path):
    options = {"steps": 1, "hyperparameters": SHORT}
    plain = train(aging, tmp_path, **options)
    weights = (tmp_path / "weights.safetensors").read_bytes()
    distilled = train(aging, tmp_path, distil=1, **options)
    assert distilled["distilled"] > 0 and distilled["steps"] == plain["steps"]
    assert (
        len(distilled["curve"]) == 1 and (tmp_path / "weights.safetensors").read_bytes() != weights
    )
    assert train(aging, tmp_path, distil=1, **options) == distilled
    with pytest.raises(InputError, match="distil needs"):
        train(aging, tmp_path / "dqn", algo="dqn", distil=5)
