"""Rows that tell every partition of Spark's state how far the stream has come.

Spark runs our code only for keys that have rows, so without them a partition whose series had all
stopped would never close their events. A heartbeat has a `Progress` as its time and first value.
"""

from collections.abc import Iterator

import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
from pyspark.sql import DataFrame, SparkSession, functions

from ._spark_roster import Progress, overall

# Unicode's last code point, which is no character. Spark takes a partition's keys in order, so
# these come after every series.
_PREFIX = "\U0010ffff" * 2
# So many keys are tried for each partition, which leaves one without a key once in e^20 times.
_TRIES = 20
_DEFAULT_PARTITIONS = 200


def is_heartbeat(key: str) -> bool:
    return key.startswith(_PREFIX)


def progress_of(heartbeats: pd.DataFrame) -> list[Progress]:
    pairs = zip(heartbeats["time"], heartbeats["value0"])
    return [Progress(int(time), int(rows)) for time, rows in pairs]


def with_heartbeats(rows: DataFrame, key: str) -> DataFrame:
    """`rows`, and from each task that reads any, a heartbeat for each partition by `key`."""
    keys = _key_of_each_partition(rows.sparkSession)

    def add(chunks: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        seen: dict[str, Progress] = {}
        for chunk in chunks:
            yield chunk
            groups = pa.table(chunk).group_by("series", use_threads=False)
            ends = groups.aggregate([("time", "max"), ("time", "count")]).to_pydict()
            for name, time, count in zip(
                ends["series"], ends["time_max"], ends["time_count"]
            ):
                before = seen.get(name, Progress(time, 0))
                seen[name] = Progress(max(time, before.time), count + before.rows)
        if seen:
            time, count = overall(list(seen.values()))
            cells = dict.fromkeys(chunk.schema.names, 0) | {
                "time": time,
                "value0": count,
            }
            heartbeats = [cells | {"series": own, key: own} for own in keys]
            yield pa.RecordBatch.from_pylist(heartbeats, chunk.schema)

    return rows.mapInArrow(add, rows.schema)


def _key_of_each_partition(spark: SparkSession) -> list[str]:
    setting = str(spark.conf.get("spark.sql.shuffle.partitions"))
    # Some platforms allow "auto", under which a stream has Spark's default.
    count = int(setting) if setting.isdigit() else _DEFAULT_PARTITIONS
    key = functions.concat(functions.lit(_PREFIX), functions.col("id").cast("string"))
    tried = spark.range(0, _TRIES * count, numPartitions=1).select(
        functions.pmod(functions.hash(key), functions.lit(count)), key
    )
    return list({partition: own for partition, own in tried.collect()}.values())
