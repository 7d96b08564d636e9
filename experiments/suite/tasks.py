"""The suite's tasks, which `experiments/data/tasks.toml` holds and describes."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import InputError
from ...common.validation import read_toml, suggest
from ...envs import Scenario, load_scenario

SUITE_VERSION = 1
TEST_SEED = 2026
DATA = Path(__file__).parents[1] / "data"


class Task(NamedTuple):
    """A question, the environment and budget for training, and the test."""

    question: str
    env_id: str
    steps: int
    episodes: int
    reference_policy: str
    one_is: str
    options: Mapping[str, str] = {}
    measure: str = "cost"
    limits: Mapping[str, float] = {}
    trained_as: str = ""
    test_changes: Mapping[str, Any] = {}
    baselines: Iterable[str] = ()
    by_default: bool = False

    def training(self) -> dict[str, Any]:
        """All that decides how a method trains for it."""
        return {key: getattr(self, key) for key in ("env_id", "steps", "options", "limits")}

    def test(self) -> dict[str, Any]:
        """All that decides what its test measures."""
        keys = "episodes", "measure", "limits"
        return {"scenario": self.tested_on().fingerprint()} | {k: getattr(self, k) for k in keys}

    def tested_on(self) -> Scenario:
        """The scenario of its test."""
        scenario = load_scenario(self.env_id)
        return scenario.replace(dict(self.test_changes)) if self.test_changes else scenario


_FILE = read_toml(DATA / "tasks.toml")
TASKS = {name: Task(**keys) for name, keys in _FILE["tasks"].items()}
BASELINE_METHODS: dict[str, str] = _FILE["baselines"]


def task_names(tasks: str | Iterable[str] | None) -> list[str]:
    """The tasks that were asked for, in the suite's order. None asks for the default ones."""
    if tasks is None:
        return [name for name, task in TASKS.items() if task.by_default]
    given = tasks.split(",") if isinstance(tasks, str) else tasks
    names = [str(name).strip().lower().replace("_", "-") for name in given if str(name).strip()]
    for name in names:
        if name not in TASKS:
            raise InputError(f"{name} is not a task; {suggest(name, TASKS)}")
    if not names:
        raise InputError(f"no task is named; give some of {', '.join(TASKS)}")
    return [name for name in TASKS if name in names]
