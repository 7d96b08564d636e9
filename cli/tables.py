"""Options and output for the commands that read a user's tables."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import note

if TYPE_CHECKING:
    from ..calibration.tables.reading_report import Reading

Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help="Your heading for a column that is not guessed; repeatable.",
    ),
]
DateOrder = Annotated[
    str | None, typer.Option(help="mdy, dmy or ymd, where the dates leave it open.")
]
Year = Annotated[int | None, typer.Option(help="The year of dates that are written without one.")]
Clock = Annotated[
    str | None,
    typer.Option(
        help="The clock of the table's times: utc, local, standard, or a zone such as "
        "America/Chicago.  [default: as the file says]"
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(help="The place's zone, such as America/Chicago.  [default: by its code]"),
]
Encoding = Annotated[str | None, typer.Option(help="The file's, such as cp1251.")]


def named_values(flag: str, texts: Iterable[str] | None, example: str) -> dict[str, str]:
    """What a flag's `NAME=VALUE` texts say."""
    from ..common.errors import InputError

    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value) or name in values:
            raise InputError(f"{flag} {text}: give each name once, with a value, as in {example}")
        values[name] = value
    return values


def report_reading(readings: Sequence["Reading"], messages: Sequence[str]) -> dict[str, Any]:
    """Say on standard error how the files were read, and return it for the key `understood`."""
    for text in (*(reading.summary() for reading in readings), *messages):
        note(text)
    return {"files": list(map(asdict, readings)), "messages": list(messages)}
