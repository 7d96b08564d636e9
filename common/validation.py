"""Strict, immutable settings read from TOML or JSON, with errors that name key, value and fix."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from .errors import InputError
from .files import read_text
from .limits import MAX_SCENARIO_BYTES

_SHOWN_PROBLEMS = 5
_SHOWN_CHARACTERS = 70
_TOML_SLIPS = {
    "[\u2018\u2019\u201c\u201d\u201e]": 'use straight quotes, as in "north"',
    "[\u00a0\u202f\u3000]": "type its spaces again, since one is not a plain space",
    r"\\": "write a path with / between its parts",
    r"= *-?\d+,\d": "write a decimal with a point, as in 0.5",
    r"= *[\d.]+ *%": "write a share as a fraction, as in 0.8",
    r"= *(True|TRUE|False|FALSE)\b": "write true and false in lower case",
    r"= *(?!true|false)[^\W\d]": 'put text in quotes, as in "north"',
}


class Section(BaseModel):
    """A table of settings. It cannot be changed, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        for key, value in data.items():
            if key not in cls.model_fields:
                raise KeyProblem(
                    key, value, f"is not a known key; {suggest(key, cls.model_fields)}"
                )
            if isinstance(value, bool) and cls.model_fields[key].annotation in (int, float):
                raise KeyProblem(key, value, "is not a number; give one")
        return data


class Document(Section):
    """A whole TOML file, which names the version of its format."""

    newest_version: ClassVar[int]
    version: int

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, data: Any) -> Any:
        # This runs before the keys are checked, so a newer file's keys are not called misspelt.
        newest = cls.newest_version
        if isinstance(data, Mapping) and data.get("version", newest) not in range(1, newest + 1):
            fix = f"is not a format that this release reads; write {newest}, or upgrade"
            raise KeyProblem("version", data["version"], fix)
        return data


class KeyProblem(ValueError):
    """What a validator raises about a key below the table that it checks."""

    def __init__(self, key: str, value: Any, problem: str) -> None:
        super().__init__(problem)
        self.key = key
        self.value = value


def suggest(word: object, known: Any) -> str:
    """The fix for a name that is not one of `known`."""
    close = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"


def _explain(error: Mapping[str, Any]) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    value = error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        place = f"{place}.{cause.key}"
        value = cause.value
    place = place.lstrip(".") or "the content"
    if error["type"] == "missing":
        return f"{place} is missing; add it"
    shown = repr(list(value) if isinstance(value, tuple) else value)
    if len(shown) > _SHOWN_CHARACTERS:
        shown = shown[:_SHOWN_CHARACTERS] + "..."
    problem = str(cause) if cause else error["msg"].replace("Input should", "is refused: it should")
    return f"{place} = {shown} {problem.replace('Tuple should', 'is refused: the list should')}"


S = TypeVar("S", bound=BaseModel)


def validate(kind: type[S], data: Any, origin: object, **context: Any) -> S:
    """`data` as a `kind`, or an `InputError` that starts with `origin`."""
    try:
        return kind.model_validate(data, context=context)
    except ValidationError as error:
        # A list whose entries were all refused is also reported as too short, which adds nothing.
        found = error.errors()
        causes = [each for each in found if each["type"] != "too_short"] or found
        problems = "\n  ".join(_explain(each) for each in causes[:_SHOWN_PROBLEMS])
        raise InputError(f"{origin}: {problems}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file, also as Notepad saves it."""
    text = read_text(path, MAX_SCENARIO_BYTES)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be read as TOML") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_toml_fix(text, error)}") from None


def _toml_fix(text: str, error: Exception) -> str:
    """The faulty line, and the fix if it has one of the usual slips."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    fixes = (fix for slip, fix in _TOML_SLIPS.items() if re.search(slip, line[:1000]))
    return f", in {line[:_SHOWN_CHARACTERS]!r}; {next(fixes, 'correct that line')}"
