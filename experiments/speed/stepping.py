"""Steps a second, beside CartPole's. Actions are uniform, and resets are part of the time."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import gymnasium as gym
import numpy as np

from .timing import Row, median_rates

N90 = "Pathfinder/N90-v0"
SEVERE = "Pathfinder/N90Severe-v1"
CREDITS = "Pathfinder/N90Credits-v1"
CARTPOLE = "CartPole-v1"
_CYCLE = 97  # An N90 episode and its reset.
_TURNS = 5  # for each repeat, since a turn is short


def vector_work(envs: Any, actions: int, size: int, cycles: int) -> Callable[[], int]:
    """A function that steps a vector that was reset, and gives the ticks that it played."""
    script = np.random.default_rng(0).integers(actions, size=(cycles * _CYCLE, size))

    def work() -> int:
        ticks = 0
        for each in script:
            *_, info = envs.step(each)
            ticks += int(info["ticks"].sum()) if "ticks" in info else size
        return ticks

    return work


def native_work(name: str, size: int, cycles: int, **options: Any) -> Callable[[], int]:
    """`vector_work` for an id's own vector."""
    envs = gym.make_vec(name, size, **options)
    envs.reset(seed=0)
    return vector_work(envs, envs.single_action_space.n, size, cycles)  # type: ignore[attr-defined]


def _single_work(name: str) -> Callable[[], int]:
    env = gym.make(name)
    env.reset(seed=0)
    script = np.random.default_rng(0).integers(env.action_space.n, size=50 * _CYCLE).tolist()  # type: ignore[attr-defined]

    def work() -> int:
        for action in script:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(script)

    return work


def rows(repeats: int) -> list[Row]:
    """The vector, its threads and the single environment."""
    works = {
        "cartpole": _single_work(CARTPOLE),
        "severe": native_work(SEVERE, size=256, cycles=1),
        "credits": native_work(CREDITS, size=256, cycles=1),
        "vector": native_work(N90, size=256, cycles=3),
        "reference": native_work(N90, size=256, cycles=3, reference=True),
        "cartpole_vector": native_work(CARTPOLE, size=256, cycles=6),
        "single": _single_work(N90),
        "two_threads": native_work(SEVERE, size=256, cycles=1, threads=2),
    }
    if find_spec("envpool"):
        import envpool

        pool = envpool.make_gymnasium(CARTPOLE, num_envs=256, num_threads=1)
        pool.reset()
        works["envpool"] = vector_work(pool, actions=2, size=256, cycles=1)
    rate = median_rates(works, repeats * _TURNS)
    vector = "N90, 256 environments, one core"
    cartpole = "gym.make CartPole"
    # Each row's key, then a label and a name in `works` for our side, and the same for the other.
    pairs = [
        ("severe", "N90Severe, 256 environments, in ticks", "severe", cartpole, "cartpole"),
        ("credits", "N90Credits, 256 environments, in ticks", "credits", "N90Severe", "severe"),
        ("vector", vector, "vector", cartpole, "cartpole"),
        ("vector_native", vector, "vector", "Gymnasium's CartPole vector", "cartpole_vector"),
        ("vector_envpool", vector, "vector", "EnvPool's CartPole, one thread", "envpool"),
        ("vector_reference", f"{vector}, reference=True", "reference", cartpole, "cartpole"),
        ("threads", "N90Severe, 256 environments, two threads", "two_threads", "one", "severe"),
        ("single", "N90 through gym.make", "single", cartpole, "cartpole"),
    ]
    return [
        Row(key, work, rate[ours], "steps/s", beside, rate[theirs])
        for key, work, ours, beside, theirs in pairs
        if theirs in rate
    ]
