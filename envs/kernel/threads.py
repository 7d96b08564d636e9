"""Threads that share one step, and meet in compiled code.

Waking a sleeping thread takes about as long as 40 episodes' steps. So a thread stays awake for a
moment after a step, watching a *board* in memory for the next. Each thread has a range of the
batch, and steals blocks from the others' when its own is done. No step waits for a thread to wake.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from .jit import part

BLOCK = 4  # episodes that are stepped and then observed while they are in the processor's cache
# A board has a row for the step, and then one for each thread. A row fills two cache lines.
BOARD_WIDTH = 16
DONE, SKIP_IDLE, OBSERVATIONS, MASKS = range(4)  # the step's: the last two are addresses
NEXT, END = range(2)  # of a thread's range


def _atomic(operation: str) -> Any:
    @intrinsic
    def change(typing: Any, row: Any, place: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            start = context.make_array(signature.args[0])(context, builder, given[0]).data
            cell = builder.gep(start, [given[1]])
            if operation == "load":
                return builder.load_atomic(cell, "seq_cst", 8)
            return builder.atomic_rmw(operation, cell, given[2], "seq_cst")

        return types.int64(row, types.int64, types.int64), generate

    return change


# Each takes a row, a place and a value, and gives what was there before.
atomic_add = _atomic("add")
atomic_set = _atomic("xchg")
atomic_get = _atomic("load")


@intrinsic
def _moved(typing: Any, array: Any, address: Any) -> Any:
    """The array of the same shape that lies at an address."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        other = context.make_array(signature.args[0])(context, builder, given[0])
        other.data = builder.inttoptr(given[1], other.data.type)
        return other._getvalue()

    return array(array, types.int64), generate


moved: Any = _moved


@part
def post(board: Any, skip_idle: bool, observations: Any, masks: Any) -> None:
    """Open a step to all threads. Each range's end was written once, when the board was made."""
    step = board[0]
    step[SKIP_IDLE] = skip_idle
    step[OBSERVATIONS] = observations.ctypes.data
    step[MASKS] = masks.ctypes.data
    atomic_set(step, DONE, 0)
    for thread in range(1, len(board)):
        atomic_set(board[thread], NEXT, board[thread - 1, END] if thread > 1 else 0)


@part
def claim(board: Any, thread: int) -> tuple[int, int]:
    """The first episode of a block that nobody else will step, and the one after its last."""
    threads = len(board) - 1
    for turn in range(threads):
        own = board[1 + (thread + turn) % threads]
        if atomic_get(own, NEXT, 0) < own[END]:
            start = atomic_add(own, NEXT, BLOCK)
            if start < own[END]:
                return start, min(start + BLOCK, own[END])
    return 0, 0
