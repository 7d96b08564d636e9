"""The `pathfinder` command. Each command has a file, and `commands.py` puts them together."""

from .commands import app, main

__all__ = ["app", "main"]
