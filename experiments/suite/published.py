"""The published references and baselines, as `pathfinder score baselines` wrote them."""

from typing import Any, TypedDict

from ...common.errors import InputError
from ...common.formats import read_record
from ...envs import load_scenario
from ...envs.adapter.policies import load_player
from .cells import episodes_of_test
from .tasks import DATA, TASKS

FORMAT, VERSION = "pathfinder-baselines", 1
SHIPPED = DATA / "baselines.json"
_REPOSITORY = DATA.parents[1]


class Reference(TypedDict):
    """The means of a task's measure, in minutes, under the policies that score 0 and 1."""

    payoff: float
    reference: float


def published() -> dict[str, Any]:
    """Each baseline's `tasks`, as `score` gives them."""
    return read_record(SHIPPED, FORMAT, VERSION)["baselines"]


def published_references() -> dict[str, Reference]:
    """Each task's. They never change, so that scores stay comparable."""
    return read_record(SHIPPED, FORMAT, VERSION)["references"]


def reference_of(name: str) -> Reference:
    """A task's published reference. A task that has none yet is played to find it."""
    return published_references().get(name) or measured_reference(name)


def measured_reference(name: str) -> Reference:
    """Play the two policies on the task's test."""
    task = TASKS[name]
    episodes = episodes_of_test(task.tested_on(), task.episodes)

    def mean(policy: str) -> float:
        path = _REPOSITORY / policy
        # As in `score`, the scenario of the training chooses among shipped weights.
        player = load_player(path if path.exists() else policy, load_scenario(task.env_id))
        return round(float(episodes.play(player).totals[task.measure].mean()), 2)

    reference = Reference(payoff=mean("payoff"), reference=mean(task.reference_policy))
    if reference["reference"] >= reference["payoff"]:
        raise InputError(
            f"{name}: its reference policy, {task.reference_policy}, is no better than payoff, so "
            "the two give no scale; name another"
        )
    return reference
