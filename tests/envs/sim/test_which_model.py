"""Which scenarios count as the second model."""

import pytest

from pathfinder_gym.agents.controller.recipes import recipe_values
from pathfinder_gym.baselines.rules import has_timing_or_ways_out
from pathfinder_gym.envs import load_scenario
from pathfinder_gym.envs.kernel.layout import PARTS, Observed
from pathfinder_gym.envs.sim.observation import Sizes
from pathfinder_gym.envs.sim.second_model import in_second_model


@pytest.mark.parametrize(
    ("changes", "second_model", "changes_a_pathfinders_worth"),
    [
        ({}, False, False),
        ({"costs.failure_minutes": 100}, False, False),
        ({"weather.regimes.0.runway_share": 0.5}, True, False),
        ({"flights.rejective_spread": 0.1}, True, False),
        ({"rounds.order": "payoff"}, True, False),
        ({"rounds.timing": "controller"}, True, True),
        ({"reroutes.per_hour": 6}, True, True),
        ({"reopening.after_minutes": 30}, True, True),
    ],
)
def test_each_rule_counts_as_it_was_released(changes, second_model, changes_a_pathfinders_worth):
    scenario = load_scenario("custom").replace(changes)
    assert in_second_model(scenario) == second_model
    assert has_timing_or_ways_out(scenario) == changes_a_pathfinders_worth


def test_a_new_optional_part_leaves_a_scenario_in_the_first_model(monkeypatch):
    monkeypatch.setitem(PARTS, "new", Observed((), used=lambda scenario: True))
    scenario = load_scenario("custom").replace({"name": "with a new part"})
    assert Sizes.of(scenario).extras == ("new",)
    assert not in_second_model(scenario)
    assert recipe_values("ppo", "shared", scenario, portable=False)["network"] == "layout"
