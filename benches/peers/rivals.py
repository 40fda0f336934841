"""Whole detectors of other makers. Each scores a row from the rows before it, and sees no label.

A series is each row's `slots` on an even grid from 0, its `values`, and the slots in a `day`. A row
that is not judged scores 0.
"""

import math
from typing import Any

import numpy as np

# The changes from so many rows back are features. On `web` and `cloud` they did better than those
# rows' values, and river's default window did better than one of a day.
LAGS = (1, 2)
# MSTL is first fitted on so many days, when scoring begins.
FIRST_DAYS = 3
# The days that it is fitted on. A week of minutes already takes it a quarter of a second.
DAYS_OF_HOURS, DAYS_OF_MINUTES = 28, 7
LEVEL = 0.95
# A flat past gives an interval of no width.
NARROWEST = 1e-9


def half_space_trees(slots: list[int], values: list[float | None], day: int) -> Any:
    """The score of river's trees, from 0 to 1, on features scaled as its manual advises."""
    from river import anomaly, preprocessing

    # Not a river pipeline, which would scale each row twice.
    scaler: Any = preprocessing.MinMaxScaler()
    trees: Any = anomaly.HalfSpaceTrees(seed=42)
    scores, past = [0.0] * len(values), list[float]()
    for row, value in enumerate(values):
        if value is None:
            continue
        if len(past) >= max(LAGS):
            features = {0: value} | {lag: value - past[-lag] for lag in LAGS}
            scaler.learn_one(features)
            scaled = scaler.transform_one(features)
            scores[row] = trees.score_one(scaled)
            trees.learn_one(scaled)
        past.append(value)
    return scores


def mstl(slots: list[int], values: list[float | None], day: int) -> Any:
    """The distance from augurs' forecast of the day, in half-widths of its prediction interval."""
    import augurs

    seen = np.array([math.nan if own is None else own for own in values])
    rows = np.flatnonzero(np.isfinite(seen))
    at, seen, scores = np.array(slots)[rows], seen[rows], np.zeros(len(values))
    window = day * (DAYS_OF_HOURS if day <= 24 else DAYS_OF_MINUTES)
    for start in range(FIRST_DAYS * day, slots[-1] + 1, day):
        first, end = np.searchsorted(at, [start, start + day])
        if first in (0, end):
            continue
        # It takes no gaps, so they are filled in, from the past alone.
        grid = np.arange(max(0, start - window), start)
        past = np.interp(grid, at[:first], seen[:first])
        # A cycle can be fitted only once it has come more than twice.
        model = augurs.MSTL.ets([own for own in (day, 7 * day) if len(past) > 2 * own])
        model.fit(past)
        forecast, ahead = model.predict(day, LEVEL), at[first:end] - start
        expected, upper = forecast.point(), forecast.upper()
        assert upper is not None
        width = np.maximum(upper - expected, NARROWEST)
        scores[rows[first:end]] = abs(seen[first:end] - expected[ahead]) / width[ahead]
    return scores
