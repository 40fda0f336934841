"""When a Spark stream looks at a series, and what it then finds. These need no running Spark."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anomalon._live import Waits, idle_micros
from anomalon._options import recipe
from anomalon._spark_job import Job
from anomalon._spark_roster import SEARCH_ROWS, Progress, Roster

HOUR = 3_600_000_000
DAY = 24 * HOUR
WEEK = 7 * DAY


def due(roster, now, rows=SEARCH_ROWS):
    roster.progress.append(Progress(now, rows))
    return (roster.search() or (now, None))[1]


def roster_of(**series):
    """A roster of series with rows at these times, as it is restored after a search."""
    roster = Roster()
    for name, time in series.items():
        roster.record(name, time, clock=0)
    assert due(roster, 100 * WEEK) == []
    return Roster.restore(roster.snapshot(), clock=1)


def test_a_series_is_looked_at_when_it_is_due():
    roster = roster_of(a=HOUR, b=HOUR)
    roster.put_off("b", DAY)
    assert (due(roster, DAY - 1), due(roster, DAY)) == (["a"], ["a", "b"])


def test_a_stray_time_makes_no_series_due():
    roster = roster_of(a=WEEK)
    assert due(roster, 1000 * WEEK, rows=3) is None
    assert due(roster, DAY) == []


def test_a_series_with_a_slow_clock_is_left_alone_while_it_has_rows():
    roster = roster_of(a=HOUR)
    roster.record("a", 2 * HOUR, clock=0)
    assert (due(roster, 50 * WEEK), due(roster, 50 * WEEK)) == ([], ["a"])


def test_only_a_series_that_is_idle_by_both_clocks_is_removed():
    roster = roster_of(idle=0, waiting=0)
    roster.record("behind", 0, clock=WEEK)
    roster.put_off("idle", None)
    roster.put_off("behind", None)
    assert roster.take_expired(before=DAY) == ["idle"]
    assert sorted(roster.entries) == ["behind", "waiting"]


def test_a_version_1_roster_goes_on_and_a_later_one_is_refused():
    """Both of its keys have reached DAY, only `b` is active, and a search is one row away."""
    saved = Path(__file__).with_name("roster-1.json").read_text()
    roster = Roster.restore(saved, clock=WEEK)
    assert list(roster.entries) == ["a", "b"]
    assert due(roster, DAY, rows=1) == ["a"]
    roster.put_off("a", None)
    assert (roster.take_expired(WEEK), roster.take_expired(WEEK + 1)) == ([], ["a"])
    with pytest.raises(ValueError, match="version 3"):
        Roster.restore('{"version": 3}', clock=0)


def is_idle(times, now):
    job = Job(recipe({}), ["load"], "utc", are_peers=False)
    live = Waits(5, WEEK).start(job.recipe.settings(), None)
    for time in times:
        rows = pd.DataFrame({"series": "a", "time": np.array([time]), "value0": 1.0})
        live.push(job.batch(rows))
    return live.review_at(now)[1] is None


def test_a_series_is_idle_just_after_its_time_is_up():
    hours = HOUR * np.arange(10)
    assert not is_idle(hours, 9 * HOUR + WEEK)
    assert is_idle(hours, 9 * HOUR + WEEK + 1)


def test_a_late_row_does_not_age_a_series():
    assert not is_idle([*(9 * WEEK + HOUR * np.arange(10)), 0], 10 * WEEK)


def test_a_monthly_series_outlives_the_wait_for_its_next_row():
    assert not is_idle([0], 91 * DAY) and is_idle([0], 400 * DAY)
    assert not is_idle([0, 30 * DAY], 91 * DAY) and is_idle([0, 30 * DAY], 121 * DAY)


@pytest.mark.parametrize("idle", ["7d", "168h", timedelta(7), pd.Timedelta(days=7)])
def test_idle_is_a_duration(idle):
    assert idle_micros(idle) == WEEK


@pytest.mark.parametrize("idle", ["", "7", "0s", "-1d", "1 month", timedelta(-1)])
def test_idle_must_be_above_zero(idle):
    with pytest.raises(ValueError, match="such as '12h'"):
        idle_micros(idle)


@pytest.mark.parametrize("idle", [7, 0.5, False])
def test_a_bare_number_is_no_duration(idle):
    with pytest.raises(TypeError, match="or None to keep every series"):
        idle_micros(idle)
