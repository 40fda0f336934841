"""The single algorithms, and the simulator.

Keyword parameters are those of the algorithm's section of the configuration.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._columns import floats
from ._options import section

Floats = NDArray[np.float64]


def vector(values: ArrayLike) -> Floats:
    array = floats(values)
    if array.ndim != 1:
        raise ValueError(
            f"expected one dimension, but the array has the shape {array.shape}"
        )
    return array


def _matrix(values: ArrayLike) -> Floats:
    array = floats(values)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"expected one or two dimensions, but the array has the shape {array.shape}"
        )
    return array.reshape(-1, 1) if array.ndim == 1 else array


def scapa(
    values: ArrayLike, *, train: int | None = None, **params: object
) -> pd.DataFrame:
    """The point and collective anomalies in rows, or rows × channels.

    The noise is first learned from `train` rows, by default all. With `standardize=False` it is
    taken to be N(0, 1).
    """
    rows = _matrix(values)
    found = _native.scapa(
        section("scapa", params), rows, len(rows) if train is None else train
    )
    return pd.DataFrame(
        [("point" if is_point else "collective", *rest) for is_point, *rest in found],
        columns=["kind", "start_row", "end_row", "channels", "strength"],
    )


class MatrixProfile(NamedTuple):
    """For each window, its distance to the nearest other and where that starts; or NaN and -1."""

    distance: Floats
    neighbour: NDArray[np.int64]


def matrix_profile(
    values: ArrayLike,
    window: int,
    *,
    reference: ArrayLike | None = None,
    normalize: bool = True,
) -> MatrixProfile:
    """The matrix profile of `values` against themselves, or against `reference`."""
    other = None if reference is None else vector(reference)
    return MatrixProfile(
        *_native.matrix_profile(vector(values), other, window, normalize)
    )


@dataclass(frozen=True)
class Clusters:
    """The clusters × dimensions of `centres`, and the points × clusters of `memberships`."""

    centres: Floats
    memberships: Floats
    objective: float
    converged: bool


def fuzzy_cmeans(
    points: ArrayLike, count: int | None = None, **params: object
) -> Clusters:
    """Fuzzy c-means on points × dimensions. The `count` of clusters is chosen if left out."""
    rows = _matrix(points)
    centres, memberships, *fit = _native.fuzzy_cmeans(
        section("clusters", {"count": count, **params}), rows
    )
    return Clusters(
        centres.reshape(-1, rows.shape[1]),
        memberships.reshape(len(rows), -1),
        fit[0],
        bool(fit[1]),
    )


def fuzzy_spc(
    values: ArrayLike, window: int | None = None, **params: object
) -> pd.DataFrame:
    """Assesses each `window` of a series, or each row of a matrix, by its nearest neighbours."""
    if window is None and np.ndim(values) != 2:
        raise ValueError(
            "give a window for a series, or a matrix with one vector in each row"
        )
    rows = _matrix(values if window is None else vector(values))
    *figures, anomaly = _native.fuzzy_spc(section("fuzzy_spc", params), rows, window)
    columns = dict(zip(("score", "limit", "normal", "abnormal"), figures))
    return pd.DataFrame({**columns, "anomaly": anomaly == 1}, copy=False)


class Narx:
    """A NARX network, fitted to `target` and to `exogenous`: rows, or rows × inputs."""

    def __init__(
        self, target: ArrayLike, exogenous: ArrayLike | None = None, **params: object
    ) -> None:
        self._narx = _native.Narx(
            section("narx", params), vector(target), _inputs(exogenous)
        )
        self.iterations, self.training_error, self.holdout_error = self._narx.report()

    def one_step(self, target: ArrayLike, exogenous: ArrayLike | None = None) -> Floats:
        """Predicts each row of `target` from the true values before it."""
        return self._narx.one_step(vector(target), _inputs(exogenous))

    def free_run(
        self, history: ArrayLike, steps: int, exogenous: ArrayLike | None = None
    ) -> Floats:
        """Predicts `steps` rows from its own predictions. `exogenous` covers those too."""
        return self._narx.free_run(vector(history), _inputs(exogenous), steps)


def _inputs(exogenous: ArrayLike | None) -> list[Floats]:
    return (
        [] if exogenous is None else [floats(column) for column in _matrix(exogenous).T]
    )


def simulate(
    days: int = 105,
    seed: int = 0,
    *,
    clean_days: int = 5,
    curve: Literal["residential", "office", "commuter", "sine"] = "residential",
    noise: float = 0.02,
) -> pd.DataFrame:
    """Traffic with known anomalies, as `anomalon simulate` gives it: time, value and type."""
    values, types = _native.simulate((days, clean_days), seed, curve, noise)
    times = pd.date_range("2026-01-05", periods=len(values), freq="min", unit="us")
    return pd.DataFrame({"time": times, "value": values, "type": types}, copy=False)
