"""Finding, reading and writing scenarios."""

import base64
import datetime as dt
import os
import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.files import write_files
from ...common.ids import SCENARIO_OF_ID
from ...common.validation import read_toml, suggest, validate
from .credits import without_credits
from .fields import INLINE
from .paper import chain_scenario, worst_case_scenario
from .schedule import DATA, SHIPPED_SCHEDULES, shipped_schedule
from .schema import CarrierWarning, Credits, Scenario, idle_carriers

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]
SCENARIO_NAMES = (
    "chain",
    "worst-case",
    "one-gate",
    "n90",
    "n90-reluctant",
    "custom",
    "n90-v1",
    "n90-severe-v1",
    "n90-v2",
    "n90-credits-v1",
)
_ALIASES = {
    alias.lower(): name
    for env_id, name in SCENARIO_OF_ID.items()
    for alias in (env_id, env_id.partition("/")[2])
} | {f"{name}-v0": name for env_id, name in SCENARIO_OF_ID.items() if env_id.endswith("-v0")}
_BUILT: dict[str, Callable[[], Scenario]] = {
    "chain": chain_scenario,
    "worst-case": worst_case_scenario,
}


def load_scenario(scenario: ScenarioLike) -> Scenario:
    """Read a scenario, and check it.

    Args:
        scenario: A shipped one's name, an environment's id, a TOML file or a dict of its keys.
            Data files are found relative to the TOML file.

    Returns:
        The `Scenario`, which cannot be changed. Its `replace` gives a copy with other values.
    """
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, Mapping):
        return _checked(scenario, "scenario")
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"scenario = {scenario!r} is not a name, a file or a Scenario")
    path = Path(scenario)
    name = _ALIASES.get(scenario.lower(), scenario.lower()) if isinstance(scenario, str) else None
    if name in _BUILT:
        return _BUILT[name]()
    if name in SCENARIO_NAMES:
        path = DATA / f"{name}.toml"
    elif not path.suffix and not os.access(path, os.F_OK):
        raise InputError(
            f"{scenario}: is neither a file nor a scenario's name; {suggest(path, SCENARIO_NAMES)}"
        )
    return _checked({"name": path.stem} | read_toml(path), path, folder=path.parent)


def _checked(data: Mapping[str, Any], origin: object, **context: Any) -> Scenario:
    """Validate a scenario, and refuse a carrier that has no flight, as probably misspelt.

    So that stored files still open, an entry that was copied from a shipped scenario is let
    through, and an airline's two-character code gets only a warning.
    """
    scenario = validate(Scenario, data, origin, **context)
    for carrier, problem in idle_carriers(scenario).items():
        if any(carrier in load_scenario(name).flights.carriers for name in SCENARIO_NAMES):
            continue
        if not re.fullmatch("[A-Z0-9]{2}", carrier.name):
            raise InputError(f"{origin}: {problem}")
        warnings.warn(f"{origin}: {problem}", CarrierWarning, stacklevel=3)
    return scenario


def dump_scenario(scenario: Scenario, data_name: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The scenario as plain values for TOML or JSON, and the files that must lie beside them."""
    data = _plain(scenario.model_dump(exclude_none=True))
    if scenario.credits == Credits():
        del data["credits"]
    schedule = scenario.traffic.schedule
    if schedule is None:
        return data, {}
    shipped = [name for name in SHIPPED_SCHEDULES if shipped_schedule(name) == schedule]
    data["traffic"]["schedule"] = shipped[0] if shipped else data_name
    return data, {} if shipped else {data_name: schedule.to_bytes()}


def inline_scenario(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain values that need no other file. `load_scenario` takes them."""
    data, files = dump_scenario(scenario, "schedule")
    if files:
        data["traffic"]["schedule"] = INLINE + base64.b64encode(files["schedule"]).decode()
    return data


def scenario_files(scenario: Scenario, path: Path) -> dict[Path, str | bytes]:
    """What `save_scenario` writes."""
    import tomlkit

    data, files = dump_scenario(scenario, f"{path.stem}.schedule.npz")
    beside: dict[Path, str | bytes] = {path.parent / name: file for name, file in files.items()}
    return beside | {path: tomlkit.dumps(data)}


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a TOML file without comments and, beside it, the schedule if it is not shipped."""
    write_files(scenario_files(scenario, Path(path)))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, dt.date) else value


def shipped_match(scenario: Scenario, names: list[str]) -> str | None:
    """Which of these shipped scenarios this one is: by its content, or failing that by its name.

    Credits do not count, so a policy that offers none plays as it would without them.
    """
    scenario = without_credits(scenario)
    for name in names:
        if load_scenario(name).fingerprint() == scenario.fingerprint():
            return name
    return scenario.name if scenario.name in names else None
