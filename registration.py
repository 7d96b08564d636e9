"""What importing the package sets up. It is the one place that knows every layer."""

from types import ModuleType

from .common.catalogue import set_catalogue
from .common.ids import register_ids


def _load_catalogue() -> ModuleType:
    from .experiments import policies

    return policies


def register() -> None:
    """Register the environments' ids and the policies' names. Neither loads NumPy or torch."""
    register_ids()
    set_catalogue(_load_catalogue)
