"""Parquet files, and folders of them whose names hold columns, as in `year=2024/month=7`."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from ...common.errors import InputError
from .collector import BATCH_ROWS, CellCollector
from .header import FindHeader
from .source import Source, open_source

_MAX_FILES = 100_000
_DATED_FOLDERS = re.compile(
    r"(?:^|/)(?P<year>(?:19|20)\d\d)(?:[-_/]?(?P<month>\d\d?)(?:[-_/](?P<day>\d\d?))?)?(?=/|$)"
)


def _folder_columns(file: Path, top: Path) -> dict[str, str]:
    """The columns that the folders above a file give.

    Names such as `year=2024` count at any height. Bare dates, as in `2024/07`, count only from
    `top` down.
    """
    file = file.absolute()
    named = {}
    for folder in file.parent.parts:
        if "=" in folder:
            key, _, value = folder.partition("=")
            named[key] = unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "")
    if named:
        return named
    below = file.parent.relative_to(top.absolute().parent).as_posix()
    dated = _DATED_FOLDERS.search(below)
    return {key: value for key, value in dated.groupdict().items() if value} if dated else {}


def _flat(table: pa.Table) -> pa.Table:
    """Make a column of each nested key, joined by dots. Of a list of objects, the first is kept."""
    for place, column in enumerate(table.columns):
        if pa.types.is_list(column.type) and pa.types.is_struct(column.type.value_type):
            first = [each[0] if each else None for each in column.to_pylist()]
            name = table.column_names[place]
            table = table.set_column(place, name, pa.array(first, column.type.value_type))
    nested = any(pa.types.is_struct(each) for each in table.schema.types)
    return _flat(table.flatten()) if nested else table


def read_parquet(
    source: Source,
    find: FindHeader,
    collector: CellCollector | None = None,
    top: Path | None = None,
) -> CellCollector:
    """A Parquet file, added to `collector` if it is one of the folder `top`.

    Rows are numbered as the lines of the same table in CSV.
    """
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(source.stream)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        before = sum(map(len, collector.lines)) if collector else 0
        source.check_rows(before + file.metadata.num_rows)
        source.check_size(sum(group.total_byte_size for group in groups))
        own = _flat(file.schema_arrow.empty_table()).column_names
        lowered = {name.lower() for name in own}
        outer = _folder_columns(source.path, top or source.path)
        outer = {key: value for key, value in outer.items() if key.lower() not in lowered}
        if collector is None:
            collector = CellCollector(source, find([(0, [*own, *outer], "")]))
            header = collector.header
            used = [
                key for key in outer if header.cells.index(key.strip()) in header.places.values()
            ]
            if used:
                collector.notes.append(f"{' and '.join(used)} came from the folders' names")
        spelling = {name.strip(): name for name in (*own, *outer)}
        headings = [collector.header.cells[place] for place in collector.header.places.values()]
        if lacking := [name for name in headings if name not in spelling]:
            raise InputError(
                f"{source.path}: lacks the column {lacking[0]}, which the folder's first file has; "
                "give files of one layout"
            )
        wanted = [spelling[name] for name in headings]
        line = before + 2  # In CSV, line 1 would be the header.
        # A nested column such as "departure.time" is read through its outermost key.
        outermost = {
            key
            for key in file.schema_arrow.names
            if any(name == key or name.startswith(f"{key}.") for name in wanted)
        }
        for nested in file.iter_batches(BATCH_ROWS, columns=sorted(outermost)):
            batch = _flat(pa.Table.from_batches([nested]))
            columns = [
                pa.repeat(outer[n], len(nested)) if n in outer else batch[n].combine_chunks()
                for n in wanted
            ]
            collector.add_columns(columns, np.arange(len(nested)) + line)
            line += len(nested)
    except InputError:
        raise
    except (pa.ArrowException, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{source.path}: is not a usable Parquet file ({error})") from None
    return collector


def read_parquet_folder(folder: Path, find: FindHeader) -> CellCollector:
    """Every Parquet file below a folder, in the order of their names, as one table."""
    files = []
    for path in folder.rglob("*"):
        # Writers leave marks and checksums under such names.
        hidden = any(name.startswith((".", "_")) for name in path.relative_to(folder).parts)
        if not hidden and path.is_file():
            files.append(path)
        if len(files) > _MAX_FILES:
            raise InputError(f"{folder}: is over the limit of {_MAX_FILES:,} files; give a part")
    collector = None
    others = []
    for path in sorted(files):
        try:
            with path.open("rb") as file:
                is_parquet = file.read(4) == b"PAR1" or path.suffix == ".parquet"
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
        if not is_parquet:
            others.append(path.name)
            continue
        with open_source(path) as source:
            collector = read_parquet(source, find, collector, folder)
    if collector is None:
        raise InputError(f"{folder}: is a folder with no Parquet file; give the name of a file")
    if others:
        collector.notes.append(
            f"{len(others):,} files are not Parquet, and were not read ({others[0]})"
        )
    collector.path = folder
    return collector
