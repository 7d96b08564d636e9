"""Choosing pathfinder flights. Importing this package registers every environment's id."""

from .common.ids import register_ids as _register_ids
from .common.lazy import lazy_names as _lazy_names

__getattr__ = _lazy_names(__name__, {"__version__": ".common.version"})
_register_ids()
