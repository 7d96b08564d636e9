"""What pages say of flights' options, and of tasks that are new to the suite."""

import pytest

from pathfinder_gym.envs.multi.airlines.rules import Rules
from pathfinder_gym.experiments import compare
from pathfinder_gym.experiments.comparison.table import setting
from pathfinder_gym.experiments.suite import report
from pathfinder_gym.experiments.suite.published import published
from pathfinder_gym.experiments.suite.tasks import TASKS


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, ""),
        ({"extra_cost": 400}, " (extra_cost = 400)"),
        (
            {"incentive": "payment", "extra_cost": (0, 50)},
            " (incentive = payment, extra_cost = 0 to 50)",
        ),
    ],
)
def test_the_setting_says_the_options_that_are_not_the_defaults(options, said):
    results = compare("one-gate", ["payoff"], 2)
    results["flights_options"] = Rules(**options).model_dump()
    assert f"logistic flights{said}. Brackets" in setting(results)[0]
    del results["flights_options"]
    assert "logistic flights. Brackets" in setting(results)[0]


@pytest.mark.parametrize("beside_an_old_task", [False, True])
def test_a_new_task_has_a_page_and_notes(monkeypatch, tmp_path, png_only, beside_an_old_task):
    monkeypatch.setitem(TASKS, "new", TASKS["limits"]._replace(options={"observation": "raw"}))
    old = published()["payoff"]["tasks"]["optimum"]
    iqm = {"mean": 0.0, "low": 0.0, "high": 0.0}
    result = {"method": "mine", "suite_version": 1, "seeds": 5, "iqm": iqm, "baselines": {}}
    result["tasks"] = {"new": old | {"broke_limits": 2}}
    if beside_an_old_task:
        result["tasks"]["optimum"] = old
        result["baselines"]["payoff"] = {"tasks": {"optimum": old}, "iqm": None, "improvement": iqm}
    result["finding"] = report.finding(result)
    report.write_scores(tmp_path, result)
    page = (tmp_path / "report.html").read_text()
    assert f"of the {len(TASKS)} tasks" in page
    assert "There is no published baseline for new." in page
    assert "On new, 2 of 5 seeds broke a limit" in page
    assert "On new, rules and other named policies see the belief" in page
