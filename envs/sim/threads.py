"""The threads that help a simulator to step. `kernel/threads.py` says how they share the work."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.threads import every_core
from ..kernel.records import Model, World
from ..kernel.step import Orders, step_batch
from ..kernel.threads import BOARD_WIDTH, END, NEXT

ALONE = np.zeros((0, BOARD_WIDTH), np.int64)  # the board of a step that one thread does


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child inherits none of its parent's threads."""
    return ThreadPoolExecutor(every_core())


class StepThreads:
    """The threads that step one batch together. A copy starts with none at work."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._serving: tuple[int, ...] = ()  # the process, and the ids of the batch's data

    def __reduce__(self) -> tuple[Any, ...]:
        return StepThreads, (self._threads,)

    def step(
        self,
        model: Model,
        world: World,
        orders: Orders,
        observations: NDArray,
        masks: NDArray,
        skip_idle: bool,
    ) -> None:
        """Do `step_batch` in this thread, and wake any of the others that have gone to sleep."""
        process = os.getpid()
        serving = process, id(model), id(world), id(orders)
        if serving != self._serving:
            self._serving = serving
            self._held = model, world, orders  # While they are held, nothing else gets their ids.
            self._make_board(len(orders.actions))
        arguments = model, world, orders, observations, masks, skip_idle, self._board
        for index, work in enumerate(self._at_work):
            if work is None or work.done():
                self._at_work[index] = _pool(process).submit(step_batch.call, *arguments, 1 + index)
        step_batch.call(*arguments, 0)

    def _make_board(self, episodes: int) -> None:
        # More threads than cores would only wait for each other.
        threads = min(self._threads, every_core())
        ends = episodes * np.arange(1, threads + 1) // threads
        self._board = np.zeros((1 + threads, BOARD_WIDTH), np.int64)
        self._board[1:, NEXT] = self._board[1:, END] = ends
        self._at_work: list[Future | None] = [None] * (threads - 1)
