"""The settings that code can take from its process: environment variables and arguments."""

import os
import sys
from collections.abc import Collection

_READ_VARIABLES = {"environ", "getenv", "expandvars"}
_READ_ARGUMENTS = {"argv", "parse_args", "parse_known_args"}
_SHORTEST_PART = 3  # characters


def process_settings(names: Collection[str], texts: Collection[str]) -> list[tuple[str, ...]]:
    """Those that code with these names and strings may read.

    A variable counts if a string spells its name, or a part of it in capitals. The whole
    environment would differ from one terminal to the next, and so nothing could ever be reused.
    """
    settings: list[tuple[str, ...]] = []
    if _READ_ARGUMENTS.intersection(names):
        settings.append(tuple(sys.argv[1:]))
    if _READ_VARIABLES.intersection(names):
        spelled = {text.upper().strip("${}") for text in texts}
        parts = [text.strip("${}") for text in texts if text.isupper()]
        parts = [text for text in parts if len(text) >= _SHORTEST_PART]
        for variable, value in sorted(os.environ.items()):
            if variable.upper() in spelled or any(part in variable.upper() for part in parts):
                settings.append((variable, value))
    return settings
