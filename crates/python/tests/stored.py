"""The data behind the stored detectors and Spark checkpoint, which later releases must go on from.

When a stored format changes, `python stored.py VERSION` adds that version's fixtures, made by the
installed package, and prints their open events. Those of earlier versions are never changed. RocksDB
records the machine's name, so run it where that is `localhost`, as under `unshare --uts`.
"""

import os
import pickle
import sys
import tarfile
import tempfile
from pathlib import Path

import anomalon
import anomalon.spark
import numpy as np
import pandas as pd
from pyspark.sql import SparkSession

HERE = Path(__file__).parent
#: How many hourly rows had been pushed: within the warm-up, and after it.
EARLY, STORED = 400, 560
#: The first fault is under way at row STORED. The second comes too soon for a new warm-up.
OPEN_FAULT, LATER_FAULT = range(550, 570), range(620, 630)
#: Spark records the checkpoint's own folder in one file, where the archive has this instead.
ANYWHERE = "file:/checkpoint"


def hourly(seed):
    """A daily cycle with both faults. NumPy never changes what `RandomState` draws."""
    rows = np.arange(2 * STORED)
    noise = np.random.RandomState(seed).normal(size=len(rows))
    values = 100 + 20 * np.sin(rows * np.pi / 12) + noise
    values[[*OPEN_FAULT, *LATER_FAULT]] += 15
    times = pd.date_range("2026-01-05", periods=len(rows), freq="h", tz="UTC")
    return pd.Series(values, times, name="load")


def channels():
    return pd.DataFrame({"cpu": hourly(1), "disk": hourly(2), "net": hourly(3)})


def peers():
    """Four peers as an executor has them, of which one has both faults. `group-1.bin` has had the
    first STORED hours of them, and two rows more."""
    hours = np.arange(2 * STORED)
    load = 100 + 20 * np.sin(hours * np.pi / 12)
    values = load[:, None] + np.random.RandomState(4).normal(size=(len(hours), 4))
    values[[*OPEN_FAULT, *LATER_FAULT], 0] += 15
    return pd.DataFrame(
        {
            "series": np.tile(list("abcd"), len(hours)),
            "time": np.repeat(1_767_571_200 + 3600 * hours, 4) * 1_000_000,
            "value0": values.ravel(),
        }
    )


def watch_a_batch(spark, checkpoint, **options):
    """The events in the next STORED rows of two series. This source records no file names."""
    rows = pd.concat(
        hourly(seed).rename_axis("at").reset_index().assign(host=host)
        for seed, host in enumerate("ab")
    )
    rows["value"] = 2 * rows.index + (rows["host"] == "b")
    source = spark.readStream.format("rate-micro-batch")
    numbers = source.option("rowsPerBatch", 2 * STORED).load()
    stream = numbers.join(spark.createDataFrame(rows).hint("broadcast"), "value")
    events = anomalon.spark.watch(stream, time="at", value="load", by="host", **options)
    found = []
    writer = events.writeStream.foreachBatch(lambda own, _: found.extend(own.collect()))
    writer = writer.option("checkpointLocation", str(checkpoint))
    writer.trigger(availableNow=True).start().awaitTermination()
    return pd.DataFrame(found, columns=events.columns)


def relocate(checkpoint, old, new):
    [metadata] = checkpoint.glob("state/0/_metadata/v2/[0-9]*")
    metadata.write_text(metadata.read_text().replace(old, new))


def unpack_checkpoint(version, folder):
    with tarfile.open(HERE / f"spark-{version}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    relocate(folder, ANYWHERE, f"file:{folder}")


def store_detectors(version):
    early = anomalon.Detector("load")
    early.push(hourly(0)[:EARLY])
    wide = anomalon.Detector(
        "host", sensitivity=0.4, direction="up", tz="Europe/Paris", train="15d"
    )
    print(wide.push(channels()[:STORED])[["id", "status", "start_row"]])
    for name, detector in [("warm-up", early), ("channels", wide)]:
        with open(HERE / f"detector-{version}-{name}.pickle", "xb") as file:
            pickle.dump(detector, file)


def store_checkpoint(version):
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    builder = SparkSession.builder.master("local[1]")
    builder.config("spark.ui.enabled", "false")
    builder.config("spark.sql.shuffle.partitions", "1")
    builder.config(anomalon.spark._STORE, anomalon.spark._ROCKS_DB)
    spark = builder.getOrCreate()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        print(watch_a_batch(spark, folder)[["id", "series", "status", "start_row"]])
        spark.stop()
        relocate(folder, f"file:{folder}", ANYWHERE)
        with tarfile.open(HERE / f"spark-{version}.tar.gz", "x:gz") as archive:
            # Hadoop's checksums are optional, and relocating makes one of them wrong.
            for path in sorted(folder.rglob("*")):
                if path.is_file() and path.suffix != ".crc":
                    archive.add(path, path.relative_to(folder))


if __name__ == "__main__":
    store_detectors(sys.argv[1])
    store_checkpoint(sys.argv[1])
