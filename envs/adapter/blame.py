"""Naming the user's function that failed."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...common.errors import InputError
from ...common.reuse.libraries import in_library_folder
from ..sim.simulator import Simulator

_ROOT = Path(__file__).parents[2]
_OWN_FOLDERS = [_ROOT / name for name in ("envs", "baselines", "agents", "experiments", "common")]


def _is_ours(frame: traceback.FrameSummary) -> bool:
    return any(Path(frame.filename).is_relative_to(folder) for folder in _OWN_FOLDERS)


def _likeliest_place(error: Exception) -> traceback.FrameSummary:
    """The innermost of the user's own lines, or else the line at which a library was entered."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    foreign = [frame for frame in frames if not _is_ours(frame)]
    users = [frame for frame in foreign if not in_library_folder(Path(frame.filename))]
    if users:
        return users[-1]
    return foreign[0] if foreign else frames[-1]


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
        place = _likeliest_place(error)
        raise InputError(
            f"{who}: failed in {place.name}, in {Path(place.filename).name} line {place.lineno}: "
            f"{type(error).__name__}: {error}"
        ) from error
