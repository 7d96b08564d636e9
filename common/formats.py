"""Stored JSON records. Each names its `format` and carries a `version`."""

import json
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import read_text

_MAX_RECORD_BYTES = 64 * 2**20


def parse_record(text: str | bytes, origin: Path, kind: str, newest_version: int) -> dict[str, Any]:
    """The record in `text`, if its format is `kind` and this release can read its version."""
    try:
        record = json.loads(text)
    except RecursionError:
        raise InputError(f"{origin}: is nested too deeply to be read as JSON") from None
    except ValueError as error:
        raise InputError(f"{origin}: is not valid JSON: {error}") from None
    found = record.get("format") if isinstance(record, dict) else None
    if found != kind:
        raise InputError(f"{origin}: has the format {found!r}, where {kind!r} is needed")
    if isinstance(record.get("version"), str):
        raise InputError(f"{origin}: has its version as text; write it as a number, with no quotes")
    if record.get("version") not in range(1, newest_version + 1):
        raise InputError(
            f"{origin}: has format version {record.get('version')!r}, and this release reads up "
            f"to {newest_version}; upgrade pathfinder-gym"
        )
    return record


def read_record(path: Path, kind: str, newest_version: int) -> dict[str, Any]:
    """`parse_record` for a file."""
    return parse_record(read_text(path, _MAX_RECORD_BYTES), path, kind, newest_version)
