"""Options for the commands that read a user's tables."""

from collections.abc import Iterable
from typing import Annotated

import typer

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
