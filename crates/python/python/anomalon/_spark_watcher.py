"""One task of a Spark stream: it judges each key's rows from its state, and forgets idle keys.

Spark's own timers and expiry need a time mode, which a checkpoint made without one cannot take on.
Besides, processing time never lets `processAllAvailable` end, and event time drops rows behind a
watermark that one stray time can move. So each partition keeps a roster of its keys, and a task
reaches an idle key's state as Spark does for a timer, by making that key the current one.
"""

import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pyspark.sql.streaming.stateful_processor import (
    StatefulProcessor,
    StatefulProcessorHandle,
)

from . import _native
from ._spark_heartbeats import is_heartbeat, progress_of
from ._spark_job import Job
from ._spark_roster import Progress, Roster

# A task's state goes to its own partition whatever the key, so this names one roster in each.
_ROSTER_KEY = ""


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)


class _Watcher(StatefulProcessor):
    #: The name and the schema of a key's state. They are in users' checkpoints, and are fixed for
    #: good, as are the roster's.
    _STATE: ClassVar[tuple[str, str]]

    def __init__(self, job: Job, idle: int | None) -> None:
        self._job, self._idle = job, idle

    @abstractmethod
    def _push(
        self, key: str, rows: pd.DataFrame, saved: bytes | None
    ) -> tuple[str, list[str], bytes | None]:
        """The events in `rows` as JSON Lines, any warnings, and the new state."""

    @abstractmethod
    def _finish(self, saved: bytes) -> tuple[str, list[str]]:
        """The last events of a key as JSON Lines, and any warnings."""

    def init(self, handle: StatefulProcessorHandle) -> None:
        self._state = handle.getValueState(*self._STATE)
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
            lines += self._forget_idle(self._roster)
            self._select(name)
        if not is_heartbeat(name):
            lines += self._judge(name, frame, self._roster)
        elif not self._has_had_heartbeat:
            self._has_had_heartbeat = True
            self._roster.progress += progress_of(frame)
            lines += self._forget_idle(self._roster)
        if lines:
            yield self._job.events(lines)

    def close(self) -> None:
        if self._roster is None or self._client is None:
            return
        # The roster is kept up even with no `idle`, so that a restart can turn that on.
        if self._idle is None:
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
            if self._idle is not None:
                _warn(["idle series cannot be forgotten on this version of Spark"])
            return Roster()
        self._select(_ROSTER_KEY)
        saved = self._saved_roster.get()
        return Roster() if saved is None else Roster.restore(saved[0])

    def _judge(self, key: str, rows: pd.DataFrame, roster: Roster) -> str:
        saved = self._state.get()
        lines, notes, state = self._push(
            key, rows, None if saved is None else bytes(saved[0])
        )
        _warn(notes)
        self._state.update((state,))
        times = rows["time"].to_numpy(np.int64)
        roster.record(key, times, is_new=saved is None)
        self._progress.append(Progress(int(times.max()), len(times)))
        return lines

    def _forget_idle(self, roster: Roster) -> str:
        closed = []
        for key in [] if self._idle is None else roster.take_idle(self._idle):
            self._select(key)
            if (saved := self._state.get()) is not None:
                lines, notes = self._finish(bytes(saved[0]))
                closed.append(lines)
                _warn(notes)
                self._state.clear()
        return "".join(closed)


class SeriesWatcher(_Watcher):
    _STATE = ("snapshot", "snapshot binary")

    def _push(
        self, key: str, rows: pd.DataFrame, saved: bytes | None
    ) -> tuple[str, list[str], bytes | None]:
        stream = _native.Stream(self._settings, saved)
        notes = stream.take_notes()
        (lines, _), late = stream.push(self._job.batch(rows.assign(series=key)))
        if late:
            notes.append(f"{key}: left out {late} late rows")
        return lines, notes, stream.snapshot()

    def _finish(self, saved: bytes) -> tuple[str, list[str]]:
        return _native.finish_series(self._settings, saved)


class GroupWatcher(_Watcher):
    _STATE = ("group", "state binary")

    def _push(
        self, key: str, rows: pd.DataFrame, saved: bytes | None
    ) -> tuple[str, list[str], bytes | None]:
        batch = self._job.batch(rows)
        return _native.watch_group(self._settings, saved, batch, self._idle)

    def _finish(self, saved: bytes) -> tuple[str, list[str]]:
        return _native.finish_group(self._settings, saved)
