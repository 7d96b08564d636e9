"""Every file that a release's commands wrote is still written, with all its keys and columns.

`python tests/release/test_command_outputs.py` records the commands that command-outputs.jsonl
lacks. Its lines are never edited.
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from matplotlib.figure import Figure

FROZEN = Path(__file__).with_name("command-outputs.jsonl")
INPUTS = Path(__file__).parent / "stored" / "50e05a2"
COMMANDS = [
    "compare short.toml --policies payoff,random --episodes 4 --flights wary=20",
    "frontier short.toml --episodes 4 --charges 150,0 --generations 0",
    "study free-riding --n 2 --selfishness 1 --steps 1 --seeds 1",
    "study incentives short.toml --episodes 2",
    "study selflessness-noise short.toml --episodes 2",
    "study tipping --n 2 --episodes 4",
    "train short.toml --steps 1 --set n_steps=2 --limit unfilled_rounds=1",
    "train-airlines short.toml --steps 1 --largest 1 --turns 1 --controller-steps 1",
    "train-flights short.toml --steps 1",
]


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{above}[]")}
    if not isinstance(value, dict):
        return {above}
    return {key for name, item in value.items() for key in keys(item, f"{above}.{name}")}


def names_in(path):
    if path.suffix == ".json":
        return keys(json.loads(path.read_text()))
    if path.suffix == ".csv":
        with path.open(encoding="utf-8") as file:
            return set(next(csv.reader(file)))
    return set()


def outputs(printed, folder):
    """The printed keys, and the keys or columns of each file in the folder."""
    found = {"--json": keys(json.loads(printed))}
    for path in sorted(folder.rglob("*.*")):
        found[path.relative_to(folder).as_posix()] = names_in(path)
    return found


def recorded():
    return dict(map(json.loads, FROZEN.read_text().splitlines()))


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing would take most of the time, and only the figures' names are guarded."""
    save = Figure.savefig

    def save_blank(figure, *args, **options):
        save(Figure(figsize=(0.1, 0.1)), *args, **options)

    monkeypatch.setattr(Figure, "savefig", save_blank)


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("command", COMMANDS)
def test_no_file_key_or_column_has_gone(cli, command, tmp_path, monkeypatch):
    shutil.copy(INPUTS / "short.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    done = cli(*command.split(), "--out", "new", "--json")
    assert done.code == 0, done.err
    then, now = recorded()[command], outputs(done.out, tmp_path / "new")
    assert set(then) - set(now) == set()
    for name, held in then.items():
        assert set(held) - now[name] == set(), name


def test_no_command_has_gone():
    assert set(recorded()) - set(COMMANDS) == set()


if __name__ == "__main__":
    FROZEN.touch()
    program = Path(sys.executable).with_name("pathfinder")
    for command in [command for command in COMMANDS if command not in recorded()]:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(INPUTS / "short.toml", folder)
            words = [program, *command.split(), "--out", "new", "--json"]
            found = outputs(subprocess.check_output(words, cwd=folder), Path(folder, "new"))
        record = {name: sorted(held) for name, held in found.items()}
        with FROZEN.open("a") as file:
            print(json.dumps([command, record], separators=(",", ":")), file=file)
