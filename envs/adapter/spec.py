"""A policy or flights, resolved once: its name, its digest, and how to build it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

from ...common.reuse.values import NoDigest, digest_of
from ..scenario import Scenario
from .sources import InMemory, PackedCode, Source

Built = TypeVar("Built")


@dataclass(frozen=True)
class Spec(Generic[Built]):
    """What a user gave, in the one form that every entry point takes.

    Attributes:
        name: What results call it.
        source: It gives the object that was named.
        make: It builds what plays, from that object, a scenario and a seed.
        variant: What the name adds to the source, such as the number in `mine:rule=20`.
        shipped: Whether it was named as one of the package's own.
        note: What a reader must know about how the name was resolved.
        identity: Plain values that decide its play, if the caller knows better than its source.
    """

    name: str
    source: Source
    make: Callable[[Any, Scenario, int], Built]
    variant: str = ""
    shipped: bool = False
    note: str = ""
    identity: tuple[Any, ...] = ()

    @contextmanager
    def unpacked(self) -> Iterator["Spec[Built]"]:
        """The same spec with its object loaded, for as long as the context lasts."""
        with self.source.opened() as value:
            yield replace(self, source=InMemory(value))

    @property
    def value(self) -> Any:
        """The object that was named. A packed spec must be `unpacked` first."""
        assert isinstance(self.source, InMemory)
        return self.source.value

    def build(self, scenario: Scenario, seed: int = 0) -> Built:
        """What plays on this scenario. The seed is for policies that draw."""
        return self.make(self.value, scenario, seed)

    @property
    def digest(self) -> str | None:
        """Two specs with one digest play the same. None if that cannot be proved of this one."""
        return self._proof[0]

    @property
    def why_no_digest(self) -> str:
        """It completes "because ..."."""
        return self._proof[1]

    @cached_property
    def _proof(self) -> tuple[str | None, str]:
        """It is taken once, since playing may change what an object remembers."""
        try:
            if self.identity:
                return digest_of(self.identity), ""
            return digest_of((self.variant, self.source.digest())), ""
        except NoDigest as problem:
            return None, str(problem)

    @property
    def may_read_files(self) -> bool:
        """Whether it may run a user's code, whose reading of files must then be watched."""
        return not self.shipped and isinstance(self.source, InMemory | PackedCode)
