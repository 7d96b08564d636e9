"""How the lower layers reach the shipped policies and stored runs, which are built on top of them.

An environment takes `controller="ppo"`, but cannot import the networks. So the package's root hands
over the catalogue when it is imported, in `registration.py`.
"""

from collections.abc import Callable
from typing import Any

_load: list[Callable[[], Any]] = []


def set_catalogue(load: Callable[[], Any]) -> None:
    """`load` imports the catalogue and returns it. It is first called when a name is looked up."""
    _load[:] = [load]


def catalogue() -> Any:
    """The module `experiments/policies.py`."""
    return _load[0]()
