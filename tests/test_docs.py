"""The README's and the docs' examples run, and their commands and links exist."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from pathfinder_gym.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, (*path, name))


def check_flags(line):
    words, known = shlex.split(line, comments=True)[1:], dict(commands())
    path = max((path for path in known if tuple(words[: len(path)]) == path), key=len)
    assert not getattr(known[path], "commands", None) or "--help" in words, line
    flags = {flag for option in known[path].params for flag in option.opts + option.secondary_opts}
    assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags | {"--help"}, (
        line
    )


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        elif language == "console":
            for line in re.findall(r"^\$ \S*?(pathfinder .*)", code.replace("\\\n", ""), re.M):
                check_flags(line)


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_every_commands_help_has_an_example_with_real_flags(cli):
    for path, command in commands():
        assert "Example: pathfinder" in cli(*path, "--help").out, path
        for line in re.findall(r"pathfinder .*", command.epilog):
            check_flags(line)


def test_every_scenario_key_is_documented():
    from pathfinder_gym.envs import Scenario

    text, schema = (ROOT / "docs" / "scenarios.md").read_text(), Scenario.model_json_schema()
    for section in schema["$defs"].values():
        for key in section["properties"]:
            assert re.search(rf"[`.]{key}`", text), key
