"""Which series a Spark stream takes for idle. These need no running Spark."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from anomalon._spark_roster import SEARCH_ROWS, Progress, Roster, idle_micros

HOUR = 3_600_000_000
DAY = 24 * HOUR
WEEK = 7 * DAY


def roster_of(is_new=True, **series):
    """A roster of these series' times, as it is restored after a search."""
    roster = Roster()
    for name, times in series.items():
        roster.record(name, np.array(times), is_new)
    assert search(roster, 0) == []
    return Roster.restore(roster.snapshot())


def search(roster, now, rows=SEARCH_ROWS):
    roster.progress.append(Progress(now, rows))
    return roster.take_idle(WEEK)


def test_a_series_is_forgotten_once_just_after_its_time_is_up():
    roster = roster_of(a=[0, HOUR], b=[HOUR, 2 * HOUR])
    assert search(roster, HOUR + WEEK) == []
    assert search(roster, HOUR + WEEK + 1) == ["a"]
    assert list(roster.entries) == ["b"]


def test_a_stray_time_makes_no_series_idle():
    roster = roster_of(a=[0, HOUR])
    assert search(roster, 1000 * WEEK, rows=3) == []
    assert search(roster, DAY) == []


def test_a_series_with_a_slow_clock_is_kept_while_it_has_rows():
    roster = roster_of(a=[0, HOUR])
    roster.record("a", np.array([2 * HOUR]), False)
    assert search(roster, 50 * WEEK) == []
    assert search(roster, 50 * WEEK) == ["a"]


def test_a_late_row_does_not_age_a_series():
    roster = roster_of(a=[9 * WEEK, 9 * WEEK + HOUR])
    roster.record("a", np.array([0]), False)
    assert search(roster, 10 * WEEK) == search(roster, 10 * WEEK) == []


def test_a_monthly_series_outlives_the_wait_for_its_next_row():
    roster = roster_of(a=[0, 30 * DAY])
    assert search(roster, 91 * DAY) == []
    assert search(roster, 121 * DAY) == ["a"]


def test_a_series_from_before_the_roster_is_kept_until_its_step_is_known():
    assert search(roster_of(a=[0]), 2 * WEEK) == ["a"]
    assert search(roster_of(is_new=False, a=[0]), 2 * WEEK) == []
    assert search(roster_of(is_new=False, a=[0, HOUR]), 2 * WEEK) == ["a"]


def test_a_later_releases_roster_is_refused():
    with pytest.raises(ValueError, match="version 2"):
        Roster.restore('{"version": 2}')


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
