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
    ours, theirs = map(_FIRST_STEP.format, ("pathfinder_gym.envs:Pathfinder/N90-v0", "CartPole-v1"))
    run_python(ours)
    runs = [
        (run_command("--help")[0], *(run_python(code)[0] for code in ("pass", ours, theirs)))
        for _ in range(repeats)
    ]
    helped, empty, stepped, cartpole = map(statistics.median, zip(*runs, strict=True))
    return [
        Row("help", "pathfinder --help", helped, "s", "an empty Python process", empty),
        Row("first_step", "N90's first step", stepped, "s", "CartPole's", cartpole),
    ]
