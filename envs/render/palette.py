"""Every colour that a picture uses."""

from functools import cache

import numpy as np
from PIL import Image, ImageColor

from ..kernel.records import CLOSED, OPEN, PATHFINDING, SELECTION
from .frame import Sky

INK = "#17212b"
MUTED = "#55626f"
FAINT = "#d3dbe3"
PAPER = "#ffffff"
DETOUR = "#8a3f75"
AMBER = "#f2b021"
PALE_AMBER = "#fdf1d3"
SUN = "#e69f00"
CLOUD = "#8fa0b3"
STORM_CLOUD = "#2f3b4c"
HATCHING = "#7f8ca1"
# From Okabe and Ito's palette, darkened where text is set in it.
PHASE_COLOURS = {CLOSED: "#c24a00", SELECTION: "#946300", PATHFINDING: "#0067a5", OPEN: "#007d5b"}
SKY_COLOURS: dict[Sky, str] = {
    "storm": "#aab4c4",
    "dying": "#c5cdd9",
    "marginal": "#dde4ec",
    "clear": "#eef7fd",
}


@cache
def _palette() -> Image.Image:
    strong = [SUN, DETOUR, *PHASE_COLOURS.values()]
    others = [PAPER, INK, MUTED, FAINT, AMBER, CLOUD, STORM_CLOUD, HATCHING, *SKY_COLOURS.values()]
    colours = np.array([ImageColor.getrgb(colour) for colour in strong + others])
    edges = (colours[: len(strong)] + 255) // 2
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.concatenate([colours, edges]).ravel().tolist())
    return palette


def paletted(image: Image.Image) -> Image.Image:
    """The picture in a few fixed colours, so that a GIF stores only what moves."""
    return image.quantize(palette=_palette(), dither=Image.Dither.NONE)
