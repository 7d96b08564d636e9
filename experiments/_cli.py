"""Where the `pathfinder` script of release 0.1 looks for the command line."""

from ..cli import app, main

__all__ = ["app", "main"]
