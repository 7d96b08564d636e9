"""Every key that a release's `--json` printed is still printed.

`python tests/release/test_json_keys.py` adds new keys to json-keys.json.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

FROZEN, INPUTS = Path(__file__).with_name("json-keys.json"), Path(__file__).parent / "stored" / "v1"
COMMANDS = [
    "advise candidates.csv --budget 2 --offer-cost 1",
    "compare one-gate --policies payoff --episodes 4",
    "compare n90-credits-v1 --policies flat --episodes 4",
    "fit flights offers.csv",
    "fit logs --example",
    "fit weather metars.txt",
    "frontier one-gate --episodes 4 --charges 150,0 --generations 0",
    "offers one-gate --episodes 2 --out new.csv",
    "scenario new --schedule flights.csv --airports ORD --out new.toml",
    "scenario show chicago.toml",
    "score payoff --tasks optimum",
    "solve --policies payoff",
    "study tipping --n 2 --episodes 4",
    "sweep sweep.toml --workers 1",
    "theory chain --p-good 0.5 --p-accept 0.8 --p-success 0.9",
    "theory rejection --alpha 0.5",
    "train one-gate --steps 1 --out new-run",
    "tune one-gate --generations 1 --episodes 2 --out new.json",
]


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{above}[]")}
    if not isinstance(value, dict):
        return {above}
    return {key for name, item in value.items() for key in keys(item, f"{above}.{name}")}


@pytest.mark.parametrize("command", COMMANDS)
def test_no_key_has_gone(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(INPUTS, tmp_path / "inputs"))
    printed = keys(cli(*command.split(), "--json").json())
    assert set(json.loads(FROZEN.read_text())[command].split()) - printed == set()


if __name__ == "__main__":
    frozen, program = json.loads(FROZEN.read_text()), Path(sys.executable).with_name("pathfinder")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
            text = subprocess.check_output([program, *command.split(), "--json"], cwd=folder)
        found = {*frozen.get(command, "").split(), *keys(json.loads(text))}
        frozen[command] = " ".join(sorted(found))
    FROZEN.write_text(json.dumps(frozen, indent=1) + "\n")
