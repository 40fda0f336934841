"""On real Spark, with two executors on loopback. ANOMALON_SPARK_SERIES sets the size."""

import json
import os
import re
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import anomalon
import anomalon.spark
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import stored
from pyspark.find_spark_home import _find_spark_home
from pyspark.sql import SparkSession
from pyspark.sql.pandas.types import from_arrow_schema
from test_detect import as_json

SERIES = int(os.environ.get("ANOMALON_SPARK_SERIES", "8"))
ROWS = 1600
COLUMNS = {"time": "at", "value": "cpu load", "by": "host"}


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(
        PYSPARK_PYTHON=sys.executable,
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
    )
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    for key, value in {
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        "spark.sql.shuffle.partitions": "2",
        # The data spans a change of this zone's clock, and each series comes in several chunks.
        "spark.sql.session.timeZone": "Europe/Paris",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "150",
        anomalon.spark._STORE: anomalon.spark._ROCKS_DB,
    }.items():
        builder = builder.config(key, value)
    session = builder.getOrCreate()
    executors = session.sparkContext._jsc.sc().getExecutorMemoryStatus
    deadline = time.monotonic() + 120
    while executors().size() < 3:
        assert time.monotonic() < deadline, "the two executors did not start"
        time.sleep(0.2)
    yield session
    session.stop()


@pytest.fixture(scope="module")
def fleet():
    rng, times = (
        np.random.default_rng(3),
        pd.date_range("2026-09-20", periods=ROWS, freq="h", tz="UTC", unit="us"),
    )

    def one(number):
        values = 20 * np.sin(np.arange(ROWS) * np.pi / 12) + rng.normal(size=ROWS)
        # The second is under way at the restart.
        for first in (rng.integers(550, 650), 790, rng.integers(1100, 1500)):
            values[first : first + rng.integers(12, 30)] += rng.choice([-12, 12])
        return pd.DataFrame({"at": times, "host": f"h{number}", "cpu load": values})

    return pd.concat([one(number) for number in range(SERIES)], ignore_index=True)


def comparable(events):
    events = events.drop(columns=["cluster", "membership"])
    for name in ("start", "end", "alert"):
        events[name] = pd.to_datetime(events[name], utc=True)
    records = events.astype(object).where(events.notna(), None).to_dict("records")
    listed = [
        {k: list(v) if isinstance(v, np.ndarray) else v for k, v in own.items()}
        for own in records
    ]
    return sorted(listed, key=lambda event: (event["id"], event["status"]))


def write(frame, path):
    path.parent.mkdir(exist_ok=True)
    frame.sample(frac=1, random_state=1).to_parquet(path, index=False)


@pytest.mark.parametrize("zone", ["UTC", None])
def test_shuffled_series_give_the_events_of_one_process(spark, fleet, tmp_path, zone):
    fleet = fleet.assign(at=fleet["at"].dt.tz_convert(zone))
    short = fleet[:5].assign(host="short")
    write(pd.concat([fleet, short]), tmp_path / "in.parquet")
    frame = spark.read.parquet(str(tmp_path / "in.parquet")).repartition(5)
    anomalon.spark.detect(frame, **COLUMNS).write.parquet(str(tmp_path / "out"))
    found = pd.read_parquet(tmp_path / "out")

    expected = anomalon.detect(fleet, **COLUMNS).events
    expected[["start_row", "end_row", "alert_row"]] %= ROWS
    expected["incident"] = expected["id"]
    assert len(expected) >= 3 * SERIES and found["cluster"].isna().all()
    assert comparable(found) == comparable(expected)


def test_a_restarted_query_loses_and_repeats_no_event(spark, fleet, tmp_path):
    def run():
        stream = spark.readStream.schema("at timestamp, host string, `cpu load` double")
        rows = stream.option("maxFilesPerTrigger", 1).parquet(str(tmp_path / "in"))
        writer = anomalon.spark.watch(rows, **COLUMNS).writeStream.format("parquet")
        query = writer.option("checkpointLocation", str(tmp_path / "state")).start(
            str(tmp_path / "out")
        )
        query.processAllAvailable()
        query.stop()

    row = np.arange(len(fleet)) % ROWS
    for number, (first, end) in enumerate(
        [(0, 300), (300, 800), (800, 1200), (1200, ROWS)]
    ):
        path = tmp_path / "in" / f"{number}.parquet"
        write(fleet[(row >= first) & (row < end)], path)
        # Spark takes files in order of their times.
        os.utime(path, (time.time() - 60 + number,) * 2)
        if number % 2:
            run()

    alone = [
        anomalon.Detector(host).push(own, value="cpu load")
        for host, own in fleet.groupby("host")
    ]
    expected = pd.concat(alone, ignore_index=True)
    spark.read.parquet(str(tmp_path / "out")).write.parquet(str(tmp_path / "committed"))
    assert (expected["status"] == "closed").sum() >= 2 * SERIES
    assert comparable(pd.read_parquet(tmp_path / "committed")) == comparable(expected)


def test_a_group_of_peers_is_the_unit_of_work(spark, regions, tmp_path):
    columns = {"time": "time", "value": "load", "by": "host", "peers": "region"}
    expected = anomalon.detect(regions, **columns).events
    expected[["start_row", "end_row", "alert_row"]] //= 8
    # The second file begins in the middle of the outage, and of a round.
    for number, part in enumerate([regions[: 801 * 8 + 6], regions[801 * 8 + 6 :]]):
        path = tmp_path / "in" / f"{number}.parquet"
        write(part, path)
        os.utime(path, (time.time() - 60 + number,) * 2)
    frame = spark.read.parquet(str(tmp_path / "in"))
    anomalon.spark.detect(frame, **columns).write.parquet(str(tmp_path / "batch"))
    assert comparable(pd.read_parquet(tmp_path / "batch")) == comparable(expected)

    stream = spark.readStream.schema(frame.schema).option("maxFilesPerTrigger", 1)
    events = anomalon.spark.watch(stream.parquet(str(tmp_path / "in")), **columns)
    query = events.writeStream.format("memory").queryName("peers").start()
    query.processAllAvailable()
    query.stop()
    opened = spark.table("peers").where("status = 'open'").select("id", "incident")
    assert sorted(map(tuple, opened.collect())) == sorted(
        zip(expected["id"], expected["incident"])
    )


def watch_files(spark, folder, files, **options):
    """Adds `files`, watches each as a micro-batch from the checkpoint, and gives their events."""
    for rows in files:
        number = len(list(folder.glob("in/*")))
        write(rows, path := folder / "in" / f"{number}.parquet")
        os.utime(path, (time.time() - 600 + number,) * 2)
    stream = spark.readStream.schema(
        from_arrow_schema(pyarrow.parquet.read_schema(path))
    )
    stream = stream.option("maxFilesPerTrigger", 1).parquet(str(folder / "in"))
    events, found = anomalon.spark.watch(stream, **options), []
    writer = events.writeStream.foreachBatch(
        lambda own, _: found.append(pd.DataFrame(own.collect(), columns=own.columns))
    )
    writer = writer.option("checkpointLocation", str(folder / "state"))
    assert writer.trigger(availableNow=True).start().awaitTermination(300)
    return found


def stored_keys(spark, folder, variable):
    state = spark.read.format("statestore").option("stateVarName", variable)
    return sorted(own.key[0] for own in state.load(str(folder / "state")).collect())


def still_open(*events):
    statuses = pd.concat(events).groupby(["series", "id"])["status"].agg(set)
    return sorted(series for (series, _), seen in statuses.items() if seen == {"open"})


def test_an_idle_series_is_closed_and_forgotten(spark, fleet, tmp_path):
    # Two stop in the middle of a fault. Spark puts h3 in the partition of h4, and h0 in the other.
    row, goes_on = np.arange(len(fleet)) % ROWS, fleet["host"] == "h4"
    stopping = fleet[fleet["host"].isin(["h0", "h3"]) & (row < 800)]
    short = fleet[:5].assign(host="short")
    first = pd.concat([stopping, short, fleet[goes_on & (row < 500)]])
    files = [first, fleet[goes_on & (row >= 500)]]

    before, after = watch_files(spark, tmp_path, files, **COLUMNS)
    assert set(still_open(before)) == {"h0", "h3"}
    assert set(still_open(before, after)) <= {"h4"}
    assert "short: not searched" in executors_logs(spark)
    # They have been idle for this long by the machine's clock too.
    more = fleet[goes_on & (row >= 500)]
    more = more.assign(at=more["at"] + pd.Timedelta(hours=ROWS - 500))
    watch_files(spark, tmp_path, [more], idle="1s", **COLUMNS)
    assert stored_keys(spark, tmp_path, "snapshot") == ["h4"]


def test_a_backfill_that_runs_ahead_costs_the_other_series_nothing(
    spark, fleet, tmp_path
):
    row, is_ahead = np.arange(len(fleet)) % ROWS, fleet["host"] == "h4"
    # One is left in its warm-up, and one after it.
    behind = fleet["host"].isin(["h0", "h3"])
    is_early = row < np.where(fleet["host"] == "h0", 300, 750)
    files = [
        fleet[(behind & is_early) | (is_ahead & (row < 100))],
        fleet[is_ahead & (row >= 100)],
        fleet[behind & ~is_early],
    ]
    events = pd.concat(watch_files(spark, tmp_path, files, **COLUMNS))
    assert list(events["status"][events["kind"] == "gap"]) == ["open", "withdrawn"] * 2
    for host in ("h0", "h3"):
        alone = anomalon.Detector(host).push(fleet[fleet["host"] == host])
        found = events[(events["series"] == host) & (events["kind"] != "gap")]
        columns = ["id", "status", "start_row", "end_row"]
        assert len(alone) >= 4
        assert sorted(found[columns].values.tolist()) == sorted(
            alone[columns].values.tolist()
        )


def troubled_batches():
    """Four batches of hourly rows: some late, some from a wrong clock, and two series that stop."""
    rng, hour = np.random.default_rng(6), np.tile(np.arange(ROWS), 4)
    host = np.repeat(["late", "stops", "empties", "bursts"], ROWS)
    values = rng.normal(size=len(hour)) + 30 * np.isin(hour, [398, 580, 780, 1500])
    # A short burst, and a lull that only the long burst after it shows to be brief.
    phase = hour % 300
    bursts = 20 * (((phase >= 230) & (phase < 234)) | ((phase >= 244) & (phase < 290)))
    values += bursts * (host == "bursts") * (hour > 600)
    values[(host == "empties") & (hour >= 600) & (hour < 900)] = np.nan
    is_late = (host == "late") & np.isin(hour, [398, 780])
    is_wrong = (host == "late") & (hour >= 1192) & (hour < 1200)
    since = pd.to_timedelta(hour + 2400 * is_wrong, unit="h")
    at = (pd.Timestamp("2026-01-05", tz="UTC") + since).as_unit("us")
    rows = pd.DataFrame({"at": at, "host": host, "cpu load": values})
    batch, is_there = hour // 400 + is_late, (host != "stops") | (hour < 700)
    return [
        rows[is_there & (batch == number)].sort_values("at", kind="stable")
        for number in range(4)
    ]


@pytest.mark.filterwarnings("ignore:late. ")
def test_watch_python_and_spark_agree_on_late_idle_and_withdrawn_rows(spark, tmp_path):
    def lines(events):
        """Each series' lines in order. How long a gap had lasted when it was seen may differ."""
        start, end = (
            pd.to_datetime(events[name], utc=True) for name in ("start", "end")
        )
        outline = events[["series", "id", "status", "kind"]].assign(
            start=start, end=end.where(events["kind"] != "gap", start)
        )
        outline = outline.assign(
            why=events["summary"].where(events["status"] == "withdrawn", "")
        )
        return outline.sort_values("series", kind="stable").values.tolist()

    batches = troubled_batches()
    command = [os.environ["ANOMALON"], "watch", "--by", "host", "--format", "jsonl"]
    text = pd.concat(batches).to_csv(index=False)
    state = ["--state", str(tmp_path / "watched")]
    ran = subprocess.run(
        command + state, input=text, capture_output=True, text=True, check=True
    )
    watched = lines(pd.DataFrame(map(json.loads, ran.stdout.splitlines())))
    assert {line[-1] for line in watched} >= {
        "its series has ended",
        "turned out to be part of another event",
        "turned out to come from a wrong clock",
    }
    late = [line[4] for line in watched if line[0] == "late" and line[2] == "open"]
    spikes = pd.Timestamp("2026-01-05", tz="UTC") + pd.to_timedelta([398, 780], "h")
    assert spikes[0] in late and spikes[1] not in late

    assert lines(pd.concat(watch_files(spark, tmp_path, batches, **COLUMNS))) == watched

    pushed = []
    for host in ("late", "stops", "empties", "bursts"):
        detector = anomalon.Detector(host, idle="7d")
        parts = [rows[rows["host"] == host] for rows in batches]
        pushed += [detector.push(part, value="cpu load") for part in parts if len(part)]
        pushed += [detector.finish()] * (host == "stops")
    # A detector has no other series by which to know that its own has stopped.
    assert lines(pd.concat(pushed, ignore_index=True)) == [
        line for line in watched if (line[0], line[3]) != ("stops", "gap")
    ]


def test_idle_peers_and_groups_are_forgotten_once_that_is_turned_on(
    spark, regions, tmp_path
):
    def watch(rows, idle):
        columns = {"time": "time", "value": "load", "by": "host", "peers": "region"}
        return watch_files(spark, tmp_path, rows, idle=idle, **columns)

    # The east stops in its outage, and h1 in its dip. Another group makes up the rows of a search.
    hour = np.arange(len(regions)) // 8
    last = np.select([regions["region"] == 1, regions["host"] == "h1"], [803, 703], 900)
    rows, hour = regions[hour <= last], hour[hour <= last]
    new = regions[-1200:].assign(region=2, host="new-" + regions["host"])

    before = watch([rows[hour < 890]], None)
    # h1 has a gap too, as its peers have gone on.
    assert still_open(*before) == ["h1", "h1", "h4", "h5", "h6", "h7"]
    after = watch([pd.concat([rows[hour >= 890], new])], "2d")
    assert still_open(*before, *after) == []
    later = new.assign(time=new["time"] + pd.Timedelta(hours=150))
    west = later[later["host"].isin(["new-h0", "new-h2", "new-h3"])]
    west = west.assign(region=0, host=west["host"].str.removeprefix("new-"))
    watch([pd.concat([later, west])], "1s")
    assert stored_keys(spark, tmp_path, "group") == ["0", "2"]


def assert_goes_on(events, were_open, slack=0):
    """Each series' event that was open at the restart closes, and its next fault is found."""
    for series in "ab":
        own = events[events["series"] == series]
        assert list(own["status"][own["id"] == were_open[series]]) == ["closed"]
        rows = own[own["status"] == "closed"][["start_row", "end_row"]]
        faults = [stored.OPEN_FAULT, stored.LATER_FAULT]
        expected = np.array([[fault[0], fault[-1]] for fault in faults])
        assert rows.to_numpy() == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_checkpoint_goes_on(spark, tmp_path, version):
    stored.unpack_checkpoint(version, tmp_path)
    were_open = {"a": "f7db5b04e7275583", "b": "67121c9df6900872"}
    assert_goes_on(stored.watch_a_batch(spark, tmp_path), were_open)


def executors_logs(spark):
    work = Path(_find_spark_home(), "work", spark.sparkContext.applicationId)
    return "".join(log.read_text() for log in work.glob("*/stderr"))


@pytest.mark.parametrize(
    ("options", "relearning"),
    [({"sensitivity": 0.4}, []), ({"tz": "Europe/Paris"}, ["a", "b"])],
)
def test_a_query_restarted_with_other_options_goes_on(
    spark, tmp_path, options, relearning
):
    def warned():
        return Counter(re.findall(r"UserWarning: (\w+): (.*)", executors_logs(spark)))

    opened = stored.watch_a_batch(spark, tmp_path)
    before = warned()
    events = stored.watch_a_batch(spark, tmp_path, **options)
    # Learning again fixes an open event's start where it was thought to be at the time.
    slack = 1 if relearning else 0
    assert_goes_on(events, opened.set_index("series")["id"], slack)
    notes = sorted((warned() - before).elements())
    assert [series for series, _ in notes] == relearning
    assert all("learned again" in note and "controls.tz" in note for _, note in notes)


def test_a_wrong_call_is_refused_before_any_job_runs(spark):
    frame = spark.createDataFrame([], "at string, host string, `cpu load` double")
    for call, options, error, words in [
        (anomalon.spark.detect, {}, TypeError, "cast it to timestamp"),
        (
            anomalon.spark.detect,
            {"sensitivity": 99},
            ValueError,
            "controls.sensitivity",
        ),
        (anomalon.spark.watch, {}, ValueError, "not a stream"),
        (anomalon.spark.watch, {"idle": "soon"}, ValueError, "idle is 'soon'"),
    ]:
        with pytest.raises(error, match=words):
            call(frame, **COLUMNS, **options)


def test_times_with_no_zone_stay_put_in_the_hour_that_the_sessions_zone_skips(spark):
    times = pd.date_range("2026-02-01", periods=ROWS, freq="h", unit="us")
    values = np.random.default_rng(1).normal(size=ROWS) + 30 * (
        times == "2026-03-29 02:00"
    )
    rows = spark.createDataFrame(pd.DataFrame({"at": times.astype(str), "x": values}))
    rows = rows.selectExpr(
        "struct(cast(at as timestamp_ntz) as start) as window", "x", "'a' as host"
    )
    events = anomalon.spark.detect(rows, time="window.start", value="x", by="host")
    assert [own[0] for own in events.selectExpr("cast(start as string)").collect()] == [
        "2026-03-29 02:00:00"
    ]


def test_the_folders_that_spark_writes_give_the_events_of_the_csv(
    spark, hosts, command_events, tmp_path
):
    def unnumbered(events):
        return [
            {k: v for k, v in own.items() if k != "id" and "_row" not in k}
            for own in events
        ]

    hosts = hosts.assign(
        time=hosts["time"].dt.tz_localize("UTC"), note='said "ok", twice'
    )
    hosts.to_csv(tmp_path / "hosts.csv", index=False)
    expected = unnumbered(command_events(tmp_path / "hosts.csv"))
    assert len(expected) == 1
    frame = spark.createDataFrame(hosts).repartition(3)
    frame.write.parquet(str(tmp_path / "parquet"))
    frame.write.json(str(tmp_path / "json"))
    frame.write.csv(str(tmp_path / "csv"))
    frame.write.partitionBy("host").csv(str(tmp_path / "headed"), header=True)
    frame.write.partitionBy("host").parquet(str(tmp_path / "by-host"))
    for name in ("parquet", "json", "csv", "headed", "by-host"):
        events = command_events(tmp_path / name)
        assert unnumbered(events) == expected, name
        assert as_json(anomalon.detect(tmp_path / name).events) == events
    assert (
        unnumbered(command_events(*(tmp_path / "parquet").glob("*.parquet")))
        == expected
    )
