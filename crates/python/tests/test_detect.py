import copy
import pickle
import re
import subprocess
import sys
import threading
import time
from datetime import timedelta
from pathlib import Path

import anomalon
import numpy as np
import pandas as pd
import polars as pl
import pytest


def as_json(events):
    """`events` as the command line spells them."""
    is_polars = isinstance(events, pl.DataFrame)
    records = events.to_dicts() if is_polars else events.to_dict("records")

    def cell(name, value):
        if not isinstance(value, list) and pd.isna(value):
            return None
        if name in ("start", "end", "alert"):
            return value.strftime(
                "%Y-%m-%dT%H:%M:%SZ" if value.tzinfo else "%Y-%m-%d %H:%M:%S"
            )
        return value

    return [{name: cell(name, value) for name, value in own.items()} for own in records]


def read(path, **options):
    return pd.read_csv(path, **options)


def spiked(rows=2000, at=1500):
    values = np.random.default_rng(1).normal(size=rows)
    values[at] += 20
    return values


@pytest.mark.parametrize(
    "load",
    [
        lambda path: path,
        read,
        lambda path: read(path, parse_dates=["time"]),
        lambda path: read(path, parse_dates=["time"], index_col="time")["value"],
        pl.read_csv,
        lambda path: pl.read_csv(path, try_parse_dates=True),
    ],
)
def test_every_kind_of_input_gives_the_command_lines_events(
    load, traffic, command_events
):
    data, expected = load(traffic), command_events(traffic)
    events = anomalon.detect(data).events
    assert isinstance(events, pl.DataFrame) == isinstance(data, pl.DataFrame)
    assert len(expected) > 5 and as_json(events) == expected
    assert list(events.columns) == list(expected[0])


def test_a_long_table_with_channels_and_options_gives_its_events_and_rows(
    tmp_path, command_events
):
    rng = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "timestamp": 1_767_571_200 + 3600 * (np.arange(3000) // 2),
            "host": ["a", "=b"] * 1500,
            "cpu": rng.normal(size=3000),
            "disk": rng.normal(size=3000),
        }
    )
    frame.loc[2000:2040, "cpu"] += 9
    frame.loc[2501, "disk"] -= 30
    frame.loc[2700, "disk"] = np.nan
    frame.to_csv(tmp_path / "in.csv", index=False)
    options = [
        "--by",
        "host",
        "--direction",
        "up",
        "--train",
        "20d",
        "--set",
        "scapa.max_len=99",
    ]
    expected = command_events(
        tmp_path / "in.csv", "--rows", tmp_path / "rows.csv", *options
    )
    rows = read(tmp_path / "rows.csv")
    for data in (frame, pl.DataFrame(frame.to_dict("list"))):
        result = anomalon.detect(
            data,
            by="host",
            direction="up",
            train=timedelta(days=20),
            settings={"scapa.max_len": 99},
        )
        assert len(expected) == 2 and as_json(result.events) == expected
        assert list(result.rows.columns) == list(rows.columns)
        assert list(result.rows["series"]) == list(frame["host"])
        for name in rows.columns.drop(["time", "series"]):
            ours = pd.Series(result.rows[name].to_list(), dtype="Float64")
            np.testing.assert_allclose(
                ours.to_numpy(float, na_value=np.nan), rows[name]
            )


def test_arrays_of_any_layout_and_times_in_any_zone():
    values = spiked()
    masked = np.ma.masked_array(np.where(np.arange(2000) == 900, 1e6, values))
    masked[900] = np.ma.masked
    for data in (
        values,
        values.astype("f4"),
        list(values),
        np.repeat(values, 2)[::2],
        masked,
    ):
        assert list(anomalon.detect(data).events["start_row"]) == [1500]
    two = np.column_stack([values[::-1] * 0, values])
    assert list(anomalon.detect(two).events["channels"]) == [["2"]]

    times = pd.date_range("2026-03-01", periods=2000, freq="h", tz="Europe/Paris")
    result = anomalon.detect(values, time=times)
    assert (
        list(result.events["start"]) == [times[1500]]
        and result.rows["time"][7] == times[7]
    )
    zoned = pl.DataFrame({"at": times.tz_localize(None).to_numpy(), "x": values}).head(
        0
    )
    assert anomalon.Detector().push(zoned).shape == (0, 25)


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (np.zeros(10), {}, ValueError, "at least 12"),
        (np.zeros((9, 2, 2)), {}, ValueError, "3 dimensions"),
        (spiked(), {"metod": "scapa"}, TypeError, "no option 'metod'"),
        (spiked(), {"settings": {"scapa.maxlen": 5}}, ValueError, "scapa.max_len"),
        (spiked(), {"time": [1, 2]}, ValueError, "differ in length"),
        (
            pd.DataFrame({"a": [1.0]}),
            {"value": "b"},
            ValueError,
            "no column called 'b'",
        ),
        (
            pd.DataFrame({"a": ["1", "2", "x"], "b": 1.0}),
            {},
            TypeError,
            'row 2, column "a": "x" is not a number',
        ),
        (
            pd.DataFrame({"time": [pd.NaT], "a": 1.0}),
            {},
            ValueError,
            "row 0 has no time",
        ),
        ("missing.csv", {}, FileNotFoundError, "missing.csv"),
    ],
)
def test_bad_input_raises_an_ordinary_error(data, options, error, words):
    with pytest.raises(error, match=words):
        anomalon.detect(data, **options)


def test_a_short_series_is_a_warning_beside_others():
    frame = pd.DataFrame({"k": ["long"] * 1990 + ["short"] * 10, "x": spiked()})
    with pytest.warns(UserWarning, match="short: not searched"):
        assert len(anomalon.detect(frame, by="k").events) == 1


def test_the_report_shows_in_a_notebook_and_a_name_stays_text(tmp_path):
    result = anomalon.detect(pd.Series(spiked(), name='"></iframe><img src=x>'))
    shown = result._repr_html_()
    assert shown.count("<") == 2 and "&lt;!doctype html" in shown
    result.save_report(tmp_path / "out.html")
    assert "<img src=x>" not in (tmp_path / "out.html").read_text()


def test_a_save_that_fails_leaves_what_was_there(tmp_path):
    resource = pytest.importorskip("resource")
    result = anomalon.detect(spiked())
    (tmp_path / "latest.html").symlink_to("out.html")
    result.save_report(tmp_path / "latest.html")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(OSError, match="latest.html"):
            result.save_report(tmp_path / "latest.html")
        with pytest.raises(OSError, match="kinds.toml"):
            result.save_catalog(tmp_path / "kinds.toml")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / "out.html").read_text("utf-8") == result.to_html()
    assert {path.name for path in tmp_path.iterdir()} == {"latest.html", "out.html"}


def test_saving_replaces_only_an_earlier_report_or_an_empty_file(tmp_path):
    result = anomalon.detect(spiked())
    for text in ("time,value\n1,2\n", "<!doctype html><title>Mine</title>"):
        (tmp_path / "mine").write_text(text)
        for save in (result.save_report, result.save_catalog):
            with pytest.raises(FileExistsError, match="mine"):
                save(tmp_path / "mine")
        assert (tmp_path / "mine").read_text() == text
    (tmp_path / "out.html").touch()
    for found in (result, anomalon.detect(pd.Series(spiked(), name="other"))):
        found.save_report(tmp_path / "out.html")
        assert (tmp_path / "out.html").read_text("utf-8") == found.to_html()


def test_rows_that_were_not_judged_are_counted_and_none_is_an_error():
    notes = anomalon.detect(spiked(), train=500).notes
    assert notes[-1] == "of 2000 rows, 500 were not judged"
    with pytest.raises(ValueError, match="no row could be judged"):
        anomalon.detect(spiked(), train=500, exclude=["500..1999"])


def test_a_catalogue_is_saved_once_and_used(traffic, tmp_path):
    path = tmp_path / "kinds.toml"
    result = anomalon.detect(traffic)
    result.save_catalog(path)
    with pytest.raises(FileExistsError):
        result.save_catalog(path)
    path.write_text(path.read_text().replace('name = ""', 'name = "fibre cut"'))
    assert "fibre cut" in set(
        anomalon.detect(traffic, catalog=path).events["cluster_name"].dropna()
    )


def test_other_threads_run_meanwhile():
    frame, turns = anomalon.simulate(days=60), 0
    worker = threading.Thread(target=anomalon.detect, args=(frame,))
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 30


def test_a_detector_pickled_between_batches_finds_what_detect_does(traffic):
    frame = read(traffic, parse_dates=["time"])
    detector, found = anomalon.Detector(sensitivity=0.9), []
    for first in range(0, len(frame), 777):
        detector = pickle.loads(pickle.dumps(detector))
        found += as_json(detector.push(frame[first : first + 777]))
    found += as_json(detector.finish())
    expected = as_json(anomalon.detect(frame, sensitivity=0.9).events)
    closed = [event for event in found if event["status"] == "closed"]
    unclustered = {"cluster": None, "membership": None}
    assert [e | unclustered for e in closed] == [e | unclustered for e in expected]
    unbroken = anomalon.Detector(sensitivity=0.9, updates=True)
    told = as_json(unbroken.push(frame)) + as_json(unbroken.finish())
    assert found == [event for event in told if event["status"] != "updated"]
    assert len(told) > len(found) and any(event["cluster"] for event in closed)
    with pytest.raises(ValueError, match="finished"):
        detector.push(frame)


def test_a_detector_takes_single_values_and_leaves_out_late_ones():
    detector, times = (
        anomalon.Detector("load"),
        pd.date_range("2026-01-01", periods=700, freq="h"),
    )
    assert detector.latest is None
    detector.push(spiked()[:600], time=times[:600])
    twin = copy.deepcopy(detector)
    [event] = as_json(detector.push(50.0, time=times[600]))
    assert (event["series"], event["status"], event["alert_row"]) == (
        "load",
        "open",
        600,
    )
    assert (
        detector.latest["alert"] > 0.5
        and detector.latest["upper"] < 50
        and not twin.latest["anomaly"]
    )
    with pytest.warns(UserWarning, match="left out 1 rows"):
        detector.push(0.0, time=times[5])
    with pytest.raises(ValueError, match="civil times"):
        detector.push(0.0)


def test_a_version_1_pickle_still_opens():
    """The fixture had the first 620 hourly rows of `spiked(at=610)`. It is never changed."""
    detector = pickle.loads((Path(__file__).parent / "detector-1.pickle").read_bytes())
    assert [(e["series"], e["start_row"]) for e in as_json(detector.finish())] == [
        ("load", 610)
    ]


def test_the_manual_s_examples_run(tmp_path, monkeypatch):
    root = Path(__file__).parents[3]
    monkeypatch.chdir(tmp_path)
    for page in ("crates/python/README.md", "docs/python.md"):
        blocks = (root / page).read_text().split("```python\n")[1:]
        script = "".join(block.split("```")[0] for block in blocks)
        ran = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        )
        assert re.search("(rose|fell) to .* for ", ran.stdout)


def test_holidays_are_a_code_or_names_by_date():
    days = pd.date_range("2026-01-01", periods=300)
    series = pd.Series(np.random.default_rng(1).normal(size=300), days)
    series["2026-07-04"] = 50
    for holidays, name in [("US", "Independence Day"), ({days[184]: "Fête"}, "Fête")]:
        events = anomalon.detect(series, holidays=holidays).events
        assert events["summary"].iloc[0].endswith(f", on {name}")


def test_a_mapping_of_holidays_may_work_its_days_out_when_asked():
    class Lazy(dict):
        def __contains__(self, day):
            return (day.month, day.day) == (7, 4)

        def __missing__(self, day):
            return "Fête"

    days = pd.date_range("2026-01-01", periods=300)
    series = pd.Series(np.random.default_rng(1).normal(size=300), days)
    series["2026-07-04"] = 50
    events = anomalon.detect(series, holidays=Lazy()).events
    assert events["summary"].iloc[0].endswith(", on Fête")
    with pytest.warns(UserWarning, match="holidays is empty"):
        anomalon.detect(series, holidays={})


def test_peers_give_the_command_lines_events_and_incidents(
    regions, tmp_path, command_events
):
    path = tmp_path / "fleet.csv"
    regions.to_csv(path, index=False)
    expected = command_events(path, "--by", "host", "--peers=region")
    assert [own["series"] for own in expected] == ["h1", "h4", "h5", "h6", "h7"]
    assert len({own["incident"] for own in expected}) == 2
    for data in (regions, path, pl.read_csv(path)):
        result = anomalon.detect(data, by="host", peers="region")
        assert as_json(result.events) == expected
        assert "4 of 4 hosts fell by " in result.to_html()

    west = regions[regions["region"] == 0].drop(columns="region")
    assert list(anomalon.detect(west, by="host", peers=True).events["series"]) == ["h1"]
    assert any("peers=True" in note for note in anomalon.detect(west, by="host").notes)
    with pytest.raises(ValueError, match="no column called 'zone'"):
        anomalon.detect(regions, by="host", peers="zone")
