"""The functions of the three jobs say what they take and give, and their result types are true."""

import inspect
import re

import pytest

from pathfinder_gym import agents, baselines, calibration, envs, experiments


@pytest.mark.parametrize(
    "function",
    [
        *(
            getattr(experiments, n)
            for n in experiments.__all__
            if n.islower() and "result" not in n
        ),
        *(agents.train, baselines.ranked_by, baselines.tune, envs.load_scenario),
        *(calibration.new_scenario, calibration.fit_operations, envs.flights_v0.wary),
    ],
    ids=lambda function: function.__name__,
)
def test_every_argument_and_the_result_are_documented(function):
    arguments, returns = inspect.getdoc(function).split("Args:")[1].split("Returns:")
    named = re.findall(r"^    (\w+): ", arguments, re.M)
    assert (named, bool(returns)) == (list(inspect.signature(function).parameters), True)


def test_the_typed_results_have_the_keys_that_come(crediting):
    with_credits = experiments.compare(crediting, ["payoff"], 5)["policies"]["payoff"]
    compared = experiments.compare("one-gate", ["payoff"], 5)
    curve = experiments.frontier("one-gate", 5, charges=[(0, 0)], generations=0)
    scored = experiments.score("payoff", "optimum", progress=False)
    for kind, result in (
        (experiments.Comparison, compared),
        (experiments.Measures, with_credits),
        (experiments.Estimate, compared["policies"]["payoff"]["cost"]),
        (experiments.Frontier, curve),
        (experiments.Scores, scored),
    ):
        assert kind.__annotations__.keys() == result.keys()
