"""Smooth shapes and text that fits, on top of Pillow."""

import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from PIL import Image, ImageDraw, ImageFont

from .palette import INK, PAPER

# A point is x + y * 1j in pixels, with y downwards, so that a product turns and scales it.
Point = complex
_OVERSAMPLING = 2  # Pillow does not smooth the edges of shapes.


@cache
def _font(size: float) -> Any:
    return ImageFont.load_default(size * _OVERSAMPLING)


def _drawable(text: str) -> str:
    """The built-in font has only ASCII. Accents are dropped, and other characters become "?"."""
    drawable = []
    for character in unicodedata.normalize("NFKD", text):
        if " " <= character <= "~":
            drawable.append(character)
        elif character.isspace():
            drawable.append(" ")
        elif not unicodedata.combining(character):
            drawable.append("?")
    return "".join(drawable)


@lru_cache(maxsize=1024)
def _lettering(text: str, size: float, width: float, bold: bool) -> Image.Image:
    """The text as a mask, cut to the width. It is cached, as most text repeats between frames."""
    font = _font(size)
    room = width * _OVERSAMPLING
    text = _drawable(text)
    if font.getlength(text) > room:
        text = text[: int(room / font.getlength("i"))]
        while text and font.getlength(text + "...") > room:
            text = text[:-1]
        text += "..."
    mask = Image.new("L", (int(font.getlength(text)) + 3, int(1.5 * size * _OVERSAMPLING)))
    for shift in range(3 if bold else 1):
        ImageDraw.Draw(mask).text((shift, mask.height / 2), text, 255, font, anchor="lm")
    return mask


def _pixels(points: Iterable[Point]) -> list[tuple[float, float]]:
    return [(point.real * _OVERSAMPLING, point.imag * _OVERSAMPLING) for point in points]


class Canvas:
    """A picture that is being drawn."""

    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width * _OVERSAMPLING, height * _OVERSAMPLING), PAPER)
        self._draw = ImageDraw.Draw(self._image)

    def finished(self) -> Image.Image:
        return self._image.reduce(_OVERSAMPLING)

    def line(self, points: Iterable[Point], colour: str, width: float = 1) -> None:
        self._draw.line(_pixels(points), colour, max(1, round(width * _OVERSAMPLING)), "curve")

    def polygon(self, points: Iterable[Point], colour: str) -> None:
        self._draw.polygon(_pixels(points), colour)

    def disc(self, centre: Point, radius: float, fill: str | None, edge: str | None = None) -> None:
        corners = _pixels([centre - radius * (1 + 1j), centre + radius * (1 + 1j)])
        self._draw.ellipse(corners, fill, edge, _OVERSAMPLING)

    def box(
        self, corner: Point, size: Point, fill: str | None, edge: str | None = None, radius: int = 4
    ) -> None:
        corners = _pixels([corner, corner + size])
        self._draw.rounded_rectangle(corners, radius * _OVERSAMPLING, fill, edge, _OVERSAMPLING)

    def text(
        self,
        at: Point,
        text: str,
        size: float,
        colour: str = INK,
        *,
        width: float = 2000,
        align: float = 0,
        bold: bool = False,
    ) -> float:
        """Write a line whose middle is level with `at`, and give its width.

        `align` is 0 to start at `at`, 0.5 to be centred on it and 1 to end there.
        """
        mask = _lettering(text, size, width, bold)
        [(x, y)] = _pixels([at])
        self._image.paste(colour, (round(x - align * mask.width), round(y - mask.height / 2)), mask)
        return mask.width / _OVERSAMPLING
