"""Policies in the same storm, side by side: as an animation and as a page."""

from .animation import replay_gif
from .page import replay_page, totals_rows
from .recording import record
from .run import replay

__all__ = ["record", "replay", "replay_gif", "replay_page", "totals_rows"]
