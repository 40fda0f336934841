"""The options of a stream that say how long it waits, for a late row and for any row."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

from . import _native

_MOST_REORDER = 1000


@dataclass(frozen=True)
class Waits:
    #: In steps.
    reorder: int
    #: In microseconds.
    idle: int | None

    @classmethod
    def checked(cls, reorder: object, idle: object) -> Self:
        if not isinstance(reorder, int) or isinstance(reorder, bool):
            raise TypeError(f"reorder cannot be {reorder!r}; give a number of steps")
        if not 0 <= reorder <= _MOST_REORDER:
            raise ValueError(f"reorder is {reorder}, not from 0 to {_MOST_REORDER}")
        return cls(reorder, idle_micros(idle))

    def start(
        self,
        settings: _native.Settings,
        saved: bytes | None,
        *,
        peers: bool = False,
        updates: bool = False,
    ) -> _native.Live:
        return _native.Live(
            settings,
            saved,
            peers=peers,
            reorder=self.reorder,
            idle=self.idle,
            updates=updates,
        )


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
