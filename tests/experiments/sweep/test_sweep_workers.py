"""Sweeps on real processes, which are killed in the middle of a cell."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pathfinder_gym.baselines import most_willing
from pathfinder_gym.common.output import json_text
from pathfinder_gym.envs import load_scenario, save_scenario
from pathfinder_gym.experiments import evaluate, summarise
from pathfinder_gym.experiments.jobs import job as jobs

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")

BETAS = (0.05, 0.1, 0.2, 0.4)
SWEEP = f"""
version = 1
scenarios = ["own.toml"]
policies = ["own:held", "random"]
episodes = 50
parameters.flights.beta = {list(BETAS)}
"""
# From the third setting on, `held` names its process and waits for as long as the file `hold`
# exists. So a test knows that some cells are finished and that its kill lands inside another.
MODULE = """
import os, pathlib, time
from pathfinder_gym.baselines import most_willing

def held(seen):
    signs = pathlib.Path(os.environ["SIGNS"])
    while seen.scenario.flights.beta > 0.15 and (signs / "hold").exists():
        (signs / f"{os.getpid()}.pid").touch()
        time.sleep(0.1)
    return most_willing(seen)

def crash(seen):
    os.kill(os.getpid(), 9)
"""


@pytest.fixture(scope="module")
def expected():
    """The measures of each row of SWEEP, from the evaluator alone."""
    rows = []
    for beta in BETAS:
        scenario = load_scenario("one-gate").replace({"flights.beta": beta})
        played = [evaluate(scenario, policy, 50) for policy in ("payoff", most_willing, "random")]
        rows += [json.loads(json_text(summarise(each, played[0]))) for each in played]
    return rows


def write_study():
    Path("study").mkdir()
    save_scenario(load_scenario("one-gate"), "study/own.toml")
    Path("study/own.py").write_text(MODULE)
    Path("study/grid.toml").write_text(SWEEP)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Go to a folder that holds the study. It gives a function that starts a Python process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIGNS", str(tmp_path))
    Path("scratch").mkdir()
    write_study()
    started = []

    def run(*args, **options):
        environment = os.environ | {"TMPDIR": str(tmp_path / "scratch")}
        command = [sys.executable, *args]
        started.append(psutil.Popen(command, env=environment, start_new_session=True, **options))
        return started[-1]

    yield run
    Path("hold").unlink(missing_ok=True)
    for process in started:
        if process.poll() is None:
            process.kill()
        process.communicate()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def held(count):
    """The ids of the processes that are inside a cell, once there are `count`."""
    wait_for(lambda: len(list(Path().glob("*.pid"))) >= count)
    return [int(path.stem) for path in Path().glob("*.pid")]


def kept():
    return len(list(Path("results/grid/cells").glob("*.npz")))


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def measures(result):
    assert result.code == 0, result.err
    return [row["measures"] for row in result.json()["rows"]]


def start_held_sweep(start, workers):
    """A sweep whose every worker is inside a cell, and all the processes that it started."""
    Path("hold").touch()
    main = "from pathfinder_gym.cli import main; main()"
    flags = "study/grid.toml", "--workers", str(workers)
    sweep = start("-c", main, "sweep", *flags, stderr=subprocess.PIPE, text=True)
    inside, children = held(workers), sweep.children(recursive=True)
    assert set(inside) <= {child.pid for child in children}
    return sweep, children


@pytest.mark.slow
def test_a_sweep_killed_halfway_resumes_to_the_same_numbers(start, cli, expected):
    sweep, children = start_held_sweep(start, workers=2)
    sweep.kill()
    wait_for(lambda: all(map(is_gone, children)), 30)
    assert kept() == 9  # of 12: all but the two that were held and the last
    assert not Path("results/grid/sweep.json").exists()
    assert not list(Path("scratch").iterdir())
    Path("hold").unlink()
    result = cli("sweep", "study/grid.toml", "--workers", 1, "--json")
    assert result.json()["cells"] == {"computed": 3, "reused": 9, "failed": 0}
    assert measures(result) == expected


@pytest.mark.slow
def test_ctrl_c_keeps_the_finished_cells_and_ends_the_workers(start):
    # A shell starts background jobs with Ctrl-C ignored, and the sweep would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    sweep, children = start_held_sweep(start, workers=1)
    signal.signal(signal.SIGINT, before)
    os.killpg(sweep.pid, signal.SIGINT)
    _, said = sweep.communicate(timeout=60)
    assert sweep.returncode == 130
    assert "the same command resumes" in said
    assert "Traceback" not in said
    wait_for(lambda: all(map(is_gone, children)), 30)
    assert kept() == 7
    assert not list(Path("scratch").iterdir())


@pytest.mark.slow
def test_a_crashed_worker_costs_only_its_own_cell(start, cli, expected):
    text = SWEEP.replace("own:held", "own:crash").replace(str(list(BETAS)), "[0.05]")
    Path("study/grid.toml").write_text(text)
    result = cli("sweep", "study/grid.toml", "--workers", 1, "--json")
    payoff, crash, random = result.json()["rows"]
    assert result.code == 1
    assert "its worker process died (signal 9" in crash["error"]
    assert [payoff["measures"], random["measures"]] == [expected[0], expected[2]]


def start_cluster(start):
    """A scheduler and two workers that do not come back when killed, away from the study."""
    distributed = pytest.importorskip("distributed")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    file = Path("scheduler.json").resolve()
    shared = *local, "--scheduler-file", str(file)
    start("-m", "distributed.cli.dask_scheduler", *shared, "--port", "0", cwd="scratch")
    options = "--nthreads", "1", "--no-nanny"
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    workers = [
        start("-m", "distributed.cli.dask_worker", *shared, *options, cwd="scratch")
        for _ in range(2)
    ]
    address = json.loads(file.read_text())["address"]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=240)
    return address, {worker.pid: worker for worker in workers}


@pytest.mark.slow
def test_dask_gives_the_same_numbers_also_when_a_worker_is_killed(
    start, cli, expected, monkeypatch
):
    from pathfinder_gym.agents import TrainedPolicy, train

    address, workers = start_cluster(start)
    command = "sweep", "study/grid.toml", "--scheduler", address, "--json"
    assert measures(cli(*command, "--out", "undisturbed")) == expected

    def kill_one():
        try:
            inside = held(2)
            assert set(inside) == set(workers)
            shutil.rmtree("study")  # The job that is handed on has to carry its files.
            workers[inside[0]].kill()
            workers[inside[0]].wait()
            return kept()
        finally:
            Path("hold").unlink()

    Path("hold").touch()
    with ThreadPoolExecutor(1) as thread:
        kept_at_kill = thread.submit(kill_one)
        result = cli(*command)
    assert kept_at_kill.result() == 9
    assert measures(result) == expected

    # A user's run goes to the worker that is left, and a run trained there comes back.
    write_study()
    settings = {"n_steps": 8, "n_epochs": 1}
    train("one-gate", "study/run", 64, recipe="stock", hyperparameters=settings)
    Path("study/grid.toml").write_text(
        'version = 1\nscenarios = ["own.toml"]\npolicies = ["run"]\nepisodes = 50\n'
        '[[algorithms]]\nrecipe = "stock"\nsteps = 64\n'
        "hyperparameters = { n_steps = 8, n_epochs = 1 }"
    )
    result = cli(*command)
    _, own, trained, _ = measures(result)
    assert own == trained
    returned = TrainedPolicy(Path("results/grid", result.json()["rows"][2]["run"]))
    assert own["cost"]["mean"] == pytest.approx(evaluate("one-gate", returned, 50)["cost"].mean())

    monkeypatch.setattr(jobs, "code_digest", lambda module: "another release")
    assert all("differs from this one" in row["error"] for row in cli(*command).json()["rows"])
