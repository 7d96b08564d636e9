"""Stored runs: a versioned JSON record beside safetensors weights. Nothing is pickled."""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray
from safetensors import SafetensorError

from ..common.errors import InputError
from ..common.files import read_bytes, read_text
from ..common.formats import read_record
from ..common.validation import Section

if TYPE_CHECKING:
    import torch

RECORD, WEIGHTS = "run.json", "weights.safetensors"
_LIBRARIES = (
    "pathfinder-gym",
    "gymnasium",
    "numba",
    "numpy",
    "sb3-contrib",
    "stable-baselines3",
    "torch",
)
_MAX_WEIGHT_BYTES = 2**30


class Against(Section):
    """What proves which flights, or which controller, a run was trained against."""

    digest: str | None  # None if they could not be identified
    options: dict[str, Any] = {}  # what airlines brought along  # noqa: RUF012
    files_read: dict[str, str | None] = {}  # by a user's code, each with its digest  # noqa: RUF012


class TrainingRecord(Section):
    """What the `run.json` of every learner holds."""

    format: str
    version: int
    fingerprint: str  # of the scenario
    seed: int
    target_steps: int
    steps: int = 0
    seconds: float = 0.0
    libraries: dict[str, str]
    against: Against | None = None  # Earlier versions lack it.


def library_versions() -> dict[str, str]:
    """The versions that a result may depend on."""
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def tensor_bytes(tensors: Mapping[str, torch.Tensor]) -> bytes:
    """Tensors as a safetensors file."""
    return safetensors.numpy.save({k: t.detach().cpu().numpy().copy() for k, t in tensors.items()})


def run_files(
    folder: Path, record: Mapping[str, Any], weights: Mapping[str, torch.Tensor]
) -> dict[Path, str | bytes]:
    """A run's two files, for `write_files`. The record needs a `format` and a `version`."""
    text = json.dumps(record, indent=1, allow_nan=False) + "\n"
    return {folder / WEIGHTS: tensor_bytes(weights), folder / RECORD: text}


def stored_format(folder: Path) -> object:
    """The format that a run's record names, or None if it has none that can be read."""
    try:
        return json.loads(read_text(folder / RECORD, _MAX_WEIGHT_BYTES))["format"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def read_run(folder: Path, kind: str, newest_version: int) -> dict[str, Any]:
    """The record in a run's folder, if its format is `kind`."""
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder}: is not a training run's folder; it has no {RECORD}")
    return read_record(folder / RECORD, kind, newest_version)


def _arrays(path: Path) -> dict[str, NDArray]:
    try:
        return safetensors.numpy.load(read_bytes(path, _MAX_WEIGHT_BYTES))
    except (SafetensorError, KeyError) as error:
        raise InputError(f"{path}: is damaged, or is not a safetensors file: {error}") from None


def read_arrays(path: Path) -> dict[str, NDArray[np.float32]]:
    """The weights in a safetensors file."""
    arrays = {name: each.astype(np.float32) for name, each in _arrays(path).items()}
    if not all(np.isfinite(each).all() for each in arrays.values()):
        raise InputError(f"{path}: has weights that are not finite; train again")
    return arrays


def read_tensors(path: Path) -> dict[str, torch.Tensor]:
    """All that a safetensors file holds, for training."""
    import torch

    return {name: torch.tensor(each) for name, each in _arrays(path).items()}


def load_weights(
    module: torch.nn.Module, weights: Mapping[str, torch.Tensor], origin: Path
) -> None:
    """Put stored weights into the network that their record describes."""
    if not all(tensor.isfinite().all() for tensor in weights.values()):
        raise InputError(f"{origin}: has weights that are not finite; train again")
    try:
        module.load_state_dict(weights)
    except RuntimeError:
        raise InputError(f"{origin}: holds another network than {RECORD} describes") from None
