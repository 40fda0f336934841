"""Many series on Spark. Each is judged whole by one task, so its events are those of one process.
With `peers`, that goes for each group of peers.

This needs the `spark` extra, and anomalon on every executor.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pyspark.sql import Column, DataFrame, functions, types
from pyspark.sql.streaming.stateful_processor import (
    StatefulProcessor,
    StatefulProcessorHandle,
)

from . import _frames, _native
from ._batch import TICKS, Batch, Columns, listed, peer_labels
from ._columns import floats
from ._options import Options, Recipe, recipe

__all__ = ["detect", "watch"]

# Times cross between Spark and Python as microseconds, since the session's zone would bend them.
_TYPES = {
    "text": "string",
    "count": "long",
    "count or none": "long",
    "number": "double",
    "time": "long",
    "list": "array<string>",
    "shares": "array<struct<channel:string,share:double>>",
}
_SCHEMA = ", ".join(
    f"`{name}` {_TYPES[kind]}" for name, kind in _frames.EVENT_FIELDS.items()
)
_TIMES = [name for name, kind in _frames.EVENT_FIELDS.items() if kind == "time"]
_WALL_EPOCH = "TIMESTAMP_NTZ '1970-01-01 00:00:00'"
_STORE = "spark.sql.streaming.stateStore.providerClass"
_ROCKS_DB = "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider"


def detect(
    frame: DataFrame,
    *,
    time: str,
    value: Columns,
    by: Columns,
    peers: bool | Columns = False,
    **options: Unpack[Options],
) -> DataFrame:
    """The closed events of each series of a batch DataFrame, whose rows may be in any order."""
    if frame.isStreaming:
        raise ValueError("the DataFrame is a stream; use anomalon.spark.watch")
    job, rows = _plan(frame, time, value, by, peer_labels(peers), options)

    def search(group: pd.DataFrame) -> pd.DataFrame:
        return job.search(group)

    return job.dated(rows.groupBy(job.key).applyInPandas(search, _SCHEMA))


def watch(
    frame: DataFrame,
    *,
    time: str,
    value: Columns,
    by: Columns,
    peers: bool | Columns = False,
    **options: Unpack[Options],
) -> DataFrame:
    """The events of each series of a streaming DataFrame, as they open and close.

    Each series' snapshot is kept in Spark's state store, which has to be RocksDB. A query may
    be restarted with other options. If they affect learning, each series learns again from the
    history in its snapshot, and leaves a warning in the executor's log.
    """
    if not frame.isStreaming:
        raise ValueError("the DataFrame is not a stream; use anomalon.spark.detect")
    if frame.sparkSession.conf.get(_STORE) != _ROCKS_DB:
        raise ValueError(f"set {_STORE} to {_ROCKS_DB} first")
    job, rows = _plan(frame, time, value, by, peer_labels(peers), options)
    grouped = rows.groupBy(job.key)
    watcher = _GroupWatcher(job) if job.are_peers else _Watcher(job)
    return job.dated(
        grouped.transformWithStateInPandas(watcher, _SCHEMA, "Append", "None")
    )


@dataclass
class _Job:
    """What an executor needs to judge a series, or a group of peers."""

    recipe: Recipe
    channels: list[str]
    clock: str
    are_peers: bool

    @property
    def key(self) -> str:
        """The column that the work is shared out by."""
        return "group" if self.are_peers else "series"

    def batch(self, rows: pd.DataFrame) -> Batch:
        values = [f"value{place}" for place in range(len(self.channels))]
        # Rows that share a time have no order in Spark, and are given one.
        rows = rows.sort_values(["time", "series", *values])
        ticks = np.ascontiguousarray(rows["time"], np.int64)
        columns = [floats(rows[own]) for own in values]
        codes, names = pd.factorize(rows["series"])
        series = codes.astype(np.int64)
        groups = [""] * len(names) if self.are_peers else None
        return Batch(
            list(names),
            series,
            self.channels,
            columns,
            self.clock,
            ticks,
            TICKS["us"],
            groups,
        )

    def search(self, rows: pd.DataFrame) -> pd.DataFrame:
        results = _native.search(self.recipe.settings(), self.batch(rows))
        for warning in results.warnings:
            warnings.warn(warning, stacklevel=1)
        return self.events(results.events())

    def events(self, lines: str) -> pd.DataFrame:
        events = _frames.events(lines, self.clock)
        for name in _TIMES:
            events[name] = events[name].dt.as_unit("us").astype("int64")
        return events

    def dated(self, events: DataFrame) -> DataFrame:
        def time(name: str) -> Column:
            if self.clock == "utc":
                return functions.timestamp_micros(events[name])
            return functions.timestamp_add(
                "MICROSECOND", events[name], functions.expr(_WALL_EPOCH)
            )

        return events.withColumns({name: time(name) for name in _TIMES})


def _wall_micros(times: Column) -> Column:
    """Field by field, since a difference of two would go by way of the session's zone."""
    wall = times.cast("timestamp_ntz")
    days = functions.unix_date(wall.cast("date")).cast("long")
    minutes = (days * 24 + functions.hour(wall)) * 60 + functions.minute(wall)
    seconds = functions.date_part(functions.lit("SECOND"), wall)
    return minutes * 60_000_000 + (seconds * 1_000_000).cast("long")


def _field(frame: DataFrame, name: str) -> tuple[list[str], types.DataType]:
    """The path and the type of the column `name`, which may be a struct's field: `window.start`."""
    path = [name] if name in frame.columns else name.split(".")
    kind: types.DataType = frame.schema
    for own in path:
        if not isinstance(kind, types.StructType) or own not in kind.names:
            raise ValueError(
                f"the DataFrame has no column called {name!r}; it has {frame.columns}"
            )
        kind = kind[own].dataType
    return path, kind


def _plan(
    frame: DataFrame,
    time: str,
    value: Columns,
    by: Columns,
    peers: list[str] | None,
    options: Options,
) -> tuple[_Job, DataFrame]:
    """The job, and the rows that have a time, as series, time, values and any group."""
    made_by = recipe(options)
    # Bad settings are refused here, and not on each executor.
    made_by.settings()
    if not listed(value) or not listed(by):
        raise ValueError("name at least one column with value=, and one with by=")

    def column(name: str, allowed: Any = types.DataType, wanted: str = "") -> Column:
        path, kind = _field(frame, name)
        if not isinstance(kind, allowed):
            raise TypeError(
                f"column {name!r} holds {kind.simpleString()}; cast it to {wanted}"
            )
        return frame[".".join("`" + own.replace("`", "``") + "`" for own in path)]

    times = column(
        time, types.TimestampType | types.TimestampNTZType | types.DateType, "timestamp"
    )
    clock = (
        "utc" if isinstance(_field(frame, time)[1], types.TimestampType) else "civil"
    )
    micros = functions.unix_micros(times) if clock == "utc" else _wall_micros(times)

    def joined(names: list[str]) -> Column:
        cells = (column(name).cast("string") for name in names)
        return functions.concat_ws(
            "/", *(functions.coalesce(own, functions.lit("")) for own in cells)
        )

    values = [
        column(name, types.NumericType, "double").cast("double")
        for name in listed(value)
    ]
    rows = frame.where(times.isNotNull()).select(
        joined(listed(by)).alias("series"),
        micros.alias("time"),
        *(own.alias(f"value{place}") for place, own in enumerate(values)),
        *([] if peers is None else [joined(peers).alias("group")]),
    )
    return _Job(made_by, listed(value), clock, peers is not None), rows


class _Watcher(StatefulProcessor):
    def __init__(self, job: _Job) -> None:
        self._job = job

    def init(self, handle: StatefulProcessorHandle) -> None:
        # The name and the schema are in users' checkpoints, and are fixed for good.
        self._state = handle.getValueState("snapshot", "snapshot binary")
        self._settings = self._job.recipe.settings()

    def handleInputRows(
        self, key: Any, rows: Iterator[Any], timerValues: Any
    ) -> Iterator[pd.DataFrame]:
        # A group may come in several chunks, none of them in order.
        batch = self._job.batch(pd.concat(list(rows)).assign(series=key[0]))
        saved = self._state.get()
        stream = _native.Stream(
            self._settings, None if saved is None else bytes(saved[0])
        )
        for note in stream.take_notes():
            warnings.warn(note, stacklevel=1)
        (lines, _), late = stream.push(batch)
        if late:
            warnings.warn(f"{key[0]}: left out {late} late rows", stacklevel=1)
        self._state.update((stream.snapshot(),))
        if lines:
            yield self._job.events(lines)

    def close(self) -> None:
        pass


class _GroupWatcher(_Watcher):
    def init(self, handle: StatefulProcessorHandle) -> None:
        # The name and the schema are in users' checkpoints, and are fixed for good.
        self._state = handle.getValueState("group", "state binary")
        self._settings = self._job.recipe.settings()

    def handleInputRows(
        self, key: Any, rows: Iterator[Any], timerValues: Any
    ) -> Iterator[pd.DataFrame]:
        batch, saved = self._job.batch(pd.concat(list(rows))), self._state.get()
        lines, notes, state = _native.watch_group(
            self._settings, None if saved is None else bytes(saved[0]), batch
        )
        for note in notes:
            warnings.warn(note, stacklevel=1)
        self._state.update((state,))
        if lines:
            yield self._job.events(lines)
