"""Stored layers in NumPy, so that playing a network needs no torch."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError
from ..common.reuse.values import deciding_parts
from .store import RECORD, WEIGHTS, load_weights, read_arrays

Weights = Mapping[str, NDArray]
Shapes = dict[str, tuple[int, ...]]


def relu(values: NDArray) -> NDArray:
    return np.maximum(values, 0)


def softmax(logits: NDArray) -> NDArray:
    shares = np.exp(logits - logits.max(-1, keepdims=True))
    return shares / shares.sum(-1, keepdims=True)


def forward(
    weights: Weights, names: Sequence[str], inputs: NDArray, between: Callable[[NDArray], NDArray]
) -> NDArray:
    """Linear layers by their names, with the activation `between` them."""
    for place, name in enumerate(names):
        inputs = (between(inputs) if place else inputs) @ weights[f"{name}.weight"].T
        inputs += weights[f"{name}.bias"]
    return inputs


def layer_shapes(names: Sequence[str], sizes: Sequence[int]) -> Shapes:
    """The shapes of such layers' weights. `sizes` runs from the inputs to the outputs."""
    shapes: Shapes = {}
    for name, (inputs, outputs) in zip(names, pairwise(sizes), strict=True):
        shapes |= {f"{name}.weight": (outputs, inputs), f"{name}.bias": (outputs,)}
    return shapes


class Network:
    """A run's weights. The torch module is built only if it is asked for, and then it counts.

    `shapes` are those of the weights that are played, and `build` makes the untrained module.
    """

    def __init__(self, folder: Path, shapes: Shapes, build: Callable[[], Any]) -> None:
        self._path = folder / WEIGHTS
        self._build = build
        self._built: Any = None
        arrays = read_arrays(self._path)
        self._arrays = arrays
        if any(name not in arrays or arrays[name].shape != shapes[name] for name in shapes):
            raise InputError(f"{self._path}: holds another network than {RECORD} describes")

    @classmethod
    def of(cls, given: Any) -> "Network":
        """The given one, or one around a torch module."""
        if isinstance(given, cls):
            return given
        network = object.__new__(cls)
        network._built = given
        return network

    @property
    def built(self) -> Any:
        """The torch module, or the Stable-Baselines3 model around it."""
        if self._built is None:
            import torch

            with torch.random.fork_rng(devices=[]):  # Loading leaves the caller's draws alone.
                built = self._build()
            tensors = {name: torch.tensor(each) for name, each in self._arrays.items()}
            load_weights(getattr(built, "policy", built), tensors, self._path)
            self._built = built
        return self._built

    @property
    def weights(self) -> Weights:
        """By their names in the module, as they are now."""
        if self._built is None:
            return self._arrays
        module = getattr(self._built, "policy", self._built)
        return {name: each.numpy() for name, each in module.state_dict().items()}

    @property
    def version(self) -> object:
        """It changes when the weights do."""
        built = self._built
        if built is None:
            return None
        versions = [each._version for each in getattr(built, "policy", built).parameters()]
        return id(built), getattr(built, "num_timesteps", 0), versions


@deciding_parts.register
def _(network: Network) -> Any:
    return sorted(network.weights.items())
