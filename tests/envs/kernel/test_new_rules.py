"""Tests that fail when a new rule, charge or observed part is missed somewhere.

They play `crediting`, which must use every rule. The first test says so when it lacks a new one.
"""

import numpy as np
import pytest

from pathfinder_gym.baselines import payoff
from pathfinder_gym.envs import Observation, airlines_v0, flights_v0
from pathfinder_gym.envs.kernel import records
from pathfinder_gym.envs.kernel.layout import PARTS
from pathfinder_gym.envs.scenario import carrier_names
from pathfinder_gym.envs.sim.accounts import flight_charges, flight_credits
from pathfinder_gym.envs.sim.observation import Sizes, layout, observation_space
from pathfinder_gym.envs.sim.simulator import Simulator
from pathfinder_gym.envs.sim.totals import unused_measures
from pathfinder_gym.experiments import compare, evaluate

SIZE = 60
# These are the controller's alone: no flight and no airline pays them or is paid them.
CONTROLLERS_CHARGES = {"unfilled_minutes", "failure_minutes"}
# With no costs of their own, flights and airlines are rewarded for delay alone.
DELAY_ONLY = {
    "flights.reward": 0,
    "flights.receptive_cost": 0,
    "flights.rejective_cost": 0,
    "flights.failure_cost": 0,
}


@pytest.fixture
def played(crediting):
    """A finished batch under random offers, and the highest of each observed value in it."""
    simulator = Simulator(crediting, SIZE)
    simulator.reset(range(SIZE))
    rng = np.random.default_rng(0)
    highest = simulator.observation.max(0)
    for _ in range(crediting.time.ticks):
        mask = simulator.action_mask
        simulator.step((mask * rng.random(mask.shape)).argmax(1))
        highest = np.maximum(highest, simulator.observation.max(0))
    return simulator, highest


def test_the_scenario_of_these_tests_uses_every_part_and_measure(crediting, played):
    simulator, _ = played
    assert set(layout(Sizes.of(crediting))) == set(PARTS)
    assert not unused_measures(crediting)
    totals = simulator.totals()
    assert [name for name in (*records.CHARGES, *records.COUNTS) if not totals[name].any()] == []


@pytest.mark.parametrize("name", PARTS)
def test_each_part_is_written_bounded_named_and_documented(crediting, played, root, name):
    _, highest = played
    span = layout(Sizes.of(crediting))[name].span
    assert highest[span].any(), "kernel/observe.py never writes it"
    assert (highest[span] <= observation_space(crediting).high[span]).all()
    assert name in vars(Observation)
    assert f"`{name}`" in (root / "docs" / "model.md").read_text()


def test_the_reference_is_the_episode_in_which_gates_open_as_they_clear(
    crediting, stormy_scenarios
):
    for scenario in (crediting, *stormy_scenarios):
        simulator = Simulator(scenario, 8, "all")
        simulator.reset(range(8))
        world = simulator.world
        for tick in range(1, scenario.time.ticks + 1):
            clear = ~simulator.model.states["blocks"][world.sky["state"][:, tick]]
            world.gates["phase"][clear] = records.OPEN
            simulator.step(np.full(8, records.WAIT))
            charged = world.episode["charged"]
            delay = sum(charged[name] for name in records.DELAYS)
            assert delay == pytest.approx(charged["reference_minutes"]), (scenario.name, tick)


def test_gates_share_out_the_cost(played):
    simulator, _ = played
    totals = simulator.totals()
    assert totals["cost"] == pytest.approx(sum(totals[name] for name in records.CHARGES))
    assert simulator.world.gates["cost_minutes"].sum(1) == pytest.approx(totals["cost"])


def test_flights_share_out_every_charge_that_is_not_the_controllers(played):
    simulator, _ = played
    charges = flight_charges(simulator) | {"credit_minutes": flight_credits(simulator)}
    assert set(charges) == set(records.CHARGES) - CONTROLLERS_CHARGES
    for name, minutes in charges.items():
        assert minutes.sum(1) == pytest.approx(simulator.totals()[name]), name


def test_carriers_burdens_add_up_to_the_delay(crediting):
    carriers = compare(crediting, ["payoff"], SIZE)["burden"]["payoff"]["carriers"]
    shared_out = sum(
        carriers[name]["flights"] * carriers[name]["delay_per_flight_minutes"]["mean"]
        for name in carrier_names(crediting)
    )
    assert shared_out == pytest.approx(evaluate(crediting, payoff, SIZE)["delay_minutes"].mean())


@pytest.mark.parametrize("agents", ["flights", "airlines"])
def test_agents_rewards_add_up_to_the_delay(crediting, agents):
    scenario = crediting.replace(DELAY_ONLY)
    if agents == "flights":
        env = flights_v0.parallel_env(scenario, reward="realised")
        unit_minutes = 1.0
    else:
        env = airlines_v0.parallel_env(scenario)
        unit_minutes = scenario.costs.reward_scale_minutes
    met = set()
    for seed in range(8):
        env.reset(seed=seed)
        earned = 0.0
        while env.agents:
            _, rewards, *_ = env.step(dict.fromkeys(env.agents, 1))
            earned += sum(rewards.values())
        summary = env.summary()
        assert -earned * unit_minutes == pytest.approx(summary["delay_minutes"])
        met |= {name for name in records.DELAYS if summary[name]}
    assert met == set(records.DELAYS)
