"""The wait in a new process, once the compiled simulator is in the cache."""

import statistics

from .timing import Row, run_command, run_python

_FIRST_STEP = """
import gymnasium as gym
env = gym.make({!r})
env.reset(seed=0)
env.step(0)
"""


def rows(repeats: int) -> list[Row]:
    """`--help` beside an empty Python process, and the first step beside CartPole's."""
    programs = {
        "empty": "pass",
        "n90": _FIRST_STEP.format("pathfinder_gym.envs:Pathfinder/N90-v0"),
        "cartpole": _FIRST_STEP.format("CartPole-v1"),
    }
    run_python(programs["n90"])  # This fills the cache.
    times: dict[str, list[float]] = {name: [] for name in ("help", *programs)}
    for _ in range(repeats):
        times["help"].append(run_command("--help").seconds)
        for name, code in programs.items():
            seconds, _errors = run_python(code)
            times[name].append(seconds)
    wait = {name: statistics.median(each) for name, each in times.items()}
    return [
        Row(
            "help", "pathfinder --help", wait["help"], "s", "an empty Python process", wait["empty"]
        ),
        Row("first_step", "N90's first step", wait["n90"], "s", "CartPole's", wait["cartpole"]),
    ]
