"""The README's and the docs' examples run, and their commands and links exist."""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from functools import cache
from pathlib import Path

import gymnasium as gym
import pytest
import typer

from pathfinder_gym.cli import app
from pathfinder_gym.common.ids import SCENARIO_OF_ID
from pathfinder_gym.experiments.suite.tasks import TASKS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, (*path, name))


@cache
def known_commands():
    return dict(commands())


def check_flags(line):
    words, known = shlex.split(line, comments=True)[1:], known_commands()
    path = max((path for path in known if tuple(words[: len(path)]) == path), key=len)
    assert not getattr(known[path], "commands", None) or {"--help", "--version"} & set(words), line
    flags = {flag for option in known[path].params for flag in option.opts + option.secondary_opts}
    assert {word.split("=")[0] for word in words if word.startswith("--")} <= flags | {"--help"}, (
        line
    )


@each_page
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    if page.name == "README.md":
        monkeypatch.setitem(TASKS, "optimum", TASKS["optimum"]._replace(steps=4096, episodes=20))
    for language, code in blocks(page):
        if language == "python":
            if page.name == "README.md":  # It shows whole experiments, of which a moment is enough.
                code = re.sub(r"\b\d+(_000)+\b", "20", code)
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
        assert page.name == "README.md" or DOCS in file.resolve().parents, target
        if anchor and file.parent.name != "api":  # MkDocs makes those pages' anchors, and checks.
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


def test_every_page_is_in_the_navigation():
    listed = re.findall(r": (\S+\.md)$", (ROOT / "mkdocs.yml").read_text(), re.MULTILINE)
    assert sorted(DOCS / name for name in listed) == PAGES[1:]


def test_every_extra_has_its_install_command():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    shown = re.findall(r'"\.\[(\w+)\]"', (DOCS / "install.md").read_text())
    assert set(shown) == set(project["optional-dependencies"])


@pytest.mark.parametrize("env_id", SCENARIO_OF_ID)
def test_the_table_of_environments_has_their_true_sizes(env_id):
    text, env = (DOCS / "environments" / "index.md").read_text(), gym.make(env_id)
    row = re.search(rf"\| `{env_id}` \| `(.*?)` \|.*\| (\d+) \| (\d+) \| (\d+) \|$", text, re.M)
    sizes = env.observation_space.shape[0], env.action_space.n, env.unwrapped.scenario.time.ticks
    assert row.groups() == (SCENARIO_OF_ID[env_id], *map(str, sizes))
