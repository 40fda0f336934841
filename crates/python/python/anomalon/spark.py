"""Many series on Spark. Each is judged whole by one task, so its events are those of one process.
With `peers`, that goes for each group of peers.

This needs the `spark` extra, and anomalon on every executor.
"""

from datetime import timedelta
from typing import Any, Unpack

import pandas as pd
from pyspark.sql import Column, DataFrame, functions, types

from ._batch import Columns, listed, peer_labels
from ._live import Waits
from ._options import Options, recipe
from ._spark_cluster import check_version, is_rocks_db
from ._spark_heartbeats import with_heartbeats
from ._spark_job import SCHEMA, Job
from ._spark_watcher import Watcher

__all__ = ["detect", "watch"]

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

    return job.dated(rows.groupBy(job.key).applyInPandas(search, SCHEMA))


def watch(
    frame: DataFrame,
    *,
    time: str,
    value: Columns,
    by: Columns,
    peers: bool | Columns = False,
    idle: str | timedelta | None = "7d",
    reorder: int = 5,
    **options: Unpack[Options],
) -> DataFrame:
    """The events of each series of a streaming DataFrame, as they open and end.

    Each series' snapshot is kept in Spark's state store, which has to be RocksDB. A query may
    be restarted with other options. If they affect learning, each series learns again from the
    history in its snapshot, and leaves a warning in the executor's log.

    A row may come up to `reorder` steps late. A series that stops opens a gap. Once it has had no
    value for `idle` by the rows' own times, its events are closed, and once that long has passed on
    the clock too, it is forgotten. With `idle=None` no series is missed or forgotten.
    """
    waits = Waits.checked(reorder, idle)
    if not frame.isStreaming:
        raise ValueError("the DataFrame is not a stream; use anomalon.spark.detect")
    check_version(frame.sparkSession.version)
    if not is_rocks_db(frame.sparkSession.conf.get(_STORE)):
        raise ValueError(f"set {_STORE} to {_ROCKS_DB} first")
    job, rows = _plan(frame, time, value, by, peer_labels(peers), options)
    grouped = (rows if waits.idle is None else with_heartbeats(rows, job.key)).groupBy(
        job.key
    )
    watcher = Watcher(job, waits)
    # The time mode is in users' checkpoints, and Spark refuses a restart with another.
    return job.dated(
        grouped.transformWithStateInPandas(watcher, SCHEMA, "Append", "None")
    )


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
) -> tuple[Job, DataFrame]:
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
    return Job(made_by, listed(value), clock, peers is not None), rows
