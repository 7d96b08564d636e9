"""How the kernel is compiled and cached. With NUMBA_DISABLE_JIT=1 it runs as plain Python."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numba
import numba.core.event
import numba.cpython.unsafe.numbers
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_KERNEL_NOTICE = "Compiling the simulator. This takes up to a minute, and is cached for later runs."
_OTHER_NOTICE = "Preparing the network's code. This takes some seconds, and is cached too."
INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))
# Without Numba's runtime (`_nrt`), arrays are not reference-counted. Counting them at each call
# would cost more than the simulation does.
_njit: Any = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)


def _lowest_bit(bits: np.uint64) -> np.uint64:
    return np.uint64((int(bits) & -int(bits)).bit_length() - 1)


trailing_zeros: Any = _lowest_bit if INTERPRETED else numba.cpython.unsafe.numbers.trailing_zeros


def part(function: F) -> F:
    """Compile a function that only other compiled functions call, as part of its caller."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True)


def summing(function: F) -> F:
    """Like `part`, but long sums may be added up in any order, and so several terms at a time."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True, fastmath={"reassoc"})


def view(function: F) -> F:
    """Like `part`, for a function that returns records. A call would return copies of them."""
    return _njit(function, inline="always")


def _with_attributes(argument: Any) -> Any:
    """Compiled code reads a record's fields as attributes, and so must plain Python."""
    if isinstance(argument, tuple):
        return type(argument)(*map(_with_attributes, argument))
    has_fields = isinstance(argument, np.ndarray) and argument.dtype.names
    return argument.view(np.recarray) if has_fields else argument


class Entry:
    """A compiled function that Python calls, always with arguments of the same types.

    `callees` are the files, outside the kernel and its own, whose compiled functions it calls.
    """

    def __init__(self, function: Callable[..., Any], callees: Sequence[str] = ()) -> None:
        in_kernel = Path(function.__code__.co_filename).parent == Path(__file__).parent
        self._notice = _KERNEL_NOTICE if in_kernel else _OTHER_NOTICE
        # Numba's cache watches one file. Naming it after all the sources covers the callees too.
        paths = (*sorted(Path(__file__).parent.glob("*.py")), *map(Path, callees))
        sources = b"".join(path.read_bytes() for path in paths)
        checked = repr(getattr(numba.config, "BOUNDSCHECK", None))
        digest = hashlib.sha256(sources + checked.encode()).hexdigest()
        function.__qualname__ += f"_{digest[:12]}"
        # A build with bounds checks is for debugging, so nothing else is compiled ahead for it.
        self._cached = checked in ("None", "0")
        try:
            self._dispatcher = _njit(function, cache=True)
        except RuntimeError:  # No folder is writable, so every process compiles for itself.
            self._dispatcher = _njit(function)
            self._cached = False
        self.call: Callable[..., Any] = self._interpret if INTERPRETED else self._first_call

    def prepare(self, *arguments: Any) -> bool:
        """Load or compile it for such arguments. It tells whether that filled the cache."""
        if self.call != self._first_call:
            return False
        with numba.core.event.install_listener("numba:compile", _Notice(self._notice)):
            # Calling the compiled code directly spares the look-up of types on every step.
            self.call = self._dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return self._cached and not self._dispatcher.stats.cache_hits

    def _first_call(self, *arguments: Any) -> Any:
        self.prepare(*arguments)
        return self.call(*arguments)

    def _interpret(self, *arguments: Any) -> Any:
        with np.errstate(over="ignore"):  # The hashes wrap around on purpose.
            return self._dispatcher(*map(_with_attributes, arguments))


class _Notice(numba.core.event.Listener):
    """Explains the wait when there is no cached build."""

    given: ClassVar[set[str]] = set()

    def __init__(self, text: str) -> None:
        self._text = text

    def on_start(self, event: Any) -> None:
        if self._text not in self.given:
            self.given.add(self._text)
            print(self._text, file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass
