"""Telling a user's own code from the libraries, which count by their installed version."""

import hashlib
import importlib.util
import platform
import sys
import sysconfig
from functools import cache
from importlib.metadata import Distribution, distributions
from pathlib import Path

OUR_PACKAGE = __name__.partition(".")[0]
# This package holds on to their classes, so they are never imported afresh, wherever they lie.
FOUNDATIONS = (
    "gymnasium",
    "numba",
    "numpy",
    "pettingzoo",
    "sb3_contrib",
    "scipy",
    "stable_baselines3",
    "torch",
)
_SITE_FOLDERS = ("site-packages", "dist-packages")
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def module_place(name: str) -> Path | None:
    """The file or folder of a top-level module, if it has one. Nothing is imported."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    for folder in spec.submodule_search_locations or ():
        return Path(folder)
    return Path(spec.origin) if spec.has_location and spec.origin else None


def library_version(module: str) -> str | None:
    """Text that changes whenever the module's library does, or None if the code is a user's own.

    A library is what an installer put in place, in any folder. An editable install is a user's
    own code, because it changes without being installed again.
    """
    name = module.partition(".")[0]
    if name == OUR_PACKAGE:
        return None
    place = module_place(name)
    if name in sys.stdlib_module_names and (place is None or _STANDARD_LIBRARY in place.parents):
        return f"Python {platform.python_version()}"
    if place is None:
        return None
    version = _installed_in(place.parent).get(name)
    if version is None and name in FOUNDATIONS:
        return _modification_times(place)
    return version


def in_library_folder(path: Path) -> bool:
    """Whether a file belongs to Python or to an installed library."""
    if _STANDARD_LIBRARY in path.parents or any(part in _SITE_FOLDERS for part in path.parts):
        return True
    for folder in map(Path, filter(None, sys.path)):
        if folder in path.parents and path.relative_to(folder).parts[0] in _installed_in(folder):
            return True
    return False


@cache
def _installed_in(folder: Path) -> dict[str, str]:
    """The version of each top-level module that an installer put into this folder."""
    versions: dict[str, str] = {}
    for library in distributions(path=[str(folder)]):
        for name, version in _versions(library, folder.name in _SITE_FOLDERS).items():
            versions[name] = "".join(sorted([versions.get(name, ""), version]))
    return versions


def _versions(library: Distribution, in_site_folder: bool) -> dict[str, str]:
    """The installer's RECORD has a hash of each file, so it also shows a rebuilt version."""
    record = library.read_text("RECORD")
    if record is None:
        # Debian's packages have no RECORD. Nor has the metadata beside a user's editable project.
        names = (library.read_text("top_level.txt") or "").split() if in_site_folder else []
        return dict.fromkeys(names, library.version)
    lines_by_name: dict[str, list[str]] = {}
    for line in record.splitlines():
        if ",sha" in line:
            name = line.partition(",")[0].partition("/")[0].partition(".")[0]
            lines_by_name.setdefault(name, []).append(line)
    return {name: _short_hash(sorted(lines)) for name, lines in lines_by_name.items()}


@cache
def _modification_times(place: Path) -> str:
    files = sorted(place.rglob("*.py"))
    return _short_hash([f"{path} {path.stat().st_mtime_ns}" for path in files])


def _short_hash(lines: list[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:20]
