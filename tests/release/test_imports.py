import ast
import subprocess
import sys

import pytest

FOLDERS = ["theory", "envs", "calibration", "baselines", "agents", "experiments"]
# The order of the layers is no promise. Calibration plays the baselines, so it stands after them.
FOLDERS = ["theory", "envs", "baselines", "calibration", "agents", "experiments"]


def imported(path, root):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[node.level - 1].relative_to(root).parts
            for alias in node.names:
                yield (*base, *(node.module or alias.name).split("."))[0]


def imports_of(folder, root):
    return {name for path in (root / folder).rglob("*.py") for name in imported(path, root)}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_from_those_before_it(root, folder):
    names = imports_of(folder, root)
    assert folder in names
    assert not names & {"pathfinder_gym", *FOLDERS[FOLDERS.index(folder) + 1 :]}


def test_theory_needs_only_numpy_and_scipy(root):
    assert imports_of("theory", root) - sys.stdlib_module_names == {"theory", "numpy", "scipy"}


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("baselines", "torch pandas matplotlib"), ("experiments._cli", "torch numpy numba")],
)
def test_light_imports_stay_light(module, heavy):
    code = f"import sys, pathfinder_gym.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert f"pathfinder_gym.{module}" in loaded
    assert not set(loaded) & set(heavy.split())
