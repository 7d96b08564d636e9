import pytest
import typer

import pathfinder_gym
from pathfinder_gym.cli import app


def counted(command, words=()):
    """Each command's words, with its flag for a count."""
    flags = (flag for option in command.params for flag in option.opts)
    yield from ((*words, flag) for flag in flags if flag in ("--steps", "--episodes"))
    for word, below in getattr(command, "commands", {}).items():
        yield from counted(below, (*words, word))


def test_the_version(cli):
    result = cli("--version")
    assert (result.code, result.out) == (0, f"pathfinder-gym {pathfinder_gym.__version__}\n")


def test_every_command_reads_counts_alike(cli):
    commands = list(counted(typer.main.get_command(app)))
    assert len(commands) >= 10
    for words in commands:
        assert "write it like 2000, 50k, 2M or 2e6" in cli(*words, "many").err, words


@pytest.mark.parametrize("text", ["1500", "1.5k", "1.5e3", "15E+2", "1,500", "1_500", "0.0015M"])
def test_a_count_has_short_forms(cli, text):
    flags = "--policies", "payoff", "--json", "--episodes", text
    assert cli("compare", "worst-case", *flags).json()["episodes"] == 1500


@pytest.mark.parametrize("text", ["0", "-5", "1.5", "1,5", "2G", "1e-3", "1e99", "nan", "", "21k"])
def test_a_bad_count_is_refused_by_name(cli, text):
    result = cli("paper", "--episodes", text)
    assert result.code == 2
    assert "--episodes" in result.err and f"{text} is not" in result.err


def test_a_single_figure_takes_its_format_from_its_name(cli, tmp_path):
    for name, mark in (("demand.PDF", b"%PDF"), ("demand.svg", b"<svg")):
        assert cli("scenario", "show", "one-gate", "--plot", tmp_path / name).code == 0
        assert mark in (tmp_path / name).read_bytes()[:400]
