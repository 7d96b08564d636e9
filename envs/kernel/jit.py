"""How the kernel is compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import numba.core.event

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime (`_nrt`), arrays are not reference-counted. Counting them at each call
# would cost more than the simulation does.
_njit: Any = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)


def part(function: F) -> F:
    """Compile a function that only other compiled functions call, as part of its caller."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True)


def view(function: F) -> F:
    """Like `part`, for a function that returns records. A call would return copies of them."""
    return _njit(function, inline="always")


class Entry:
    """A compiled function that Python calls, always with arguments of the same types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba's cache watches one file. Naming it after all the sources covers the callees too.
        sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
        checked = repr(getattr(numba.config, "BOUNDSCHECK", None))
        digest = hashlib.sha256(sources + checked.encode()).hexdigest()
        function.__qualname__ += f"_{digest[:12]}"
        try:
            self._dispatcher = _njit(function, cache=True)
        except RuntimeError:  # No folder is writable, so every process compiles for itself.
            self._dispatcher = _njit(function)
        self.call: Callable[..., Any] = self._first_call

    def _first_call(self, *arguments: Any) -> Any:
        with numba.core.event.install_listener("numba:compile", _Notice()):
            # Calling the compiled code directly spares the look-up of types on every step.
            self.call = self._dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return self.call(*arguments)


class _Notice(numba.core.event.Listener):
    """Explains the wait when there is no cached build."""

    given = False

    def on_start(self, event: Any) -> None:
        if not _Notice.given:
            _Notice.given = True
            print(
                "Compiling the simulator. This takes some seconds, and is cached for later runs.",
                file=sys.stderr,
            )

    def on_end(self, event: Any) -> None:
        pass
