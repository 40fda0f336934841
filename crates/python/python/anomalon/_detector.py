"""One series as it arrives."""

import warnings
from dataclasses import astuple
from datetime import timedelta
from typing import Any, Unpack

import pandas as pd

from . import _frames
from ._batch import Columns, Table, batch, table
from ._columns import is_polars
from ._live import Waits
from ._options import Options, Recipe, recipe
from ._roles import Roles

#: The version of what `pickle` stores. The state within it has a version of its own.
_VERSION = 3
_REORDER = 5


class Detector:
    """Judges the rows of one series as they come, in bounded memory. It can be pickled.

    `name` is the `series` of its events, and by default that of the value column. With `updates`,
    an open event is given again now and then, with its likely kind. A row may come up to `reorder`
    steps late. With `idle`, it starts afresh once its rows have had no value for that long. The other
    options are those of `detect`.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        updates: bool = False,
        reorder: int = _REORDER,
        idle: str | timedelta | None = None,
        **options: Unpack[Options],
    ) -> None:
        waits = astuple(Waits.checked(reorder, idle))
        self._start(name, recipe(options), updates=updates, waits=waits)

    def _start(
        self,
        name: str | None,
        made_by: Recipe,
        saved: bytes | None = None,
        kinds: str | None = None,
        updates: bool = False,
        waits: tuple[Any, ...] = (_REORDER, None),
    ) -> None:
        self._name, self._recipe, self._as_polars = name, made_by, False
        self._updates, self._waits = updates, Waits(*waits)
        self._live = self._waits.start(made_by.settings(), saved, updates=updates)
        self._live.learn_kinds(kinds)
        self._guessed: tuple[object, Roles] | None = None

    def push(self, data: object, *, time: object = None, value: Columns = None) -> Any:
        """Takes one value, or rows as `detect` does. Returns the events that open or end.

        A row that is too late to put in order is left out, with a warning. Raises `ValueError` if the
        columns or the kind of times have changed, or after `finish`.
        """
        frame = table(data, time, value, None, None)
        rows = batch(frame.columns, self._roles(frame), False)
        self._keep_zone(rows.zone)
        rows.names = rows.names if self._name is None else [self._name]
        told = self._live.push(rows)
        self._warn()
        self._as_polars = is_polars(data)
        return self._framed(_frames.events(*told))

    def finish(self) -> Any:
        """Ends the series, and returns the events that close with it.

        Raises `ValueError` if the series was too short to search.
        """
        told = self._live.finish()
        self._warn()
        return self._framed(_frames.events(*told))

    @property
    def latest(self) -> dict[str, float | bool | None] | None:
        """The last row's value, expected value, band, alert and anomaly. None until rows are judged."""
        latest = self._live.latest()
        if latest is None:
            return None
        alert, anomaly, figures = latest
        return {**dict(figures), "alert": alert, "anomaly": anomaly}

    def _keep_zone(self, zone: str | None) -> None:
        """Takes up the `zone` of the times, unless one was named or rows have been judged without it."""
        if zone is None or self.latest is not None:
            return
        if (zoned := self._recipe.in_zone(zone)) is not self._recipe:
            guessed, (version, name, _, *rest) = self._guessed, self.__getstate__()
            self.__setstate__((version, name, tuple(zoned), *rest))
            self._guessed = guessed

    def _roles(self, frame: Table) -> Roles:
        """Frames with the same columns get the same roles, however few their rows."""
        shape = frame.known, [(own.name, own.kind) for own in frame.columns]
        if self._guessed is None or self._guessed[0] != shape:
            roles, _ = frame.roles()
            if (
                roles.by
                and roles.time
                and frame.columns[roles.time[0]].values.duplicated().mean() > 1 / 3
            ):
                name = frame.columns[roles.by[0]].name
                raise ValueError(
                    f"the times repeat, as in a table of several series; give each {name!r} a detector of its own"
                )
            self._guessed = shape, roles._replace(by=[])
        return self._guessed[1]

    def _warn(self) -> None:
        for words in self._live.take_warnings():
            warnings.warn(words, stacklevel=3)

    def _framed(self, events: pd.DataFrame) -> Any:
        return _frames.in_polars(events) if self._as_polars else events

    def __getstate__(self) -> tuple[Any, ...]:
        learned = self._live.save(), self._live.kinds()
        options = self._updates, astuple(self._waits)
        return _VERSION, self._name, tuple(self._recipe), *learned, *options

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] not in range(1, _VERSION + 1):
            raise ValueError(
                f"the detector has version {state[0]}, but this release reads only up to {_VERSION}"
            )
        # Version 1 ends with the state, and version 2 with `updates`.
        _, name, made_by, *rest = state
        self._start(name, Recipe(*made_by), *rest)
        self._warn()


# A pickle names its class, and must not depend on the package's private layout.
Detector.__module__ = "anomalon"
