"""The render modes that every environment offers."""

import time
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ...common.errors import InputError
from ..options import RENDER_FPS, RENDER_MODES
from ..sim.simulator import Simulator
from .frame import describe
from .text import frame_text


class Renderer:
    """Shows a simulator's state. The window belongs to pygame, so this copies and pickles."""

    def __init__(self, render_mode: str | None) -> None:
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise InputError(
                f"render_mode = {render_mode!r} is not known; use {', '.join(RENDER_MODES)}"
            )
        self.render_mode = render_mode
        self._shown_at: float | None = None

    def render(self, simulator: Simulator, env: int = 0) -> NDArray[np.uint8] | str | None:
        """A picture for "rgb_array", text for "ansi", and None once "human" has drawn."""
        if self.render_mode is None:
            gym.logger.warn('render draws nothing; make the environment with render_mode="ansi"')
            return None
        if not simulator.started:
            raise gym.error.ResetNeeded("there is nothing to draw yet; call reset")
        frame = describe(simulator, env)
        if self.render_mode == "ansi":
            return frame_text(frame)
        from .picture import draw_frame

        pixels = np.array(draw_frame(frame))
        if self.render_mode == "rgb_array":
            return pixels
        self._show(pixels)
        return None

    def close(self) -> None:
        """Close the window, if this renderer has drawn in one."""
        if self._shown_at is not None:
            _pygame().display.quit()
            self._shown_at = None

    def _show(self, pixels: NDArray[np.uint8]) -> None:
        pygame = _pygame()
        surface = pygame.surfarray.make_surface(pixels.swapaxes(0, 1))
        pygame.display.init()
        window = pygame.display.get_surface()
        if window is None or window.get_size() != surface.get_size():
            window = pygame.display.set_mode(surface.get_size())
            pygame.display.set_caption("pathfinder-gym")
        if self._shown_at is not None:
            time.sleep(np.clip(1 / RENDER_FPS - (time.monotonic() - self._shown_at), 0, 1))
        window.blit(surface, (0, 0))
        pygame.event.pump()
        pygame.display.flip()
        self._shown_at = time.monotonic()


def _pygame() -> Any:
    try:
        import pygame
    except ImportError:
        raise gym.error.DependencyNotInstalled(
            'render_mode="human" needs pygame; run `pip install pygame-ce`, or use "rgb_array"'
        ) from None
    return pygame
