"""Which columns are the time, the values and the series' names. The command line's reader guesses."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._columns import Column

# The guess is made from the first rows, and from all the rows of some of the times.
_OPENING_ROWS = 1000
_SAMPLED_ROWS = 10_000


class Roles(NamedTuple):
    """The places of the columns that play each part."""

    time: list[int]
    by: list[int]
    group: list[int]
    values: list[int]


def place(columns: list[Column], name: str) -> int:
    names = [column.name for column in columns]
    if names.count(name) != 1:
        fault = "several columns" if name in names else "no column"
        raise ValueError(f"the frame has {fault} called {name!r}; it has {names}")
    return names.index(name)


def guess(columns: list[Column], known: Roles) -> tuple[Roles, str | None]:
    """The `known` roles with a guess at those left empty, and a sentence on any guess."""
    count = len(columns[0].values) if columns else 0
    rows = np.arange(min(count, _OPENING_ROWS))
    roles, note = _guess_from(columns, known, rows)
    is_settled = len({*roles.time, *known.by, *roles.group, *roles.values}) == len(
        columns
    )
    if count > len(rows) and not (is_settled and roles.values == known.values):
        # With no times, each row stands for itself.
        keys = [pd.factorize(columns[own].values)[0] for own in roles.time[:1]]
        key = keys[0] if keys else np.arange(count)
        sampled = np.flatnonzero(key % -(-count // _SAMPLED_ROWS) == 0)
        rows = np.union1d(rows, sampled[: 10 * _SAMPLED_ROWS])
        roles, note = _guess_from(columns, known, rows)
    return roles, note


def _guess_from(
    columns: list[Column], known: Roles, rows: NDArray[np.intp]
) -> tuple[Roles, str | None]:
    def sample(column: Column) -> tuple[str, str, list[str]]:
        cells = column.cells(rows)
        # A column's type shows what it is for, even where it has no value yet.
        if not any(cells) and (column.is_numeric or column.is_dated):
            cells = ["1970-01-01" if column.is_dated else "0", *cells[1:]]
        return column.name, column.kind, cells

    roles, note = _native.guess_roles([sample(own) for own in columns], known)
    return Roles(*roles), note
