"""Scenarios, policies and flights as their files' bytes, so workers need no shared disk."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ...baselines import Planner, Policy
from ...common.errors import InputError
from ...common.files import read_bytes
from ...common.validation import validate
from ...envs import Scenario
from ...envs.scenario import dump_scenario
from ...envs.sim.simulator import Population
from ..policies import PLANNER_ON, POLICY_NAMES, as_policy, load_policy, not_a_policy
from ..populations import FLIGHT_NAMES, load_population, not_flights, population_of, split_number
from .modules import loaded, user_code

Files = Mapping[str, bytes]
_SCENARIO = "scenario.json"
_DATA_SUFFIXES = (".json", ".npz", ".safetensors")
_MAX_FILE_BYTES = 2**30
_PACKAGES = Path(__file__).parents[2]
_SOURCES = ("common", "theory", "envs", "baselines", "agents", "experiments")


def digest(files: Files) -> str:
    """A hash of names and contents."""
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest()[:20]


@cache
def code_digest(shipped_weights: bool) -> str:
    """A hash of this installation's code and data that a result can depend on."""
    paths = [path for name in _SOURCES for path in (_PACKAGES / name).rglob("*")]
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
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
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
class Packed:
    """A policy, or flights, on the way to a worker. With a run or a rule, `name` is its place."""

    name: str
    files: Files = field(default_factory=dict)
    source: str = ""  # the digest of the user's installed code, which does not travel

    @property
    def content(self) -> list[str]:
        """All that a result can depend on."""
        return [self.name, digest(self.files), self.source]

    @contextmanager
    def opened(self, folder: Path) -> Iterator[Any]:
        """A module's attribute, or else a name or a path to load, by way of a new folder."""
        _unpack(self.files, folder)
        module, _, attribute = split_number(self.name)[0].rpartition(":")
        if module:
            with loaded(module, attribute, folder) as value:
                yield value
        else:
            yield str(folder / self.name) if self.files else self.name

    @contextmanager
    def as_policy(self, scenario: Scenario, seed: int, folder: Path) -> Iterator[Policy]:
        """The policy itself."""
        planned = self.name.startswith(PLANNER_ON)
        with replace(self, name=self.name.removeprefix(PLANNER_ON)).opened(folder) as given:
            named = isinstance(given, str) and ":" not in self.name
            policy = load_policy(given, scenario, seed) if named else as_policy(given, self.name)
            yield Planner(scenario, rule=policy, seed=seed) if planned else policy

    @contextmanager
    def as_flights(self, scenario: Scenario, folder: Path) -> Iterator[Population | None]:
        """The population itself."""
        with self.opened(folder) as given:
            if ":" in self.name:
                yield population_of(given, split_number(self.name)[1])
            else:
                yield load_population(given, scenario)


LOGISTIC = Packed("logistic")


def pack_policy(name: str, folder: Path) -> Packed:
    """The policy that a file in `folder` names."""
    path = folder / name
    if name.lower() in POLICY_NAMES:
        return Packed(name.lower())
    if name.lower().startswith(PLANNER_ON):
        base = pack_policy(name[len(PLANNER_ON) :], folder)
        return replace(base, name=PLANNER_ON + base.name)
    if path.is_file() and path.suffix.lower() == ".json":
        return Packed("rule.json", {"rule.json": read_bytes(path, _MAX_FILE_BYTES)})
    if packed := _pack_own(name, name, folder):
        return packed
    raise not_a_policy(name, folder)


def pack_flights(name: str, folder: Path) -> Packed:
    """The flights that a file in `folder` names."""
    word, _ = split_number(name)
    if word.lower() in FLIGHT_NAMES:
        load_population(name, "custom")  # It refuses a number that cannot be used.
        return Packed(name.lower())
    if packed := _pack_own(name, word, folder):
        return packed
    raise not_flights(name)


def _pack_own(name: str, word: str, folder: Path) -> Packed | None:
    """A run's folder, or `module:attribute`. `word` is the name without its number."""
    if (path := folder / name).is_dir():
        if "run.json" not in (files := pack_run(path)):
            raise InputError(f"{path}: is not a training run's folder; it has no run.json")
        return Packed(".", files)
    module, _, attribute = word.rpartition(":")
    if not (module and attribute.isidentifier()):
        return None
    sent, watched = user_code(module := module.removesuffix(".py"), folder)
    return Packed(f"{module}:{name.rpartition(':')[2]}", sent, digest(watched) if watched else "")
