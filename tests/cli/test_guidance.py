"""What the commands tell a user who has not read the manual."""

import pytest
import typer

from pathfinder_gym.baselines import ranked_by
from pathfinder_gym.cli import app
from pathfinder_gym.common.numbers import column_style, number_text
from pathfinder_gym.experiments import compare


def test_help_has_every_command_in_a_group_with_its_whole_description(cli):
    shown = " ".join(cli("--help").out.split())
    for name, command in typer.main.get_command(app).commands.items():
        assert f" {name} {command.help.partition('. ')[0].splitlines()[0]}" in shown
    assert shown.index("Train a controller:") < shown.index(" score ") < shown.index("Study accept")


@pytest.mark.parametrize("words", [["compare", "--episodes", 5], ["replay", "--episode", 0]])
def test_only_a_bare_command_names_the_better_scenarios(cli, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert "n90-v2" in cli(*words, "--policies", "payoff").err
    if words[0] == "compare":
        assert "n90-v2" not in cli(*words, "n90", "--policies", "payoff").err


def test_no_policy_has_the_lowest_cost_if_the_unnamed_papers_rule_has_less():
    found = compare("n90-severe-v1", ["random", "no-pathfinder", "oracle"], 300)["finding"]
    assert "lowest" not in found
    assert '"random" comes nearest to the paper' in found


@pytest.mark.parametrize(
    ("column", "wanted"),
    [
        ([(0.5, 0.25, 0.75), (0.01234, 0, 0.1)], ["0.500 [0.250, 0.750]", "0.012 [0.000, 0.100]"]),
        ([0.0, 12.5, 400.0], ["0.0", "12.5", "400.0"]),
        ([1234.56789, 1.23456, None], ["1,235", "1", "-"]),
    ],
)
def test_a_column_has_one_precision(column, wanted):
    assert [number_text(value, column_style(column)) for value in column] == wanted


def test_a_rule_that_changes_nothing_is_pointed_out():
    rules = {name: ranked_by(lambda c, n=name: c.carrier == n) for name in ("Delta", "DL")}
    found = compare("n90-severe-v1", rules, 50)["finding"]
    assert '"Delta" played just as' in found
    assert '"DL" played just as' not in found
