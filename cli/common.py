"""Options and output that the commands share."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Fixes every random draw.")]
Flights = Annotated[
    str,
    typer.Option(
        help="How flights answer: logistic, always, never, threshold[=UTILITY], wary[=MINUTES], a "
        "folder from train-flights or train-airlines, or module:callable[=NUMBER]."
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(min=1, max=256, help="It changes no result.  [default: one for each core]"),
]
Workers = Annotated[int | None, typer.Option(min=1, help="Local processes.  [default: one a core]")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML file, or chain, worst-case, one-gate, n90, n90-reluctant, n90-v1, "
        "n90-severe-v1, n90-credits-v1, n90-v2 or custom.",
    ),
]

_COUNT = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+(?:_\d+)*(?:\.\d+)?(?:e\+?\d{1,2})?)([km]?)", re.I)
_MULTIPLES = {"": 1, "k": 1000, "m": 1_000_000}


def day_option(help: str) -> Any:
    """An option that takes a date."""
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


def count_option(help: str, least: int = 1, most: int = 10**15) -> Any:
    """An option for a whole number, which may be written 2000000, 2e6, 2M or 2000k."""

    def count(text: str | int) -> int:
        match = _COUNT.fullmatch(str(text).strip().removeprefix("+"))
        value = Decimal(match[1].replace(",", "")) * _MULTIPLES[match[2].lower()] if match else None
        if value is None or value != value.to_integral_value():
            raise typer.BadParameter(f"{text} is not a count; write it like 2000, 50k, 2M or 2e6")
        if not least <= value <= most:
            raise typer.BadParameter(f"{text} is not in the range {least:,} to {most:,}")
        return int(value)

    return typer.Option(parser=count, metavar="COUNT", help=help)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print(message, file=sys.stderr)


def note_default_scenario(context: typer.Context) -> None:
    """Suggest other scenarios if none was named. The default stays only because it is released."""
    if getattr(context.get_parameter_source("scenario"), "name", "") == "DEFAULT":
        note(
            "Note: this plays n90, of the first model. Name n90-v2 for real storm days, or "
            "n90-severe-v1 for a stress test."
        )


def print_json(result: Mapping[str, Any]) -> None:
    """Print the result for `--json`."""
    from ..common.output import json_text

    print(json_text(result), end="")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", narrow: bool = False
) -> None:
    """Print a table that is never cut to fit. Cells are shown as they are, not as markup.

    With `narrow`, long headings take several lines.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ..common.typesetting import wrapped

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for i, name in enumerate(header):
        text = "\n".join(wrapped(name)) if narrow else name
        table.add_column(Text(text), justify="right" if i else "left")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    if title:
        print(title)
    Console(width=1000).print(table)


@contextmanager
def progress(label: str, lines: bool = False) -> Iterator[Callable[[float, float], None]]:
    """A bar on standard error. It yields a function to call with the work done and the total.

    Where that is no terminal, it shows nothing or, with `lines`, a line for each tenth.
    """
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(escape(label), total=None)
    shown = 0

    def line(done: float, total: float) -> None:
        nonlocal shown
        if not lines:
            return
        tenths = int(10 * done / total)
        if tenths > shown:
            shown = tenths
            note(f"{label}: {10 * tenths}%")

    if not console.is_terminal:
        yield line
        return
    with bar:
        yield lambda done, total: bar.update(task, completed=done, total=total)
