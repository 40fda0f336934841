"""One task of a Spark stream: it judges each key's rows from its state, and looks at those that have stopped.

Spark's own timers and expiry need a time mode, which a checkpoint made without one cannot take on.
Besides, processing time never lets `processAllAvailable` end, and event time drops rows behind a
watermark that one stray time can move. So each partition keeps a roster of its keys, and a task
reaches an idle key's state as Spark does for a timer, by making that key the current one.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
from pyspark.sql.streaming.stateful_processor import (
    StatefulProcessor,
    StatefulProcessorHandle,
)

from . import _native
from ._live import Waits
from ._spark_heartbeats import is_heartbeat, progress_of
from ._spark_job import Job
from ._spark_roster import Progress, Roster

# A task's state goes to its own partition whatever the key, so this names one roster in each.
_ROSTER_KEY = ""


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)


def _clock() -> int:
    return time.time_ns() // 1000


class Watcher(StatefulProcessor):
    def __init__(self, job: Job, waits: Waits) -> None:
        self._job, self._waits = job, waits

    def init(self, handle: StatefulProcessorHandle) -> None:
        # These names and schemas are in users' checkpoints, and are fixed for good.
        self._state = (
            handle.getValueState("group", "state binary")
            if self._job.are_peers
            else handle.getValueState("snapshot", "snapshot binary")
        )
        self._saved_roster = handle.getValueState("roster", "roster string")
        self._settings = self._job.recipe.settings()
        # The handle's client is not public, so it is known by what it can do and not by its name.
        clients = (v for v in vars(handle).values() if hasattr(v, "set_implicit_key"))
        self._client: Any = next(clients, None)
        self._roster: Roster | None = None
        self._progress: list[Progress] = []
        self._has_had_heartbeat = False

    def handleInputRows(
        self, key: Any, rows: Iterator[Any], timerValues: Any
    ) -> Iterator[pd.DataFrame]:
        # A group may come in several chunks, none of them in order.
        name, frame, lines = key[0], pd.concat(list(rows)), ""
        if self._roster is None:
            self._roster = self._read_roster()
            # A checkpoint keeps its number of partitions when the session's changes, and then some
            # may get no heartbeat. They search here, by the rows that they have had themselves.
            lines += self._search(self._roster)
            self._select(name)
        if not is_heartbeat(name):
            lines += self._judge(name, frame, self._roster)
        elif not self._has_had_heartbeat:
            self._has_had_heartbeat = True
            self._roster.progress += progress_of(frame)
            lines += self._search(self._roster)
        if lines:
            yield self._job.events(lines)

    def close(self) -> None:
        if self._roster is None or self._client is None:
            return
        # The roster is kept up even with no `idle`, so that a restart can turn that on.
        if self._waits.idle is None:
            self._roster.skip_search()
        elif not self._has_had_heartbeat:
            self._roster.progress += self._progress
        self._select(_ROSTER_KEY)
        self._saved_roster.update((self._roster.snapshot(),))

    def _select(self, key: str) -> None:
        if self._client is not None:
            self._client.set_implicit_key((key,))

    def _read_roster(self) -> Roster:
        if self._client is None:
            if self._waits.idle is not None:
                _warn(
                    [
                        "series that stop cannot be noticed or forgotten on this version of Spark"
                    ]
                )
            return Roster()
        self._select(_ROSTER_KEY)
        saved = self._saved_roster.get()
        return Roster() if saved is None else Roster.restore(saved[0], _clock())

    def _open(self) -> _native.Live:
        """The state of the current key."""
        saved = self._state.get()
        return self._waits.start(
            self._settings,
            None if saved is None else bytes(saved[0]),
            peers=self._job.are_peers,
        )

    def _keep(self, live: _native.Live) -> None:
        _warn(live.take_warnings())
        self._state.update((live.save(),))

    def _judge(self, key: str, rows: pd.DataFrame, roster: Roster) -> str:
        live = self._open()
        named = rows if self._job.are_peers else rows.assign(series=key)
        lines, _ = live.push(self._job.batch(named))
        self._keep(live)
        roster.record(key, int(rows["time"].min()), _clock())
        self._progress.append(Progress(int(rows["time"].max()), len(rows)))
        return lines

    def _search(self, roster: Roster) -> str:
        if self._waits.idle is None or (found := roster.search()) is None:
            return ""
        (now, due), told = found, []
        for key in due:
            self._select(key)
            live = self._open()
            (lines, _), next_time = live.review_at(now)
            self._keep(live)
            roster.put_off(key, next_time)
            told.append(lines)
        for key in roster.take_expired(_clock() - self._waits.idle):
            self._select(key)
            self._state.clear()
        return "".join(told)
