"""The package's top level, and what its folders may take from each other."""

import ast
import subprocess
import sys
import tomllib

import pytest

FOLDERS = ["common", "theory", "envs", "calibration", "baselines", "agents", "experiments", "cli"]


def private_imports(source, place):
    """The underscore modules and names that a file in the folder `place` takes from another."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = (*place[: len(place) - node.level + 1], *(node.module or "").split("."))
            for alias in node.names:
                path = tuple(filter(None, (*module, alias.name)))
                private = any(part.startswith("_") and "__" not in part for part in path)
                if private and not (node.level == 1 and "." not in (node.module or "")):
                    yield ".".join(path)


def test_no_folder_imports_anothers_underscore_name(root):
    assert list(private_imports("from ..a._b import c", ("x",))) == ["a._b.c"]
    for path in (path for folder in FOLDERS for path in (root / folder).rglob("*.py")):
        assert not list(private_imports(path.read_text(), path.relative_to(root).parts[:-1])), path


@pytest.mark.parametrize("first", ["pathfinder_gym", "gymnasium, pettingzoo"])
def test_the_package_registers_the_ids_and_stays_light(root, first):
    code = f"""
import sys, {first}, pathfinder_gym, gymnasium, pettingzoo
assert gymnasium.spec("Pathfinder/N90-v0").kwargs["scenario"] == "n90"
assert not {{"torch", "numba"}} & set(sys.modules)
assert pettingzoo.make("parallel", "Pathfinder/OneRound-v0").possible_agents
print(pathfinder_gym.__version__)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    assert printed.strip() == project["version"]
