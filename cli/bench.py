"""`pathfinder bench`: speed and memory on this machine."""

from typing import Annotated

import typer

from ..common.numbers import number_text
from .common import Json, note, print_json, print_table

EXAMPLE = "Example: pathfinder bench --parts stepping"


def bench(
    parts: Annotated[
        str,
        typer.Option(
            help="With commas between: stepping, ranking, training, scaling, starting, loading. "
            "The last needs 3.3 GB in the temporary folder."
        ),
    ] = "stepping,training,scaling,starting",
    repeats: Annotated[int, typer.Option(min=1, max=100, help="More gives steadier medians.")] = 5,
    json: Json = False,
) -> None:
    """Measure speed and memory, as ratios within one run. Use an idle machine."""
    from ..experiments.policies import split_names
    from ..experiments.speed.run import run_parts

    rows = run_parts(split_names(parts.lower()), repeats, lambda part: note(f"Measuring {part}"))
    if json:
        print_json({row.key: row._asdict() | {"ratio": row.ratio} for row in rows})
        return
    print_table(
        ["work", "measured", "beside", "measured", "ratio"],
        (
            (
                row.work,
                f"{number_text(row.value)} {row.unit}",
                row.beside,
                f"{number_text(row.beside_value)} {row.unit}",
                number_text(row.ratio),
            )
            for row in rows
        ),
    )
