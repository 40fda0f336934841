"""Which keys of one partition of Spark's state are idle. A key is a series, or a group of peers.

Times are the rows' own, in microseconds.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from . import _native

_VERSION = 1
# Idle keys are looked for once in this many rows, the fewest that `anomalon watch` waits for.
SEARCH_ROWS = 1024


def idle_micros(idle: object) -> int | None:
    """The option `idle`, checked."""
    advice = (
        "give a duration such as '12h' or '30d', a timedelta, "
        "or None to keep every series"
    )
    if idle is None:
        return None
    if isinstance(idle, str):
        micros = _native.duration_micros(idle)
    elif isinstance(idle, timedelta):
        micros = idle // timedelta(microseconds=1)
    else:
        raise TypeError(f"idle cannot be {idle!r}; {advice}")
    if micros is None or micros <= 0:
        raise ValueError(f"idle is {idle!r}, not a duration above zero; {advice}")
    return micros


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
    latest: int
    #: None while the key has a past of which nothing is known, and is therefore kept.
    step: int | None
    #: Whether it has had a row since the last search. If so it is kept, however slow its clock.
    is_active: bool

    def is_idle(self, now: int, idle: int) -> bool:
        if self.is_active or self.step is None:
            return False
        return now - self.latest > max(idle, _native.FEWEST_IDLE_STEPS * self.step)


@dataclass
class Roster:
    """When each key last had a row, and how far the stream has come since the last search."""

    entries: dict[str, _Entry] = field(default_factory=dict)
    progress: list[Progress] = field(default_factory=list)

    @classmethod
    def restore(cls, text: str) -> Self:
        saved = json.loads(text)
        if saved["version"] != _VERSION:
            raise ValueError(
                f"the roster of series has version {saved['version']}, "
                f"but this release reads only up to {_VERSION}"
            )
        return cls(
            {key: _Entry(*own) for key, own in saved["entries"].items()},
            [Progress(*own) for own in saved["progress"]],
        )

    def snapshot(self) -> str:
        return json.dumps(
            {"version": _VERSION, "entries": self.entries, "progress": self.progress}
        )

    def record(self, key: str, times: NDArray[np.int64], is_new: bool) -> None:
        """Notes that `key` has had rows at `times`, which are its first if it `is_new`."""
        step = 0 if is_new else None
        if known := self.entries.get(key):
            times, step = (
                np.append(times[times > known.latest], known.latest),
                known.step,
            )
        times = np.unique(times)
        if len(times) > 1:
            step = int(np.median(np.diff(times)))
        self.entries[key] = _Entry(int(times[-1]), step, True)

    def take_idle(self, idle: int) -> list[str]:
        """Removes the keys that have had no row for `idle`, if it is time to look for them."""
        if sum(own.rows for own in self.progress) < SEARCH_ROWS:
            return []
        now = overall(self.progress).time
        forgotten = [key for key, own in self.entries.items() if own.is_idle(now, idle)]
        for key in forgotten:
            del self.entries[key]
        self.skip_search()
        return forgotten

    def skip_search(self) -> None:
        """Starts the wait for the next search, as if this one had found nothing."""
        self.progress = []
        for key, own in self.entries.items():
            self.entries[key] = own._replace(is_active=False)
