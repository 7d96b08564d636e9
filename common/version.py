"""The installed version. Looking it up is slow, so the package does that only when asked."""

from importlib.metadata import version

__version__ = version("pathfinder-gym")
