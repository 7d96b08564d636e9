"""The compiled kernel in new processes: with bounds checks, and with a stale cache or none."""

import os
import pickle
import shutil
import subprocess
import sys

import pytest

from pathfinder_gym.envs import load_scenario

# It takes scenarios, and prints a hash of all that they give under any actions.
PLAY = """
import hashlib, pickle, sys
import numpy as np
from pathfinder_gym.envs.sim.simulator import Simulator

def play(scenarios):
    digest, rng = hashlib.sha256(), np.random.default_rng(0)
    for scenario in scenarios:
        simulator = Simulator(scenario, 16, "all")
        simulator.reset(range(16))
        for step in range(scenario.time.ticks + 3):
            masks = simulator.action_mask
            actions = (rng.random(masks.shape) + 0.9 * masks).argmax(axis=1)
            terms = simulator.terms(0, np.arange(len(scenario.gates))[:, None], np.arange(12))
            simulator.step(actions, skip_idle=step % 10 == 9)
            for array in (simulator.observation, simulator.totals()["cost"], terms["flight"]):
                digest.update(array.tobytes())
    return digest.hexdigest()
"""
CHECKED = """
print(play(pickle.load(sys.stdin.buffer)))
simulator = Simulator("n90")
simulator.reset()
simulator.world.episode["day"] = len(simulator.days)
for call in (lambda: simulator.step([0]), lambda: simulator.terms(0, np.arange(4), 0)):
    simulator.world.gates["queue"] = 1
    try:
        call()
    except IndexError:
        print("fired")
"""


def python(code, folder, given=b"", **variables):
    run = subprocess.run(
        [sys.executable, "-B", "-c", code],
        input=given,
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr.decode()
    return run.stdout.decode().split(), "Compiling" in run.stderr.decode()


@pytest.mark.slow
def test_no_index_is_out_of_bounds_and_the_check_would_notice(
    random_scenarios, stormy_scenarios, crediting, tmp_path
):
    names = ("chain", "worst-case", "one-gate", "n90", "n90-reluctant", "custom")
    scenarios = [*random_scenarios, *stormy_scenarios, crediting, *map(load_scenario, names)]
    printed, _ = python(PLAY + CHECKED, tmp_path, pickle.dumps(scenarios), NUMBA_BOUNDSCHECK="1")
    unchecked = {}
    exec(PLAY, unchecked)
    assert printed == [unchecked["play"](scenarios), "fired", "fired"]


@pytest.fixture
def toy_kernel(root, tmp_path):
    """A kernel of two files, compiled and cached as the real one is. It prints its answer."""
    folder = tmp_path / "toy"
    folder.mkdir()
    shutil.copy(root / "envs" / "kernel" / "jit.py", folder)
    (folder / "__init__.py").write_text(
        "from .callee import value\nfrom .jit import Entry\n"
        "@Entry\ndef answer(): return value()\n"
        "print(answer.call())\n"
    )

    def run(value, **variables):
        (folder / "callee.py").write_text(
            f"from .jit import part\n@part\ndef value(): return {value}"
        )
        return python("import toy", tmp_path, **({"NUMBA_CACHE_DIR": ""} | variables))

    return run


def test_the_cache_is_used_until_a_callees_file_changes(toy_kernel):
    assert [toy_kernel(value) for value in (1, 1, 2)] == [
        (["1"], True),
        (["1"], False),
        (["2"], True),
    ]


def test_it_runs_where_no_folder_can_hold_a_cache(toy_kernel, tmp_path):
    # A file in each folder's place stops the superuser too, which permissions would not.
    blocked = tmp_path / "toy" / "__pycache__"
    blocked.touch()
    assert toy_kernel(3, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (["3"], True)
    assert not list(tmp_path.rglob("*.nbi"))


def test_it_runs_as_plain_python_for_a_debugger(aging, tmp_path):
    code = """
import pickle, sys
from pathfinder_gym.envs import PathfinderEnv

def costs(scenarios):
    for scenario in scenarios:
        env = PathfinderEnv(scenario, reward="excess")
        env.reset(seed=0)
        for tick in range(scenario.time.ticks):
            env = env.fork(1) if tick == 12 else env
            info = env.step(env.action_masks().nonzero()[0][-1])[-1]
        yield from (str(round(value)) for value in info["summary"].values())
"""
    scenarios = [aging, load_scenario("n90").replace({"time.ticks": 30})]
    run = code + "print(*costs(pickle.load(sys.stdin.buffer)))"
    compiled = {}
    exec(code, compiled)
    printed = python(run, tmp_path, pickle.dumps(scenarios), NUMBA_DISABLE_JIT="1")
    assert printed == (list(compiled["costs"](scenarios)), False)
