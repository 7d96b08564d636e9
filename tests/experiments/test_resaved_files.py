"""Sweeps and the airlines' runs, as editors save them again."""

import shutil

import pytest

from pathfinder_gym.agents.airlines.runs import load_airlines
from pathfinder_gym.experiments.sweep.file import read_sweep


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", " \n\n"])
def test_encodings_line_ends_and_empty_lines_change_nothing(root, tmp_path, encoding, line_end):
    stored = root / "tests/release/stored"
    shutil.copytree(stored / "v1-airlines", tmp_path / "run")
    for old, new in (("v1-airlines/run.json", "run/run.json"), ("v2/sweep.toml", "sweep.toml")):
        text = "# Zürich\n" * old.endswith("toml") + (stored / old).read_text()
        (tmp_path / new).write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_airlines(tmp_path / "run").record == load_airlines(stored / "v1-airlines").record
    assert read_sweep(tmp_path / "sweep.toml") == read_sweep(stored / "v2/sweep.toml")
