"""All that a run needs to go on, in one file, so that no interruption can leave half of it."""

from pathlib import Path
from typing import Any

import torch
from stable_baselines3.common.base_class import BaseAlgorithm

from ..common.errors import InputError
from ..common.formats import parse_record
from ..common.validation import Section, validate
from .store import load_weights, read_tensors, tensor_bytes

CHECKPOINT = "checkpoint.safetensors"
_WEIGHT, _OPTIMISER = "weight/", "optimiser/"


def checkpoint_bytes(model: BaseAlgorithm, record: Section) -> bytes:
    """The weights, the optimiser's state and the record."""
    tensors = {_WEIGHT + name: weight for name, weight in model.policy.state_dict().items()}
    for index, state in model.policy.optimizer.state_dict()["state"].items():
        tensors |= {f"{_OPTIMISER}{index}/{name}": value for name, value in state.items()}
    text = bytearray(record.model_dump_json().encode())
    return tensor_bytes(tensors | {"record": torch.frombuffer(text, dtype=torch.uint8)})


class Checkpoint:
    """A checkpoint that was read. `kind` is its record's class, which names the format."""

    def __init__(self, path: Path, kind: type[Section]) -> None:
        self._path = path
        self._tensors = read_tensors(path)
        if "record" not in self._tensors:
            raise InputError(f"{path}: is not a checkpoint; use another --out folder")
        text = self._tensors["record"].numpy().tobytes()
        name, version = (kind.model_fields[key].default for key in ("format", "version"))
        self.record: Any = validate(kind, parse_record(text, path, name, version), path)

    def _under(self, prefix: str) -> dict[str, torch.Tensor]:
        tensors = self._tensors.items()
        return {name.removeprefix(prefix): t for name, t in tensors if name.startswith(prefix)}

    def restore(self, model: BaseAlgorithm) -> None:
        """Bring a new model of the same recipe to where the run stopped."""
        load_weights(model.policy, self._under(_WEIGHT), self._path)
        optimiser = model.policy.optimizer
        state: dict[int, dict[str, Any]] = {}
        for key, value in self._under(_OPTIMISER).items():
            index, name = key.split("/")
            state.setdefault(int(index), {})[name] = value
        optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
        model.num_timesteps = self.record.steps
