"""Arrays and data frames into the columns that the engine reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native

TICKS = {"ns": 1, "us": 1000, "ms": 1_000_000, "s": 1_000_000_000}

Columns = str | Sequence[str] | None


@dataclass
class Batch:
    """Rows of the series `names`, each row's number among them, and times in ticks of so many ns.

    If the series are peers, `groups` has the group of each. `series_column` is what tells them apart.
    """

    names: list[str]
    series: NDArray[np.int64] | None
    channels: list[str]
    columns: list[NDArray[np.float64]]
    clock: str = "rows"
    ticks: NDArray[np.int64] | None = None
    tick: int = 1
    groups: list[str] | None = None
    series_column: str | None = None


def listed(columns: Columns) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns or [])


def peer_labels(peers: bool | Columns) -> list[str] | None:
    """The columns that peers share, or None if the series are no peers."""
    if peers is None or peers is False:
        return None
    return [] if peers is True else listed(peers)


def is_polars(data: object) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def floats(values: object) -> NDArray[np.float64]:
    """`values` in one block of float64, with no copy if they are so already."""
    if isinstance(values, pd.Series | pd.DataFrame):
        values = values.to_numpy(np.float64, na_value=np.nan)
    elif isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    elif np.iscomplexobj(values):  # type: ignore[arg-type]
        raise TypeError("the values must be real numbers")
    return np.require(values, np.float64, ["C", "A"])


def unzoned(times: "pd.Series[Any]") -> NDArray[np.datetime64]:
    """`times` for NumPy, in UTC if they have a zone."""
    return np.asarray(times if times.dt.tz is None else times.dt.tz_convert(None))


def batch(
    data: object,
    time: object,
    value: Columns,
    by: Columns,
    peers: list[str] | None = None,
) -> Batch:
    """`time` is a column's name, or the times themselves. What is None is guessed."""
    frame = _frame(data)
    keys = [_column(frame, name) for name in listed(by)]
    labels = [_column(frame, name) for name in peers or []]
    times = _times(frame, time)
    taken = {*listed(by), *(peers or []), None if times is None else times.name}
    channels = listed(value) or _guess_values(frame, taken)
    result = Batch(
        [channels[0] if len(channels) == 1 else "series"], None, channels, []
    )
    for name in channels:
        column = _column(frame, name)
        if not _is_numeric(column):
            raise TypeError(f"column {name!r} holds {column.dtype}, and not numbers")
        result.columns.append(floats(column))
    if keys:
        codes, names = pd.factorize(_joined(keys))
        result.series, result.names = codes.astype(np.int64), list(names)
        own = [name for name in listed(by) if name not in (peers or [])]
        result.series_column = own[-1] if own else None
    if peers is not None:
        result.groups = [""] * len(result.names)
    if labels and result.series is not None:
        first_rows = np.unique(result.series, return_index=True)[1]
        result.groups = list(_joined([own.iloc[first_rows] for own in labels]))
    if times is not None:
        result.clock, result.ticks, result.tick = _ticks(times)
        if not keys:
            _refuse_a_long_table(frame, taken, result.ticks)
    return result


def _joined(columns: "list[pd.Series[Any]]") -> "pd.Series[str]":
    cells = [own.astype(object).where(own.notna(), "").astype(str) for own in columns]
    return reduce(lambda name, cell: name + "/" + cell, cells)


def _frame(data: Any) -> pd.DataFrame:
    if is_polars(data):
        data = data.collect() if hasattr(data, "collect") else data
        columns = data.get_columns() if hasattr(data, "get_columns") else [data]
        return pd.DataFrame(
            {c.name or "value": _from_polars(c) for c in columns}, copy=False
        )
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return (
            data.rename(columns=str) if data.columns.inferred_type != "string" else data
        )
    values = floats(data)
    if values.ndim > 2:
        raise ValueError(
            f"the array has {values.ndim} dimensions; give rows, or rows × channels"
        )
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    names = (
        ["value"]
        if values.shape[1] == 1
        else [str(n + 1) for n in range(values.shape[1])]
    )
    return pd.DataFrame(values, columns=names, copy=False)


def _from_polars(column: Any) -> "pd.Series[Any]":
    series: pd.Series[Any] = pd.Series(column.to_numpy(), copy=False)
    return (
        series.dt.tz_localize("UTC")
        if getattr(column.dtype, "time_zone", None)
        else series
    )


def _column(frame: pd.DataFrame, name: str) -> "pd.Series[Any]":
    count = list(frame.columns).count(name)
    if count != 1:
        fault = "several columns" if count else "no column"
        raise ValueError(
            f"the frame has {fault} called {name!r}; it has {list(frame.columns)}"
        )
    return frame[name]


def _is_numeric(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iufb"


def _times(frame: pd.DataFrame, time: Any) -> "pd.Series[Any] | None":
    if isinstance(time, str) and time != frame.index.name:
        return _column(frame, time)
    if time is not None and not isinstance(time, str):
        given = _from_polars(time) if is_polars(time) else time
        return pd.Series(given if np.ndim(given) else [given]).rename(None)
    index = (
        frame.index.to_timestamp()
        if isinstance(frame.index, pd.PeriodIndex)
        else frame.index
    )
    if time is not None or index.dtype.kind == "M":
        return pd.Series(index).rename(None)
    dated = [name for name, kind in frame.dtypes.items() if kind.kind == "M"]
    named = [name for name in frame.columns if _native.column_role(name) == "time"]
    if dated or named:
        return _column(frame, str((dated + named)[0]))
    return (
        pd.Series(index).rename(None)
        if _native.column_role(str(index.name)) == "time"
        else None
    )


def _guess_values(frame: pd.DataFrame, taken: set[object]) -> list[str]:
    free = [name for name in frame.columns if name not in taken]
    # A lone column is the values whatever it is called, unless it is called labels.
    allowed = (None, "index") if len(free) == 1 else (None,)
    free = [name for name in free if _native.column_role(name) in allowed]
    for name in free:
        column = _column(frame, name)
        is_text = column.dtype.kind == "O"
        if (
            is_text
            and pd.to_numeric(column.head(100), errors="coerce").notna().mean() > 0.5
        ):
            raise TypeError(
                f"column {name!r} holds numbers as text; convert it, or name others with value="
            )
    channels = [name for name in free if frame[name].dtype.kind in "iuf"]
    if not channels:
        raise ValueError(
            f"found no column of numbers in {list(frame.columns)}; name one with value="
        )
    return channels


def _ticks(times: "pd.Series[Any]") -> tuple[str, NDArray[np.int64], int]:
    missing = np.flatnonzero(times.isna())
    if missing.size:
        raise ValueError(f"row {missing[0]} has no time")
    if times.dtype.kind == "M":
        ticks = np.ascontiguousarray(unzoned(times)).view(np.int64)
        return "civil" if times.dt.tz is None else "utc", ticks, TICKS[times.dt.unit]
    # Text and numbers are read by the command line's own rules.
    table = pd.DataFrame({"time": times.to_numpy(), "value": 0}).to_csv(index=False)
    return _native.read_times(table)


def _refuse_a_long_table(
    frame: pd.DataFrame, taken: set[object], ticks: NDArray[np.int64]
) -> None:
    texts = [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind == "O" and name not in taken
    ]
    if texts and 3 * len(np.unique(ticks)) < 2 * len(ticks):
        raise ValueError(
            f"the times repeat, as in a table of several series; name them with by={texts[0]!r}"
        )
