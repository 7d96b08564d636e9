"""A sweep's folder, apart from its cells and runs."""

from pathlib import Path

from ...common.output import csv_text
from ..report.folder import JsonFile, PaperTable, write_folder
from ..results import Estimate
from . import report
from .grid import shown
from .results import PAIRED, Row, SweepResult


def write_sweep(out: Path, title: str, results: SweepResult) -> None:
    """Write the page, its figures and table, `sweep.csv` and `sweep.json`."""
    tables = report.tables(results["rows"])
    lines = []
    for table in tables:
        lines.append([table.scenario])
        lines += table.lines
    write_folder(
        out,
        "sweep",
        page=report.page(title, results),
        table=PaperTable(tables[0].header, lines, report.method(results)),
        data={"sweep.csv": _csv(results["rows"])},
        json=JsonFile("sweep.json", results),
    )


def _csv(rows: list[Row]) -> str:
    """The rows with a column for each axis, and three for each measure."""
    measures = list(dict.fromkeys(name for row in rows for name in row["measures"]))
    paired = list(
        dict.fromkeys([*PAIRED, *(key for row in rows for key in row.get("vs_first", {}))])
    )
    lines = [_csv_line(row, measures, paired) for row in rows]
    return csv_text(list(lines[0]), [list(line.values()) for line in lines])


def _csv_line(row: Row, measures: list[str], paired: list[str]) -> dict[str, object]:
    line: dict[str, object] = {"scenario": row["scenario"]}
    for axis, value in row["parameters"].items():
        line[axis] = value if type(value) in (int, float) else shown(value)
    for axis, name in row["variants"].items():
        line[f"variants.{axis}"] = name
    line["policy"] = row["policy"]
    line["statistic"] = row["statistic"]
    line["training_seed"] = row.get("training_seed")
    for name in measures:
        line |= _columns(name, row["measures"].get(name))
    line["caution"] = row.get("caution")
    line["error"] = row.get("error")
    line["episodes_file"] = row.get("episodes_file")
    line["run"] = row.get("run")
    line.setdefault("flights", row["flights"])  # A parameter may have taken this name.
    for name in paired:
        line |= _columns(f"{name}_vs_first", row.get("vs_first", {}).get(name))
    return line


def _columns(name: str, value: Estimate | None) -> dict[str, float | None]:
    if value is None:
        return {name: None, f"{name}_low": None, f"{name}_high": None}
    return {name: value["mean"], f"{name}_low": value["low"], f"{name}_high": value["high"]}
