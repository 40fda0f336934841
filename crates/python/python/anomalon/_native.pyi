from os import PathLike
from typing import Any, Self, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._batch import Batch

__all__ = [
    "Live",
    "Narx",
    "Results",
    "Settings",
    "agreement",
    "areas",
    "confusion",
    "detect",
    "detect_file",
    "duration_micros",
    "events",
    "fuzzy_cmeans",
    "fuzzy_spc",
    "guess_roles",
    "matrix_profile",
    "nab",
    "read_cells",
    "scapa",
    "search",
    "simulate",
]

_Floats: TypeAlias = NDArray[np.float64]
_Counts: TypeAlias = NDArray[np.int64]
_Flags: TypeAlias = NDArray[np.bool_]
_Figures: TypeAlias = list[tuple[str, float | None]]

@type_check_only
class _RowColumns(TypedDict):
    row: _Counts
    ticks: _Counts
    tick: int
    series: _Counts
    figures: list[tuple[str, _Floats]]
    anomaly: _Flags
    cluster: _Counts

@final
class Settings:
    def __new__(
        cls, files: list[str], keys: list[tuple[str, str]], catalog: str | None
    ) -> Self: ...
    def takes_zone(self, zone: str) -> bool: ...

@final
class Results:
    @property
    def notes(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...
    def clock(self) -> str: ...
    def names(self) -> list[str]: ...
    def kinds(self) -> list[str]: ...
    def events(self) -> str: ...
    def rows(self) -> _RowColumns: ...
    def report(self, title: str) -> str: ...
    def catalog(self) -> str: ...

@final
class Live:
    def __new__(
        cls,
        settings: Settings,
        saved: bytes | None,
        *,
        peers: bool,
        reorder: int,
        idle: int | None,
        updates: bool,
    ) -> Self: ...
    def learn_kinds(self, saved: str | None) -> None: ...
    def kinds(self) -> str | None: ...
    def take_warnings(self) -> list[str]: ...
    def push(self, batch: Batch) -> tuple[str, str]: ...
    def review_at(self, now: int) -> tuple[tuple[str, str], int | None]: ...
    def finish(self) -> tuple[str, str]: ...
    def save(self) -> bytes: ...
    def latest(self) -> tuple[float, bool, _Figures] | None: ...

@final
class Narx:
    def __new__(
        cls, settings: Settings, target: _Floats, exogenous: list[_Floats]
    ) -> Self: ...
    def one_step(self, target: _Floats, exogenous: list[_Floats]) -> _Floats: ...
    def free_run(
        self, history: _Floats, exogenous: list[_Floats], steps: int
    ) -> _Floats: ...
    def report(self) -> tuple[int, float, float | None]: ...

def detect(settings: Settings, batch: Batch) -> Results: ...
def detect_file(
    settings: Settings,
    path: str | PathLike[str],
    time: str | None,
    values: list[str],
    by: str | None,
    peers: str | None,
) -> Results: ...
def duration_micros(text: str) -> int | None: ...
def search(settings: Settings, batch: Batch) -> Results: ...

_Cells: TypeAlias = list[tuple[str, str, list[str]]]
_Roles: TypeAlias = tuple[list[int], list[int], list[int], list[int]]

def guess_roles(columns: _Cells, known: _Roles) -> tuple[_Roles, str | None]: ...
def read_cells(columns: _Cells, roles: _Roles) -> dict[str, Any]: ...
def scapa(
    settings: Settings, values: _Floats, train: int
) -> list[tuple[bool, int, int, list[int], float]]: ...
def matrix_profile(
    values: _Floats, reference: _Floats | None, window: int, normalize: bool
) -> tuple[_Floats, _Counts]: ...
def fuzzy_cmeans(
    settings: Settings, points: _Floats
) -> tuple[_Floats, _Floats, float, bool]: ...
def fuzzy_spc(
    settings: Settings, values: _Floats, window: int | None
) -> list[_Floats]: ...
def simulate(
    days: tuple[int, int], seed: int, curve: str, noise: float
) -> tuple[_Floats, NDArray[np.uint8]]: ...
def confusion(labels: _Flags, flags: _Flags) -> _Figures: ...
def events(labels: _Flags, flags: _Flags, alerts: _Flags) -> _Figures: ...
def areas(labels: _Flags, scores: _Floats, window: int | None) -> _Figures: ...
def nab(series: list[tuple[_Flags, _Floats]], threshold: float | None) -> _Figures: ...
def agreement(pairs: list[tuple[int | None, int]]) -> _Figures: ...
