"""Judging columns by their cells: which of several headings serves a role, if any does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from .cells import is_blank
from .header import Column, heading_key
from .table import Table

_SAMPLE_CELLS = 300
_NEARLY = 0.9  # A column counts as equally good if this share as many cells fit.


class _Fit(NamedTuple):
    """The shares of all rows, and of the filled ones, that fit a role; and a cell that does not."""

    of_rows: float
    of_filled: float
    misfit: str | None


def _fit(table: Table, column: Column, key: str) -> _Fit:
    passes = column.unheaded if table.is_unheaded(key) and column.unheaded else column.fits
    assert passes
    texts, counts = table.distinct(key)
    # The commonest cells, and others from all over the file.
    spread = np.linspace(0, len(texts) - 1, min(len(texts), _SAMPLE_CELLS)).astype(int)
    sample = np.union1d(np.argsort(-counts, kind="stable")[:20], spread)
    fits = np.array([passes(texts[i]) for i in sample], bool)
    filled = np.array([not is_blank(texts[i]) for i in sample], bool)
    misfit = next((texts[i] for i in sample[filled & ~fits]), None)
    if not (fits & filled).any():
        return _Fit(0.0, 0.0, misfit)
    weights = counts[sample]
    return _Fit(
        of_rows=np.average(fits, weights=weights),
        of_filled=np.average(fits, weights=weights * filled),
        misfit=misfit,
    )


def _fitting_columns(table: Table, column: Column, keys: Sequence[str]) -> list[str]:
    """Those of a role's possible columns that fit it, the one to use first. Notes say why."""
    loose = table.header.loose
    if not len(table) or (len(keys) == 1 and not column.least_share and keys[0] not in loose):
        return [key for key in keys[:1] if key not in loose]
    fits = {key: _fit(table, column, key) for key in keys}

    def least_share(key: str) -> float:
        # A heading that only resembles the role's names needs stronger support from its cells.
        return max(column.least_share, _NEARLY) if key in loose else column.least_share

    allowed = [key for key in keys if fits[key].of_filled >= least_share(key)]
    best = max((fits[key].of_rows for key in allowed), default=0)
    if best:
        fitting = [key for key in allowed if fits[key].of_rows >= _NEARLY * best]
    else:
        fitting = allowed[:1]
    passed_over = keys[: keys.index(fitting[0])] if fitting else keys
    for key in passed_over:
        misfit = fits[key].misfit
        heading = table.heading(key)
        if key not in loose and (misfit is not None or fitting):
            cause = "has too few values" if misfit is None else f"holds values like {misfit[:40]!r}"
            table.notes.append(
                f"{heading} {cause}, so it is not used for the {column.name}; to use it, pass "
                f'--column "{column.name}={heading}"'
            )
    for key in fitting[1:]:
        same_name = heading_key(table.heading(key)) == heading_key(table.heading(fitting[0]))
        if same_name and (table.text(key) != table.text(fitting[0])).any():
            row = int((table.text(key) != table.text(fitting[0])).argmax())
            raise InputError(
                f"{table.path}: has two columns called {table.heading(key)}, which differ "
                f"({table.place(row, fitting[0])}, and {table.text(key)[row][:60]!r}); rename one"
            )
    return fitting


def assign_roles(table: Table, columns: Sequence[Column]) -> None:
    """Give each role the column that fits it best, and drop the columns that do not fit."""
    for column in columns:
        rivals = table.header.rivals.get(column.name)
        if not rivals:
            continue
        fitting = _fitting_columns(table, column, rivals)
        table.drop(*(key for key in rivals if key not in fitting))
        if fitting:
            table.prefer(column.name, fitting[0])
            table.alike[column.name] = [key for key in rivals[1:] if key in table]
        elif column.required:
            raise table.lacks(column.name, column.name)
