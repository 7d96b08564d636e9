"""Every form of policy and of flights, at every entry point.

The right numbers come from a plain loop over the Gymnasium environment, with no adapter in it.
"""

import inspect
import sys
from functools import partial
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecNormalize

from pathfinder_gym import agents, baselines, calibration, envs, experiments
from pathfinder_gym.agents.airlines import learner, training
from pathfinder_gym.agents.flights import training as flights_training
from pathfinder_gym.common.reuse.values import digest_of
from pathfinder_gym.envs import InputError, Observation, PathfinderEnv, airlines_v0, flights_v0
from pathfinder_gym.envs.adapter.flights import FLIGHT_FORMS
from pathfinder_gym.envs.adapter.player import POLICY_FORMS
from pathfinder_gym.experiments.replay import run as replaying
from pathfinder_gym.experiments.suite import published
from pathfinder_gym.experiments.suite.tasks import TASKS, TEST_SEED, Task
from pathfinder_gym.experiments.sweep import run as sweeping

EPISODES = 3
SEED = TEST_SEED
TINY = {"n_steps": 2, "n_epochs": 1}
pytestmark = pytest.mark.filterwarnings("ignore:.*mini-batch")


def keenest(seen):
    return seen.best_offer(seen.p_accept)


def quickest(seen):
    return seen.best_offer(-seen.lead_ticks)


def with_defaults(seen, chance=0.4, floor=0):
    return seen.best_offer(seen.p_accept + floor, chance)


def on_raw(seen):
    assert seen.flat.shape[-1] < 100  # The full observation has more.
    return seen.best_offer(np.where(seen.forecast[..., None] > 0, -seen.lead_ticks, -np.inf))


on_raw.observation = "raw"


class WithHelper:
    def decide(self, seen, env_state):
        return keenest(seen) * env_state

    def __call__(self, seen):
        return self.decide(seen, 1)


class Patient:
    """It makes an offer at every other decision, so it goes wrong if episodes are mixed up."""

    trained_by = "decision"

    def __init__(self):
        self.decisions = {}

    def __call__(self, seen):
        assert len(set(seen.episode)) == len(seen.episode)
        for number, first in zip(seen.episode, seen.episode_start, strict=True):
            self.decisions[number] = 0 if first else self.decisions[number] + 1
        return keenest(seen) * [self.decisions[number] % 2 for number in seen.episode]


def by_hand(scenario, act, flights=None, **options):
    """Each episode's cost, if `act(flat, mask, state)` gives an action and its next state."""
    wrap = options.pop("wrap", lambda env: env)
    env = wrap(
        PathfinderEnv(scenario, split="test", step="decision", population=flights, **options)
    )
    costs = []
    for episode in range(EPISODES):
        flat, info = env.reset(seed=SEED, options={"episode": episode})
        state, over = None, False
        while not over:
            action, state = act(flat, info["action_mask"].astype(bool), state)
            flat, _, over, _, info = env.step(action)
        costs.append(info["summary"]["cost"])
    return np.array(costs)


def lively(model):
    """An untrained network whose actions depend strongly on what it sees."""
    with torch.no_grad():
        model.policy.action_net.weight *= 1000
    return model


@pytest.fixture(scope="module")
def scenario(aging):
    return aging.replace({"time.ticks": 20})


@pytest.fixture(scope="module")
def folder(tmp_path_factory, scenario):
    folder = tmp_path_factory.mktemp("matrix")
    envs.save_scenario(scenario, folder / "small.toml")
    (folder / "own_forms.py").write_text(
        "def keenest(seen):\n    return seen.best_offer(seen.p_accept)\n"
        "def above(seen, least):\n    return seen.utility > least\n"
    )
    return folder


@pytest.fixture(scope="module")
def small_learners():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flights_training, "_NUM_ENVS", 8)
        patch.setitem(learner.HYPERPARAMETERS, "num_envs", 4)
        patch.setitem(learner.HYPERPARAMETERS, "batch_size", 4)
        patch.setattr(training, "_EPISODES_AN_AIRLINE", 2)
        yield


@pytest.fixture(scope="module")
def policies(scenario, folder):
    """For each case: its form, the policy, and how to play it by hand."""

    def function(choose, **options):
        def act(flat, mask, state):
            seen = Observation(flat[None], scenario, raw=bool(options))
            return choose(seen)[0], None

        return partial(by_hand, scenario, act, **options)

    def masked(model, prepare=lambda flat: flat, **options):
        def act(flat, mask, state):
            return model.predict(prepare(flat), action_masks=mask, deterministic=True)

        return partial(by_hand, scenario, act, **options)

    def unmasked(model, **options):
        def act(flat, mask, state):
            return model.predict(flat, state, deterministic=True)

        return partial(by_hand, scenario, act, **options)

    def every_other(flat, mask, count):
        count = 0 if count is None else count + 1
        return keenest(Observation(flat, scenario)) * (count % 2), count

    vector = partial(agents.PathfinderVecEnv, 2, scenario, step="decision")
    plain = lively(MaskablePPO("MlpPolicy", vector(), seed=0))
    raw = lively(MaskablePPO("MlpPolicy", vector(observation="raw"), seed=0))
    scaled = VecNormalize(vector())
    normalised = lively(MaskablePPO("MlpPolicy", scaled, seed=0, **TINY).learn(40))
    recurrent = lively(RecurrentPPO("MlpLstmPolicy", vector(), seed=3))
    recurrent.policy.action_net.bias.data[0] = -100  # It never chooses to wait.
    wrapped = DQN("MlpPolicy", envs.OneGateAtATime(PathfinderEnv(scenario)), buffer_size=9, seed=2)
    rule = baselines.ThresholdRule({"chance": 0.5})
    rule.save(folder / "rule.json")
    agents.train(scenario, folder / "run", 1, hyperparameters=TINY)
    run = agents.TrainedPolicy(folder / "run")
    from_batch = SimpleNamespace(decide=lambda simulator, envs: quickest(simulator.seen(envs)))
    a_function, an_object, deciding, a_model, a_name, a_run, a_rule, a_module = POLICY_FORMS
    return {
        "function": (a_function, keenest, function(keenest)),
        "defaults": (a_function, with_defaults, function(with_defaults)),
        "raw": (a_function, on_raw, function(on_raw, observation="raw")),
        "helper": (an_object, WithHelper(), function(keenest)),
        "memory": (an_object, Patient(), partial(by_hand, scenario, every_other)),
        "decide": (deciding, SimpleNamespace(decide=quickest), function(quickest)),
        "decide_batch": (deciding, from_batch, function(quickest)),
        "sb3": (a_model, plain, masked(plain)),
        "sb3_raw": (a_model, raw, masked(raw, observation="raw")),
        "sb3_normalised": (a_model, normalised, masked(normalised, scaled.normalize_obs)),
        "sb3_recurrent": (a_model, recurrent, unmasked(recurrent)),
        "sb3_wrapped": (a_model, wrapped, unmasked(wrapped, wrap=envs.OneGateAtATime)),
        "name": (a_name, "most-effective", function(baselines.most_effective)),
        "run": (a_run, folder / "run", function(run)),
        "rule": (a_rule, folder / "rule.json", function(rule)),
        "module": (a_module, f"{folder}/own_forms:keenest", function(keenest)),
    }


@pytest.fixture(scope="module")
def all_flights(scenario, folder, small_learners):
    """For each case: its form, the flights, and the object that the simulator would ask."""

    def choosy(seen):
        return seen.utility > 20

    model, airlines = flights_v0.FlightPolicy(choosy), airlines_v0.logistic.under(extra_cost=30)
    learned = agents.train_flights(scenario, folder / "flights", 1)
    learned_airlines = agents.train_airlines(scenario, folder / "airlines", 1)
    a_function, a_policy, an_airline, a_name, a_run, an_airlines_run, a_module = FLIGHT_FORMS
    return {
        "function": (a_function, choosy, model),
        "policy": (a_policy, model, model),
        "airlines": (an_airline, airlines, airlines),
        "name": (a_name, "threshold=20", model),
        "run": (a_run, folder / "flights", learned),
        "airlines_run": (an_airlines_run, folder / "airlines", learned_airlines),
        "module": (a_module, f"{folder}/own_forms:above=20", model),
    }


@pytest.fixture
def at(scenario, folder, tmp_path, monkeypatch, done):
    """Each entry point that plays, as a function from a policy and flights to the mean cost."""
    monkeypatch.setattr(replaying, "replay_gif", lambda recordings: b"")
    monkeypatch.setattr(replaying, "replay_page", lambda recordings, which: "")
    monkeypatch.setattr(sweeping, "write_sweep", lambda *arguments: None)
    task = Task("", str(folder / "small.toml"), 10, EPISODES, "tuned", "")
    monkeypatch.setitem(TASKS, "small", task)
    monkeypatch.setattr(published, "reference_of", lambda name: {"payoff": 1, "reference": 0})
    paper = experiments.evaluate(scenario, "payoff", EPISODES, SEED)["cost"].mean()
    monkeypatch.setitem(sys.modules, "matrix_objects", ModuleType("matrix_objects"))

    def evaluate(policy, flights):
        return experiments.evaluate(scenario, policy, EPISODES, SEED, flights=flights)[
            "cost"
        ].mean()

    def compare(policy, flights):
        results = experiments.compare(scenario, {"it": policy}, EPISODES, SEED, flights=flights)
        return results["policies"]["it"]["cost"]["mean"]

    def trace(policy, flights):
        table = experiments.trace(scenario, policy, EPISODES, SEED, flights=flights)
        totals = experiments.evaluate(scenario, policy, EPISODES, SEED, flights=flights)
        charges = totals["cost"] - totals["delay_minutes"]
        return table["delay_minutes"].sum() / EPISODES + charges.mean()

    def replay(policy, flights):
        costs = []
        for episode in range(EPISODES):
            shown = replaying.replay(scenario, [policy], episode, SEED, None, flights, tmp_path)
            costs += [totals["cost"] for totals in shown["policies"].values()]
        return np.mean(costs)

    def frontier(policy, flights):
        options = {"charges": [(0, 0)], "generations": 0, "flights": flights}
        results = experiments.frontier(scenario, EPISODES, SEED, policies={"it": policy}, **options)
        return results["policies"]["it"]["cost"]["mean"]

    def sweep(policy, flights):
        """A file holds only names, so an object is named as a module's attribute."""
        (tmp_path / "named.py").write_text(
            "import sys\npolicy, flights = sys.modules['matrix_objects'].given\n"
        )
        sys.modules["matrix_objects"].given = policy, flights
        named = [
            f"named:{key}" if callable(each) or not isinstance(each, str | type(folder)) else each
            for key, each in (("policy", policy), ("flights", flights))
        ]
        file = tmp_path / "sweep.toml"
        file.write_text(
            f'version = 1\nscenarios = ["{folder}/small.toml"]\npolicies = ["{named[0]}"]\n'
            f'flights = ["{named[1]}"]\nepisodes = {EPISODES}\nevaluation_seed = {SEED}\n'
        )
        out = tmp_path / f"sweep-{len(list(tmp_path.iterdir()))}"
        row = sweeping.run_sweep(file, out, None, None, lambda *_: None, print)["rows"][-1]
        assert not row["error"], row["traceback"] or row["error"]
        return row["measures"]["cost"]["mean"]

    def score(policy, flights):
        return paper - experiments.score(policy, "small", 1, progress=False)["iqm"]["mean"]

    def score_a_method(policy, flights):
        return score(lambda make_env, steps, seed: policy, flights)

    def load_policy(policy, flights):
        return evaluate(experiments.load_policy(policy, scenario), flights)

    return {name: value for name, value in locals().items() if inspect.isfunction(value)}


BOTH = ["evaluate", "compare", "trace", "replay", "frontier", "sweep", "load_policy"]
ONLY_POLICIES = ["score", "score_a_method"]


def test_every_form_has_a_case(policies, all_flights):
    assert {form for form, _, _ in policies.values()} == set(POLICY_FORMS)
    assert {form for form, _, _ in all_flights.values()} == set(FLIGHT_FORMS)


def test_the_cases_play_differently(policies, scenario):
    """So a form that fell back to another way of playing would be noticed."""
    costs = {name: tuple(play()) for name, (_, _, play) in policies.items()}
    costs["nobody"] = tuple(experiments.evaluate(scenario, "no-pathfinder", EPISODES, SEED)["cost"])
    telling = ["function", "raw", "memory", "nobody", *(name for name in costs if "sb3" in name)]
    assert len({costs[name] for name in telling}) == len(telling), str(costs)


@pytest.mark.parametrize("entry", [*BOTH, *ONLY_POLICIES])
def test_every_policy_plays(entry, at, policies):
    for name, (_, policy, play) in policies.items():
        assert at[entry](policy, "logistic") == pytest.approx(play().mean()), name


@pytest.mark.parametrize("entry", BOTH)
def test_all_flights_answer(entry, at, policies, all_flights):
    _, policy, play = policies["function"]
    for name, (_, flights, population) in all_flights.items():
        assert at[entry](policy, flights) == pytest.approx(play(flights=population).mean()), name


def accepting_all(env):
    costs = []
    for episode in range(EPISODES):
        env.reset(seed=SEED, options={"episode": episode})
        if hasattr(env, "agent_iter"):
            for _ in env.agent_iter():
                env.step(None if env.last(observe=False)[2] else 1)
        while env.agents:
            env.step(dict.fromkeys(env.agents, 1))
        costs.append(env.summary()["cost"])
    return costs


@pytest.mark.parametrize("module", [flights_v0, airlines_v0])
@pytest.mark.parametrize("kind", ["env", "parallel_env"])
def test_every_policy_controls_a_pettingzoo_environment(module, kind, scenario, policies):
    for name, (_, policy, play) in policies.items():
        env = getattr(module, kind)(scenario, controller=policy, split="test")
        assert accepting_all(env) == play(flights=flights_v0.always).tolist(), name


def test_every_policy_makes_a_table_of_offers(scenario, policies):
    for name, (_, policy, _) in policies.items():
        table = calibration.simulate_offers(
            scenario, EPISODES, SEED, controller=policy, split="test"
        )
        offers = experiments.evaluate(scenario, policy, EPISODES, SEED)["offers"]
        assert np.bincount(table["episode"], minlength=EPISODES).tolist() == offers.tolist(), name


@pytest.mark.usefixtures("small_learners")
@pytest.mark.parametrize("train", ["train_flights", "train_airlines"])
def test_learners_train_against_every_policy(train, scenario, policies):
    """Two forms of one policy must give the same weights, and two policies must not."""
    weights = {}
    for name, (_, policy, _) in policies.items():
        if name != "run":  # It has hardly learned, and never asks.
            steps = 40 if train == "train_flights" else 1  # The flights' last update has no rate.
            learned = getattr(agents, train)(scenario, steps=steps, controller=policy)
            weights[name] = digest_of(dict(learned._network.weights))
    assert weights["function"] == weights["helper"] == weights["module"]
    assert weights["function"] != weights["memory"]
    assert weights["decide"] == weights["decide_batch"] != weights["sb3"]


def test_a_controller_trains_and_is_tuned_against_all_flights(scenario, all_flights, tmp_path):
    def results(name, **given):
        options = {"recipe": "stock", "hyperparameters": TINY}
        curve = agents.train(scenario, tmp_path / name, 1, **options, **given)["curve"]
        return curve, baselines.tune(scenario, 1, 2, rule="threshold", **given).weights

    for name, (_, flights, population) in all_flights.items():
        assert results(name, flights=flights) == results(f"{name}-2", population=population), name


@pytest.mark.parametrize("kind", [PathfinderEnv, envs.PathfinderVectorEnv, agents.PathfinderVecEnv])
def test_an_environment_takes_all_flights(kind, scenario, all_flights):
    def rewards(**given):
        env = kind(scenario=scenario, **given)
        if hasattr(env, "seed"):
            env.seed(1), env.reset()
        else:
            env.reset(seed=1)
        gained = []
        for _ in range(19):
            last_allowed = env.action_masks().cumsum(-1).argmax(-1)
            gained.append(env.step(last_allowed)[1])
        return np.ravel(gained).tolist()

    for name, (_, flights, population) in all_flights.items():
        assert rewards(flights=flights) == rewards(population=population), name
    assert rewards(flights="never") != rewards(flights="always")


# Every public argument that takes a policy or flights, and is tested above or beside it.
COVERED = """
evaluate.policy evaluate.flights compare.policies compare.flights trace.policy trace.flights
frontier.policies frontier.flights score.method load_policy.policy train.flights tune.flights
train_flights.controller train_airlines.controller simulate_offers.controller
PathfinderEnv.flights PathfinderVectorEnv.flights PathfinderVecEnv.flights
train_in_turns.controller FlightVecEnv.controller simulate_offers.flights exact_cost.policy
with_credit.policy
"""
OTHER_MEANINGS = "UnequalStakesGame.flights Scenario.flights"


def test_no_entry_point_is_missing_here():
    found = set()
    for module in (agents, baselines, calibration, envs, experiments, flights_v0, airlines_v0):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or inspect.isfunction(getattr(value, "__init__", None)):
                words = {"policy", "policies", "controller", "method", "flights"}
                found |= {
                    f"{name}.{word}" for word in words & set(inspect.signature(value).parameters)
                }
    assert found == {*COVERED.split(), *OTHER_MEANINGS.split()}


@pytest.mark.usefixtures("small_learners")
def test_the_remaining_entry_points_share_the_way_in(scenario, policies, tmp_path):
    _, model, _ = policies["sb3_normalised"]
    assert agents.train_in_turns(scenario, tmp_path, 1, turns=0, controller=model)
    assert agents.FlightVecEnv(2, scenario, controller=model, others="wary").reset().shape[0] == 2
    assert not calibration.simulate_offers(scenario, 2, flights="never")["accepted"].any()
    deciding = SimpleNamespace(decide=baselines.payoff)
    assert baselines.exact_cost("chain", deciding) == baselines.exact_cost("chain", "payoff")


def test_every_policy_takes_a_credit(scenario, policies):
    crediting = scenario.replace({"credits.levels_minutes": [0, 20]})
    for name, (_, policy, _) in policies.items():
        plain = experiments.evaluate(scenario, policy, EPISODES)
        free = experiments.evaluate(crediting, baselines.with_credit(policy, 0), EPISODES)
        paid = experiments.evaluate(crediting, baselines.with_credit(policy, 20), EPISODES)
        assert (free["cost"] == plain["cost"]).all(), name
        assert (paid["credit_minutes"] == 20 * paid["acceptances"]).all(), name


@pytest.mark.parametrize("entry", [*BOTH, *ONLY_POLICIES])
def test_what_is_no_policy_gets_the_list_of_forms(entry, at):
    with pytest.raises((InputError, AssertionError)) as refusal:
        at[entry](3.5, "logistic")
    assert [form for form in POLICY_FORMS if form not in str(refusal.value)] == []


def test_what_is_no_flights_gets_the_list_of_forms(scenario):
    with pytest.raises(InputError) as refusal:
        PathfinderEnv(scenario, flights=3.5)
    assert [form for form in FLIGHT_FORMS if form not in str(refusal.value)] == []
    with pytest.raises(InputError, match="two names for one argument"):
        experiments.evaluate(scenario, "payoff", flights="never", population=flights_v0.always)


def test_a_model_is_refused_where_it_would_play_wrongly(scenario, policies, tmp_path):
    policies["sb3_normalised"][1].save(tmp_path / "model.zip")
    with pytest.raises(InputError, match="plays wrongly without its statistics"):
        experiments.evaluate(scenario, MaskablePPO.load(tmp_path / "model.zip"), 1)
    with pytest.raises(InputError, match=r"takes observations of the shape .* but n90 has"):
        experiments.evaluate("n90", policies["sb3"][1], 1)
