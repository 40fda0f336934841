"""The engine's output into data frames with the command line's fields."""

import json
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._batch import TICKS, unzoned

#: Each field of an event, and its type.
EVENT_FIELDS = {
    "id": "text",
    "series": "text",
    "status": "text",
    "kind": "text",
    "start_row": "count",
    "end_row": "count",
    "alert_row": "count",
    "start": "time",
    "end": "time",
    "alert": "time",
    "channels": "list",
    "main_channel": "text",
    "expected": "number",
    "observed": "number",
    "cluster": "count or none",
    "membership": "number",
    "summary": "text",
    "cluster_name": "text",
    "evidence": "list",
    "merged": "list",
    "blame": "shares",
    "incident": "text",
    "paged": "flag",
    "strength": "number",
    "reason": "text",
}
_DTYPES = {
    "text": "string",
    "count": "int64",
    "count or none": "Int64",
    "number": "float64",
    "flag": "bool",
    "list": "object",
    "shares": "object",
}


def events(lines: str, clock: str) -> pd.DataFrame:
    # Not `splitlines`, which would also split a name at a line separator of Unicode's.
    records = [json.loads(line) for line in lines.split("\n") if line]

    def column(name: str, kind: str) -> "pd.Series[Any]":
        cells = [record[name] for record in records]
        if kind != "time":
            return pd.Series(cells, dtype=_DTYPES[kind])
        if clock in ("plain", "rows"):
            return pd.Series([float(cell or "nan") for cell in cells], dtype="float64")
        is_fine = any(len(cell.rstrip("Z").partition(".")[2]) > 6 for cell in cells)
        unit = "datetime64[ns]" if is_fine else "datetime64[us]"
        return _zoned(np.array([cell.rstrip("Z") for cell in cells], dtype=unit), clock)

    return pd.DataFrame(
        {name: column(name, kind) for name, kind in EVENT_FIELDS.items()}
    )


def rows(results: _native.Results) -> pd.DataFrame:
    own, clock, names = results.rows(), results.clock(), results.names()
    columns: dict[str, Any] = {"row": own["row"]}
    if clock == "rows":
        columns["time"] = np.full(len(own["row"]), np.nan)
    elif clock == "plain":
        columns["time"] = own["ticks"] * float(own["tick"]) / TICKS["s"]
    else:
        unit = next(unit for unit, tick in TICKS.items() if tick == own["tick"])
        columns["time"] = _zoned(own["ticks"].view(f"datetime64[{unit}]"), clock)
    if len(names) > 1:
        columns["series"] = pd.Categorical.from_codes(own["series"], pd.Index(names))
    columns |= dict(own["figures"])
    columns["anomaly"] = own["anomaly"]
    columns["cluster"] = pd.arrays.IntegerArray(own["cluster"], own["cluster"] == 0)
    for name in [name for name in columns if name.startswith("usual_")]:
        columns[name] = columns.pop(name)  # These come last, as in `--rows`.
    return pd.DataFrame(columns, copy=False)


def _zoned(times: Any, clock: str) -> "pd.Series[Any]":
    series: pd.Series[Any] = pd.Series(times, copy=False)
    return series.dt.tz_localize("UTC") if clock == "utc" else series


def in_polars(frame: pd.DataFrame) -> Any:
    """`frame` in polars, without the pyarrow that its own conversion needs."""
    import polars as pl

    def column(name: str, own: "pd.Series[Any]") -> pl.Series:
        if own.dtype.kind == "M":
            times = pl.Series(name, unzoned(own))
            return times if own.dt.tz is None else times.dt.replace_time_zone("UTC")
        if isinstance(own.dtype, pd.CategoricalDtype):
            return pl.Series(name, list(own.cat.categories)).gather(
                own.cat.codes.to_numpy(np.int64)
            )
        if own.dtype == "Int64":
            return pl.Series(
                name, own.to_numpy(float, na_value=np.nan), nan_to_null=True
            ).cast(pl.Int64)
        if own.dtype == "string":
            return pl.Series(
                name, [None if pd.isna(cell) else cell for cell in own], dtype=pl.String
            )
        if own.dtype == object:
            share = pl.Struct({"channel": pl.String, "share": pl.Float64})
            item = share if EVENT_FIELDS.get(name) == "shares" else pl.String
            return pl.Series(name, own.tolist(), dtype=pl.List(item))
        return pl.Series(name, own.to_numpy(), nan_to_null=True)

    return pl.DataFrame([column(str(name), own) for name, own in frame.items()])
