"""Arrays and frames of any library as plain columns, with the index and structs laid out flat."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Kind = Literal["plain", "nested", "duration", "index"]

# No number, time or name is longer.
_LONGEST_CELL = 4096


@dataclass
class Column:
    """Its values are NumPy's or pandas' own numbers or datetimes, or else objects."""

    name: str
    kind: Kind
    values: "pd.Series[Any]"

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "iufb"

    @property
    def is_dated(self) -> bool:
        return self.values.dtype.kind == "M"

    @property
    def zone(self) -> str | None:
        """The name of the local time that its datetimes are in."""
        zone = self.values.dt.tz if self.is_dated else None
        # dateutil knows a zone only by its file.
        name = str(getattr(zone, "_filename", zone)).rpartition("zoneinfo/")[2]
        return None if zone is None or name.endswith("UTC") else name

    def cells(self, rows: slice | NDArray[np.intp] = slice(None)) -> list[str]:
        """Those `rows` as a file would spell them."""
        values = self.values.iloc[rows]
        return [
            "" if is_missing else str(value)[:_LONGEST_CELL]
            for value, is_missing in zip(
                values.tolist(), values.isna().tolist(), strict=True
            )
        ]


def is_polars(data: object) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def is_frame(data: object) -> bool:
    return is_polars(data) or isinstance(data, pd.Series | pd.DataFrame)


def floats(values: object) -> NDArray[np.float64]:
    """`values` in one block of float64, with no copy if they are so already."""
    if isinstance(values, pd.Series | pd.DataFrame):
        values = values.to_numpy(np.float64, na_value=np.nan)
    elif isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    elif np.iscomplexobj(values):  # type: ignore[arg-type]
        raise TypeError("the values must be real numbers")
    return np.require(values, np.float64, ["C", "A"])


def columns(data: Any) -> list[Column]:
    """The columns of `data`, and after them the levels of its index."""
    if is_polars(data):
        data = data.collect() if hasattr(data, "collect") else data
        own = data.get_columns() if hasattr(data, "get_columns") else [data]
        return [c for s in own for c in _of_polars(s.name or "value", "plain", s)]
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        return _of_array(floats(data))
    found = [c for name, s in data.items() for c in _of_pandas(str(name), "plain", s)]
    names = {column.name for column in found}
    if not isinstance(data.index, pd.RangeIndex) or data.index.name is not None:
        for level, name in enumerate(data.index.names):
            if name is None or str(name) not in names:
                values = pd.Series(data.index.get_level_values(level))
                found += _of_pandas("" if name is None else str(name), "index", values)
    return found


def of_times(times: Any) -> Column:
    """The times that were given apart from the data."""
    if is_polars(times):
        return next(_of_polars("time", "plain", times))
    return next(
        _of_pandas("time", "plain", pd.Series(times if np.ndim(times) else [times]))
    )


def _of_array(values: NDArray[np.float64]) -> list[Column]:
    if values.ndim > 2:
        raise ValueError(
            f"the array has {values.ndim} dimensions; give rows, or rows × channels"
        )
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    width = values.shape[1]
    return [
        Column(
            "value" if width == 1 else str(n + 1), "plain", pd.Series(own, copy=False)
        )
        for n, own in enumerate(values.T)
    ]


def _of_pandas(name: str, kind: Kind, values: "pd.Series[Any]") -> Iterator[Column]:
    dtype: Any = values.dtype
    if isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind in "Mm":
        values = values.astype(dtype.categories.dtype)
    elif isinstance(dtype, pd.PeriodDtype):
        values = values.dt.start_time
    elif isinstance(dtype, pd.ArrowDtype):
        arrow = dtype.pyarrow_dtype
        if str(arrow).startswith("struct"):
            for place, field in enumerate(arrow):
                inner = values.struct.field(place)
                yield from _of_pandas(f"{name}.{field.name}", _inside(kind), inner)
            return
        if dtype.kind in "Mm":
            plain = values.array.__arrow_array__().to_pandas(date_as_object=False)
            values = pd.Series(plain)
    if values.dtype.kind == "m":
        yield Column(name, "duration", values.dt.total_seconds())
    else:
        yield Column(name, kind, values)


def _of_polars(name: str, kind: Kind, values: Any) -> Iterator[Column]:
    import polars as pl

    if values.dtype == pl.Struct:
        for field in values.struct.unnest().get_columns():
            yield from _of_polars(f"{name}.{field.name}", _inside(kind), field)
    elif values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object, pl.Null):
        yield Column(name, kind, pd.Series(np.full(len(values), None), dtype=object))
    else:
        yield from _of_pandas(name, kind, _plain_polars(values))


def _plain_polars(values: Any) -> "pd.Series[Any]":
    """`values` for pandas. Whole numbers never become floats, in which two long ids can be equal."""
    import polars as pl

    if values.dtype in (pl.Decimal, getattr(pl, "Int128", pl.Decimal)):
        is_whole = not getattr(values.dtype, "scale", 0)
        values = values.cast(pl.String if is_whole else pl.Float64)
    if values.dtype.is_integer() and values.null_count():
        numbers, missing = values.fill_null(0).to_numpy(), values.is_null().to_numpy()
        return pd.Series(pd.arrays.IntegerArray(numbers, missing))
    plain: pd.Series[Any] = pd.Series(values.to_numpy(), copy=False)
    zone = getattr(values.dtype, "time_zone", None)
    return plain.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else plain


def _inside(kind: Kind) -> Kind:
    return "nested" if kind == "plain" else kind
