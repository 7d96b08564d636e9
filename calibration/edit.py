"""Writing measured values into a scenario file, with its comments and layout kept."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Item, Table

from ..common.errors import InputError
from ..common.files import read_text
from ..common.limits import MAX_SCENARIO_BYTES
from ..envs.scenario import DATA, SCENARIO_NAMES, dump_scenario, load_scenario

_OLD_MARK = re.compile(r"(^|; )(measured|assumed|calibrated|the paper).*", re.I)


def one_line(text: object) -> str:
    """Any text, such as a file's name, made fit for a TOML comment."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def first_few(names: Sequence[str]) -> str:
    """Up to three files' names for a message or a comment, with dots if there are more."""
    shown = ", ".join(names[:3])
    return f"{shown}, ..." if len(names) > 3 else shown


def edit_scenario(
    scenario: str | os.PathLike[str], changes: Mapping[str, Any], source: str, out: Path | None
) -> dict[Path, str | bytes]:
    """The files, for `write_files`, of `scenario` with `changes` marked "measured: `source`".

    `scenario` is a file or a shipped name, and `changes` has the dotted keys of `Scenario.replace`
    with plain values. With no `out`, the file changes in place. The scenario file comes last; a
    copy of its schedule comes first if `out` needs one.
    """
    changed = load_scenario(scenario).replace(changes)
    shipped = isinstance(scenario, str) and scenario.lower() in SCENARIO_NAMES
    path = DATA / f"{str(scenario).lower()}.toml" if shipped else Path(scenario)
    if out is None and shipped:
        raise InputError(f"{scenario}: is a shipped scenario; give --out FILE.toml for your copy")
    out = out or path
    data, beside = dump_scenario(changed, f"{out.stem}.schedule.npz")
    text = read_text(path, MAX_SCENARIO_BYTES) if path.is_file() else tomlkit.dumps(data)
    document: Any = tomlkit.parse(text)
    for dotted, value in changes.items():
        _set(document, dotted.split("."), value, f"measured: {one_line(source)}")
    files: dict[Path, str | bytes] = {}
    if beside and out.parent.resolve() != path.parent.resolve():
        files = {out.parent / name: content for name, content in beside.items()}
        document["traffic"]["schedule"] = data["traffic"]["schedule"]
    text = tomlkit.dumps(document)
    if shipped:
        document["name"] = out.stem
        text = (
            f"# A copy of {path.stem}. Values marked 'measured:' at the end of their line have "
            f"changed,\n# whatever the comments above them say.\n{tomlkit.dumps(document)}"
        )
    if len(text.encode()) > MAX_SCENARIO_BYTES:
        raise InputError(f"{out}: would be over the limit for a scenario file; write fewer days")
    return files | {out: text}


def _as_item(value: Any, inline: bool) -> Any:
    """A list of lists or tables gets one entry a line, unless it is inside another value."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _as_item(each, True) for key, each in value.items()})
        return table
    if not isinstance(value, list | tuple):
        return tomlkit.item(value.item() if hasattr(value, "item") else value)
    array = tomlkit.array()
    array.extend(_as_item(each, True) for each in value)
    nested = any(isinstance(each, Array | InlineTable) for each in array)
    return array.multiline(nested and not inline)


def _set(document: Any, keys: list[str], value: Any, mark: str) -> None:
    """Set one value. The mark goes on its line, or on the outermost inline value that holds it."""
    *parents, last = (int(key) if key.isdecimal() else key for key in keys)
    table = document
    holder = None
    for key in parents:
        if isinstance(key, str) and key not in table:
            table[key] = tomlkit.table() if holder is None else tomlkit.inline_table()
        table = table[key]
        if holder is None and isinstance(table, Array | InlineTable):
            holder = table
    old = table.item(last) if isinstance(last, str) and last in table else None
    item = _as_item(value, inline=holder is not None)
    comments = _comments(old)
    if isinstance(old, AoT | Table):
        del table[last]
    table[last] = item
    if holder is not None:
        item = holder
        mark = f"{mark} ({last})"
        comments = [holder.trivia.comment]
    own = (_OLD_MARK.sub("", comment.lstrip("# ")) for comment in comments)
    item.comment("; ".join([*filter(None, own), mark]))


def _comments(item: Any) -> list[str]:
    """The comments in and after a value, which replacing it would lose."""
    if not isinstance(item, Item):
        return []
    inside = re.findall(r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#.*)""", item.as_string())
    return inside if isinstance(item, AoT) else [*inside, item.trivia.comment]
