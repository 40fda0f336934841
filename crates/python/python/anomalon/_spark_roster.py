"""When each key in one partition of Spark's state is next looked at, and when it is removed.

A key is a series, or a group of peers. Whether it is silent or idle is for its own state to say. Times
are in microseconds.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

_VERSION = 2
# Keys are looked at once in this many rows, so that a few stray times cannot be most of them.
SEARCH_ROWS = 1024


class Progress(NamedTuple):
    """So many rows have come, and have reached this time."""

    time: int
    rows: int


def overall(parts: Sequence[Progress]) -> Progress:
    """The time that half of the rows have reached, which a few wrong clocks cannot move."""
    times, rows = np.array(sorted(parts), np.int64).T
    so_far = rows.cumsum()
    middle = np.searchsorted(2 * so_far, so_far[-1])
    return Progress(int(times[middle]), int(so_far[-1]))


class _Entry(NamedTuple):
    #: The time of the rows at which to look at it, or None once it is idle.
    due: int | None
    #: The machine's time when it last had a row.
    touched: int
    #: Whether it has had a row since the last search. If so it is left alone, however slow its clock.
    is_active: bool


@dataclass
class Roster:
    """The keys, and how far the stream has come since the last search."""

    entries: dict[str, _Entry] = field(default_factory=dict)
    progress: list[Progress] = field(default_factory=list)

    @classmethod
    def restore(cls, text: str, clock: int) -> Self:
        """`clock` is the machine's time."""
        saved = json.loads(text)
        if saved["version"] not in range(1, _VERSION + 1):
            raise ValueError(
                f"the roster of series has version {saved['version']}, "
                f"but this release reads only up to {_VERSION}"
            )
        # Version 1 has a key's latest time and its step in place of the first two.
        return cls(
            {
                key: _Entry(due, clock if saved["version"] == 1 else touched, is_active)
                for key, (due, touched, is_active) in saved["entries"].items()
            },
            [Progress(*part) for part in saved["progress"]],
        )

    def snapshot(self) -> str:
        return json.dumps(
            {"version": _VERSION, "entries": self.entries, "progress": self.progress}
        )

    def record(self, key: str, earliest: int, clock: int) -> None:
        """Notes that `key` has had rows from `earliest` on, at that time of the machine's `clock`."""
        self.entries[key] = _Entry(earliest, clock, True)

    def search(self) -> tuple[int, list[str]] | None:
        """The stream's time and the keys that are due by then, if it is time to look for them."""
        if sum(part.rows for part in self.progress) < SEARCH_ROWS:
            return None
        now = overall(self.progress).time
        due = [
            key
            for key, entry in self.entries.items()
            if not entry.is_active and entry.due is not None and entry.due <= now
        ]
        self.skip_search()
        return now, due

    def skip_search(self) -> None:
        """Starts the wait for the next search, as if this one had found nothing."""
        self.progress = []
        for key, entry in self.entries.items():
            self.entries[key] = entry._replace(is_active=False)

    def put_off(self, key: str, due: int | None) -> None:
        self.entries[key] = self.entries[key]._replace(due=due)

    def take_expired(self, before: int) -> list[str]:
        """Removes the idle keys that have had no row since `before` by the machine's clock.

        The rows' times are not enough, since a backfill may read other keys far ahead of them.
        """
        expired = [
            key
            for key, entry in self.entries.items()
            if entry.due is None and entry.touched < before
        ]
        for key in expired:
            del self.entries[key]
        return expired
