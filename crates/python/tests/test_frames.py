"""Frames as people have them, and the files that real libraries write, give the events of the CSV."""

import datetime
import decimal

import anomalon
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from test_detect import as_json


@pytest.fixture(scope="module")
def expected(hosts, command_events, tmp_path_factory):
    path = tmp_path_factory.mktemp("hosts") / "hosts.csv"
    hosts.to_csv(path, index=False)
    events = command_events(path)
    assert [(own["series"], own["start"]) for own in events] == [
        ("web-1", "2023-02-04 08:00:00")
    ]
    return events


def unnumbered(events):
    """Without what depends on the order of the rows."""
    return [
        {k: v for k, v in own.items() if k != "id" and "_row" not in k}
        for own in events
    ]


FRAMES = {
    "plain": lambda f: f,
    "groupby": lambda f: f.groupby(["host", "time"]).mean(),
    "groupby series": lambda f: f.groupby(["time", "host"])["value"].mean(),
    "resample": lambda f: (
        f.set_index("time").groupby("host").resample("h")["value"].mean()
    ),
    "nameless levels": lambda f: f.set_index(["host", "time"]).rename_axis(
        [None, None]
    ),
    "shuffled index": lambda f: f.sample(frac=1, random_state=1),
    "periods": lambda f: f.assign(time=f.time.dt.to_period("h")).set_index(
        ["host", "time"]
    ),
    "categories": lambda f: f.astype({"host": "category", "time": "category"}),
    "arrow": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "date and hour": lambda f: f.assign(time=f.time.dt.time, date=f.time.dt.date),
    "text": lambda f: f.astype(str),
    "decimals": lambda f: f.assign(
        value=[decimal.Decimal(str(own)) for own in f.value]
    ),
    "unused types": lambda f: f.assign(
        wait=pd.to_timedelta(f.value, "s"),
        tags=[[1, 2]] * len(f),
        band=pd.cut(f.value, 3),
    ),
    "polars unused types": lambda f: pl.from_pandas(f).with_columns(
        both=pl.struct(a=pl.col("value") * 2, b=pl.lit("x")),
        pair=pl.concat_list("value", "value").list.to_array(2),
        items=pl.concat_list("value"),
        wait=pl.duration(seconds=pl.col("value")),
        raw=pl.lit(b"x"),
        nothing=None,
    ),
    "polars window": lambda f: pl.from_pandas(f).select(
        "host",
        "value",
        window=pl.struct(start="time", end=pl.col("time").dt.offset_by("1h")),
    ),
}


@pytest.mark.parametrize("form", FRAMES)
def test_a_frame_needs_no_options(form, hosts, expected):
    events = as_json(anomalon.detect(FRAMES[form](hosts)).events)
    assert unnumbered(events) == unnumbered(expected)


def test_levels_of_an_index_can_be_named_and_the_guess_is_noted(hosts, expected):
    grouped = hosts.groupby(["host", "time"]).mean()
    assert as_json(anomalon.detect(grouped, time="time", by="host").events) == expected
    assert (
        anomalon.detect(grouped).notes[0]
        == 'time from "time"; values from "value"; one series per "host"'
    )
    with pytest.raises(ValueError, match="each 'host' a detector"):
        anomalon.Detector().push(grouped)


@pytest.mark.parametrize("kind", [pa.date32(), pa.date64(), pa.timestamp("s", "UTC")])
def test_arrows_dates_are_times(kind, hosts):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(own) for own in range(960)]
    times = pd.Series(pa.array(days).cast(kind), dtype=pd.ArrowDtype(kind))
    values = np.random.default_rng(1).normal(size=960) + 20 * (np.arange(960) == 800)
    [start] = anomalon.detect(pd.DataFrame({"day": times, "x": values})).events["start"]
    assert start.date() == days[800]


def test_a_series_that_begins_late_in_a_long_frame_is_still_told_apart():
    rng = np.random.default_rng(1)
    one = pd.DataFrame({"time": pd.date_range("2026-01-01", periods=12_000, freq="h")})
    frame = pd.concat(one.assign(site=site, x=rng.normal(size=12_000)) for site in "ab")
    rows = anomalon.detect(frame, method="scapa").rows
    assert list(rows["series"]) == list(frame["site"])


def test_a_few_words_among_numbers_are_missing(hosts):
    frame = hosts.astype({"value": object})
    frame.loc[[5, 6], "value"] = "unavailable"
    result = anomalon.detect(frame)
    assert list(np.flatnonzero(result.rows["value"].isna())) == [5, 6]
    assert any("took 2 words" in note for note in result.notes)


def by_duckdb(options, extra=""):
    def write(frame, path):
        with duckdb.connect() as database:
            database.register("frame", frame)
            database.sql(f"copy (select * {extra} from frame) to '{path}' ({options})")

    return write


EVERY_TYPE = """, interval (value) second as wait, time::time as clock, uuid() as key, [value] as items,
    {'a': value} as inner, map {'k': value} as pairs, 'x'::blob as raw, value > 0 as flag, null as nothing"""
WRITERS = {
    "polars.csv": lambda f, path: pl.from_pandas(f).write_csv(path),
    "polars.json": lambda f, path: pl.from_pandas(f).write_json(path),
    "polars.ndjson": lambda f, path: pl.from_pandas(f).write_ndjson(path),
    "polars.parquet": lambda f, path: pl.from_pandas(f).write_parquet(path),
    "polars-types.parquet": lambda f, path: FRAMES["polars unused types"](
        f
    ).write_parquet(path),
    "polars-folder": lambda f, path: pl.from_pandas(f).write_parquet(
        path, partition_by="host"
    ),
    "duckdb.csv": by_duckdb("format csv"),
    "duckdb.csv.zst": by_duckdb("format csv"),
    "duckdb.json": by_duckdb("format json"),
    "duckdb-array.json": by_duckdb("format json, array true"),
    "duckdb.parquet": by_duckdb("format parquet"),
    "duckdb-types.parquet": by_duckdb("format parquet", EVERY_TYPE),
    "duckdb-folder": by_duckdb(
        "format parquet, partition_by (host, day)", ", day(time) as day"
    ),
    "pandas.json": lambda f, path: f.to_json(path, date_format="iso"),
    "pandas-split.json": lambda f, path: f.to_json(
        path, orient="split", date_format="iso"
    ),
    "pandas-table.json": lambda f, path: f.to_json(path, orient="table", index=False),
    "pandas-groupby.parquet": lambda f, path: FRAMES["groupby"](f).to_parquet(path),
    "pandas-shuffled.parquet": lambda f, path: FRAMES["shuffled index"](f).to_parquet(
        path
    ),
    "pandas-periods.parquet": lambda f, path: FRAMES["periods"](f).to_parquet(path),
    "pandas-folder": lambda f, path: f.to_parquet(path, partition_cols=["host"]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_needs_no_options(name, hosts, expected, command_events, tmp_path):
    WRITERS[name](hosts, tmp_path / name)
    events = command_events(tmp_path / name)
    assert unnumbered(events) == unnumbered(expected)
    assert as_json(anomalon.detect(tmp_path / name).events) == events


@pytest.mark.parametrize(
    "frequency",
    ["Y", "Y-MAR", "Q", "Q-JAN", "M", "2M", "W", "W-WED", "D", "h", "15min", "s", "ms"],
)
def test_periods_of_any_length_begin_when_pandas_says(frequency, command, tmp_path):
    periods = pd.period_range("1965-05-17", periods=60, freq=frequency)
    frame = pd.DataFrame({"value": np.random.default_rng(1).normal(size=60)}, periods)
    frame.to_parquet(tmp_path / "in.parquet")
    assert list(anomalon.detect(tmp_path / "in.parquet").rows["time"]) == list(
        periods.start_time
    )


@pytest.mark.parametrize("dtype", [pl.Int64, pl.UInt64, pl.Int128, pl.Decimal(30, 0)])
def test_long_ids_with_a_missing_one_stay_apart(hosts, dtype):
    ids = [2**60 + 1] * 960 + [2**60 + 2] * 959 + [None]
    frame = pl.from_pandas(hosts).with_columns(host=pl.Series(ids).cast(dtype))
    with pytest.warns(UserWarning, match="not searched"):
        events = anomalon.detect(frame, by="host").events
    assert events["series"].to_list() == [str(2**60 + 1)]


def test_the_zone_of_the_times_is_kept_unless_another_is_named(tmp_path):
    times = pd.date_range("2026-02-23", periods=1000, freq="h", tz="Europe/Paris")
    noise = np.random.default_rng(1).normal(0, 2, len(times))
    values = 100 + 100 * ((times.hour >= 8) & (times.hour < 18)) + noise
    frame = pd.DataFrame({"time": times, "value": values})
    frame.to_parquet(tmp_path / "zoned.parquet")
    indexed = frame.set_index("time")
    for data in [
        indexed,
        indexed.tz_convert("dateutil/Europe/Paris"),
        frame.convert_dtypes(dtype_backend="pyarrow"),
        pl.from_pandas(frame),
        tmp_path / "zoned.parquet",
    ]:
        assert len(anomalon.detect(data).events) == 0
        assert len(anomalon.detect(data, tz="UTC").events) > 0
    assert len(anomalon.Detector().push(indexed)) == 0
    assert len(anomalon.Detector(tz="UTC").push(indexed)) > 0
    offset = indexed.tz_convert(datetime.timezone(datetime.timedelta(hours=1)))
    assert len(anomalon.detect(offset).events) > 0


def test_empty_rows_at_the_end_are_passed_over(hosts, expected):
    result = anomalon.detect(hosts.reindex(range(len(hosts) + 30)))
    assert as_json(result.events) == expected
    assert "passed over the empty rows from row 1920 on" in result.notes


def test_each_tag_is_judged_by_its_own_times(hosts):
    first, second = hosts[:960], hosts[960:].reset_index()
    late = second.time + pd.Timedelta(days=22)
    frame = pd.DataFrame(
        {"t1": late, "a": second.value, "t2": first.time, "b": first.value}
    )
    with pytest.raises(ValueError, match='"b" has times of its own'):
        anomalon.detect(frame)
    events = anomalon.detect(frame, value="b").events
    assert list(events["start"]) == [pd.Timestamp("2023-02-04 08:00")]


def test_a_value_that_is_repeated_far_from_the_others_is_named(hosts):
    coded = hosts.assign(value=hosts.value.mask(hosts.index % 200 == 199, -9999))
    note = '"value" is -9999 in 9 rows, which is far from its other values; if that means no reading, make it NaN'
    assert note in anomalon.detect(coded).notes
    assert not any("far from" in note for note in anomalon.detect(hosts).notes)
