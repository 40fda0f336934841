"""A call on Spark as its executors see it: rows into batches, and events into Spark's columns."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyspark.sql import Column, DataFrame, functions

from . import _frames, _native
from ._batch import TICKS, Batch
from ._columns import floats
from ._options import Recipe

# Times cross between Spark and Python as microseconds, since the session's zone would bend them.
_TYPES = {
    "text": "string",
    "count": "long",
    "count or none": "long",
    "number": "double",
    "time": "long",
    "list": "array<string>",
    "flag": "boolean",
    "shares": "array<struct<channel:string,share:double>>",
}
SCHEMA = ", ".join(
    f"`{name}` {_TYPES[kind]}" for name, kind in _frames.EVENT_FIELDS.items()
)
_TIMES = [name for name, kind in _frames.EVENT_FIELDS.items() if kind == "time"]
_WALL_EPOCH = "TIMESTAMP_NTZ '1970-01-01 00:00:00'"


@dataclass
class Job:
    """What an executor needs to judge a series, or a group of peers."""

    recipe: Recipe
    channels: list[str]
    clock: str
    are_peers: bool

    @property
    def key(self) -> str:
        """The column that the work is shared out by."""
        return "group" if self.are_peers else "series"

    def batch(self, rows: pd.DataFrame) -> Batch:
        values = [f"value{place}" for place in range(len(self.channels))]
        # Rows that share a time have no order in Spark, and are given one.
        rows = rows.sort_values(["time", "series", *values])
        ticks = np.ascontiguousarray(rows["time"], np.int64)
        columns = [floats(rows[own]) for own in values]
        codes, names = pd.factorize(rows["series"])
        series = codes.astype(np.int64)
        groups = [""] * len(names) if self.are_peers else None
        return Batch(
            list(names),
            series,
            self.channels,
            columns,
            self.clock,
            ticks,
            TICKS["us"],
            groups,
        )

    def search(self, rows: pd.DataFrame) -> pd.DataFrame:
        results = _native.search(self.recipe.settings(), self.batch(rows))
        for warning in results.warnings:
            warnings.warn(warning, stacklevel=1)
        return self.events(results.events())

    def events(self, lines: str) -> pd.DataFrame:
        events = _frames.events(lines, self.clock)
        for name in _TIMES:
            events[name] = events[name].dt.as_unit("us").astype("int64")
        return events

    def dated(self, events: DataFrame) -> DataFrame:
        def time(name: str) -> Column:
            if self.clock == "utc":
                return functions.timestamp_micros(events[name])
            return functions.timestamp_add(
                "MICROSECOND", events[name], functions.expr(_WALL_EPOCH)
            )

        return events.withColumns({name: time(name) for name in _TIMES})
