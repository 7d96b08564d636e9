"""Scenarios and policies as the bytes of their files, so that workers need no shared disk."""

import hashlib
import importlib.util
import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ...baselines import Policy
from ...common.errors import InputError
from ...common.files import read_bytes
from ...common.validation import validate
from ...envs import Scenario
from ...envs.scenario import dump_scenario
from ..policies import POLICY_NAMES, load_policy, not_a_policy

Files = Mapping[str, bytes]
_SCENARIO, _MODULE = "scenario.json", "policy.py"
_DATA_SUFFIXES = (".json", ".npz", ".safetensors")
_MAX_FILE_BYTES = 2**30
_PACKAGES = Path(__file__).parents[2]
_SOURCES = ("common", "theory", "envs", "baselines", "agents")
_OWN_SOURCES = ("caveats.py", "evaluation.py", "policies.py")


def digest(files: Files) -> str:
    """A hash of names and contents."""
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()[:20]


@cache
def code_digest(shipped_weights: bool) -> str:
    """A hash of this installation's code and data that a result can depend on."""
    paths = [path for name in _SOURCES for path in (_PACKAGES / name).rglob("*")]
    paths += [_PACKAGES / "experiments" / name for name in _OWN_SOURCES]
    left_out = ("envs/render/",) if shipped_weights else ("envs/render/", "agents/data/")
    named = {path.relative_to(_PACKAGES).as_posix(): path for path in paths}
    return digest(
        {
            name: path.read_bytes().replace(b"\r\n", b"\n")
            for name, path in named.items()
            if path.suffix in (".py", ".toml", *_DATA_SUFFIXES) and not name.startswith(left_out)
        }
    )


def _unpack(files: Files, folder: Path) -> None:
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)


def pack_scenario(scenario: Scenario) -> Files:
    """A scenario and its schedule. The description is left out, as it changes no result."""
    data, files = dump_scenario(scenario, "schedule.npz")
    return files | {_SCENARIO: json.dumps(data | {"description": ""}).encode()}


def unpack_scenario(files: Files, folder: Path) -> Scenario:
    """What `pack_scenario` packed, by way of a new folder."""
    _unpack(files, folder)
    return validate(Scenario, json.loads(files[_SCENARIO]), _SCENARIO, folder=folder)


def pack_run(folder: Path) -> Files:
    """What it takes to play a training run: its folder without checkpoint, logs or pictures."""
    return {
        path.name: read_bytes(path, _MAX_FILE_BYTES)
        for path in sorted(folder.glob("*"))
        if path.suffix in _DATA_SUFFIXES and path.stem != "checkpoint" and path.is_file()
    }


@dataclass(frozen=True)
class PackedPolicy:
    """A policy on its way to a worker. With files, `name` is a place among them."""

    name: str
    files: Files = field(default_factory=dict)
    source: str = ""  # the digest of an installed module, which does not travel

    def load(self, scenario: Scenario, seed: int, folder: Path) -> Policy:
        """The policy itself, by way of a new folder."""
        _unpack(self.files, folder)
        if _MODULE in self.files:
            return _load_module(folder / _MODULE, self.name)
        return load_policy(str(folder / self.name) if self.files else self.name, scenario, seed)


def _load_module(path: Path, attribute: str) -> Policy:
    """Loaded afresh for each cell, so a worker keeps neither an old version nor any state."""
    spec = importlib.util.spec_from_file_location("_swept_policy", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    policy = getattr(module, attribute, None)
    if not callable(policy):
        raise InputError(f"{attribute} is not a function of that module; name one that it defines")
    return policy


def pack_policy(name: str, folder: Path) -> PackedPolicy:
    """The policy that a sweep file in `folder` names."""
    path = folder / name
    if name.lower() in POLICY_NAMES:
        return PackedPolicy(name.lower())
    if path.is_dir():
        if "run.json" not in (files := pack_run(path)):
            raise InputError(f"{path}: is not a training run's folder; it has no run.json")
        return PackedPolicy(".", files)
    if path.is_file() and path.suffix.lower() == ".json":
        return PackedPolicy("rule.json", {"rule.json": read_bytes(path, _MAX_FILE_BYTES)})
    module, _, attribute = name.rpartition(":")
    if module and attribute.isidentifier():
        return _pack_module(module.removesuffix(".py"), attribute, folder)
    raise not_a_policy(name, folder)


def _pack_module(module: str, attribute: str, folder: Path) -> PackedPolicy:
    paths = [folder / f"{stem}.py" for stem in (module, module.replace(".", "/"))]
    for path in filter(Path.is_file, paths):
        return PackedPolicy(attribute, {_MODULE: read_bytes(path, _MAX_FILE_BYTES)})
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        spec = None
    if not (spec and spec.has_location and spec.origin):
        raise InputError(f"{module}: is not installed, and {paths[0]} does not exist; add either")
    source = {_MODULE: read_bytes(Path(spec.origin), _MAX_FILE_BYTES)}
    return PackedPolicy(f"{module}:{attribute}", source=digest(source))
