"""Naming the user's function that failed."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..common.errors import InputError
from ..envs.sim.simulator import Simulator

_OURS = Path(__file__).parents[1]
_LIBRARIES = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]
_OWN_FOLDERS = [_OURS / name for name in ("envs", "baselines", "agents", "experiments", "common")]


def _within(frame: traceback.FrameSummary, folders: list[Path]) -> bool:
    return any(Path(frame.filename).is_relative_to(folder) for folder in folders)


@contextmanager
def blaming(policy: str, flights: str = "") -> Iterator[None]:
    """Turn what goes wrong in play into a refusal that names the policy or the flights at fault."""
    try:
        yield
    except Exception as error:
        codes = {frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)}
        who = f"the flights {flights}".strip() if Simulator._answer.__code__ in codes else policy
        if isinstance(error, InputError):
            raise InputError(f"{who}: {error}") from error
        frames = traceback.extract_tb(error.__traceback__)[1:]
        foreign = [frame for frame in frames if not _within(frame, _OWN_FOLDERS)]
        users = [frame for frame in foreign if not _within(frame, _LIBRARIES)]
        place = (users[-1:] or foreign or frames[-1:])[0]
        raise InputError(
            f"{who}: failed in {place.name}, in {Path(place.filename).name} line {place.lineno}: "
            f"{type(error).__name__}: {error}"
        ) from error
