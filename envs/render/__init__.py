"""Pictures and text of an episode. All of them show one `Frame`."""

from .renderer import Renderer

__all__ = ["Renderer"]
