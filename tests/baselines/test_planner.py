import numpy as np
import pytest

from pathfinder_gym.baselines import (
    ExactPolicy,
    Oracle,
    Planner,
    TunedRule,
    exact_cost,
    most_willing,
    payoff,
)
from pathfinder_gym.baselines.exact import _Induction
from pathfinder_gym.baselines.one_gate import States
from pathfinder_gym.baselines.rollouts import Futures, rollout_costs
from pathfinder_gym.envs import InputError, load_scenario
from pathfinder_gym.envs.adapter.player import as_player
from pathfinder_gym.envs.play import play_out
from pathfinder_gym.envs.policy import choose
from pathfinder_gym.envs.sim.simulator import Simulator
from pathfinder_gym.experiments import evaluate, load_policy

SHORT = load_scenario("one-gate").replace({"time.ticks": 20})


def under_way(scenario, size=48, decisions=4):
    """A batch after some decisions, and its episodes that stand before another."""
    simulator, envs = Simulator(scenario, size), np.arange(size)
    simulator.reset([3] * size, envs, skip_idle=True)
    for _ in range(decisions + 1):
        envs = np.flatnonzero(~simulator.world.episode["over"])
        simulator.step_some(envs, payoff(simulator.seen(envs)))
    return simulator, np.flatnonzero(~simulator.world.episode["over"])


def test_nothing_hidden_reaches_the_planners_actions_but_it_reaches_the_oracles(aging):
    simulator, envs = under_way(aging)
    other = simulator.fork(np.arange(simulator.size), np.arange(simulator.size), past=True)
    assert (other.observation == simulator.observation).all()
    assert (other.world.episode["mood"] != simulator.world.episode["mood"]).all()
    planner, oracle = (
        Planner(aging, rollouts=32, margin=10, rule=TunedRule()),
        load_policy("oracle", aging),
    )
    actions = planner.decide(simulator, envs)
    assert (actions != TunedRule()(simulator.seen(envs))).sum() >= 5
    assert (actions == planner.decide(other, envs)).all()
    assert (oracle.decide(simulator, envs) != oracle.decide(other, envs)).any()


def test_it_leaves_the_batch_alone_and_acts_the_same_in_any_company(aging):
    (simulator, envs), planner = under_way(aging, 12), Planner(aging, rollouts=16, rule=TunedRule())
    before = [array.tobytes() for array in (*simulator.world, *simulator.model)]
    actions = planner.decide(simulator, envs)
    assert before == [array.tobytes() for array in (*simulator.world, *simulator.model)]
    assert simulator.action_mask[envs, actions].all()
    assert [planner.decide(simulator, env)[0] for env in envs[:, None]] == actions.tolist()


@pytest.mark.parametrize("changes", [{}, {"rounds.timing": "forecast"}, {"flights.theta": 30}])
def test_shared_answers_and_the_control_variate_leave_the_mean_cost_as_it_is(aging, changes):
    (simulator, envs), rule = under_way(aging.replace(changes), 8), TunedRule()
    envs = envs.repeat(500)
    futures, actions = Futures.draw([[1]], len(envs), 2), rule(simulator.seen(envs))
    plain = simulator.fork(envs, futures.seeds)
    play_out(plain, as_player(rule, plain.scenario))
    gap = rollout_costs(simulator, envs, actions, futures, rule, 48) - plain.totals()["cost"]
    assert abs(gap.mean()) < 3.5 * gap.std() / np.sqrt(len(gap))


def test_on_one_gate_it_approaches_the_optimum_and_does_not_beat_it():
    states, regret = States(SHORT), {}

    def optimise(tick, seen, costs):
        regret[tick] = (costs - costs.min(1, keepdims=True)).reshape(*states.decisions[1:], -1)
        return costs.min(1)

    least = _Induction(states).cost(optimise)
    regrets = np.array([regret[tick] for tick in range(20)])

    class Scored:
        """What each action loses against the best one adds up to the gap, with little noise."""

        def __init__(self, policy, episodes):
            self.policy, self.gap = policy, 0.0
            self.costs = evaluate(SHORT, self, episodes, 2)["cost"]
            self.gap /= episodes

        def decide(self, simulator, envs):
            actions = choose(self.policy, simulator, envs)
            self.gap += regrets[(*states.locate(simulator.seen(envs)), actions)].sum()
            return actions

    rule = TunedRule()
    assert Scored(rule, 2000).gap == pytest.approx(exact_cost(SHORT, rule) - least, rel=0.1)
    few, many = (Scored(Planner(SHORT, rollouts=n, margin=10, rule=rule), 80) for n in (16, 256))
    assert 0 < many.gap < few.gap < Scored(rule, 80).gap
    assert many.gap < 0.3 * (exact_cost(SHORT, rule) - least)
    above = many.costs - evaluate(SHORT, ExactPolicy(SHORT), 80, seed=2)["cost"]
    assert above.mean() > -3 * above.std() / np.sqrt(80)


def test_it_improves_any_base_policy_by_what_the_exact_regrets_say():
    """On its own episodes, the true advantages of its actions add up to its true gain."""
    states, advantage = States(SHORT), {}

    def follow(tick, seen, costs):
        own = costs[np.arange(len(costs)), most_willing(seen)]
        advantage[tick] = (own[:, None] - costs).reshape(*states.decisions[1:], -1)
        return own

    _Induction(states).cost(follow)
    advantages, exact = np.array([advantage[tick] for tick in range(20)]), []
    planner = Planner(SHORT, rollouts=64, rule=most_willing)

    def scored(seen):
        actions = planner(seen)
        exact.extend(advantages[(*states.locate(seen), actions)])
        return actions

    evaluate(SHORT, scored, 60)
    gain = planner.gain(60, rollouts=128)
    assert gain.low > 0 and gain.mean == pytest.approx(sum(exact) / 60, rel=0.15)


@pytest.mark.parametrize("base", ["early", "ppo", "careful"])
def test_a_base_policy_is_named_after_the_planner(aging, base):
    simulator, envs = under_way(aging, 6)
    actions = choose(load_policy(f"planner={base}", aging), simulator, envs)
    assert simulator.action_mask[envs, actions].all() and not simulator.policy_log.saw_hidden


def test_the_oracle_never_meets_a_storm(aging):
    sure = aging.replace({"weather.p_success": [1, 1, 0, 0, 0, 0]})
    told, untold = (evaluate(sure, name, 300) for name in ("oracle", "tuned"))
    assert told["failures"].sum() == 0 < untold["failures"].sum()
    assert told["successes"].sum() > 300
    assert told["cost"].mean() < untold["cost"].mean()


@pytest.mark.parametrize("policy", [Planner(SHORT), Oracle()])
def test_both_say_that_they_need_the_simulator(policy):
    with pytest.raises(InputError, match="needs the simulator"):
        policy(under_way(SHORT, 4, 0)[0].seen())
    with pytest.raises(InputError, match="reads the simulator"):
        exact_cost(SHORT, policy)


@pytest.mark.parametrize(
    "wrong",
    [{"rollouts": 8}, {"horizon_ticks": 0}, {"offers": 1.5}, {"margin": -1}],
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} = "):
        Planner(SHORT, **wrong)


def test_a_base_that_is_no_policy_is_refused():
    with pytest.raises(InputError, match="is not a policy"):
        Planner(SHORT, rule=3)
