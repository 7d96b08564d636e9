"""Choosing pathfinder flights. Importing this package registers every environment's id."""

from .common.lazy import lazy_names as _lazy_names
from .registration import register as _register

__getattr__ = _lazy_names(__name__, {"__version__": ".common.version"})
_register()
