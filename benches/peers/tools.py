"""The other tools. Each takes what `benches/src` gives it, and returns a run."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import levenberg_marquardt
import numpy as np
import rivals

# The seconds for one unit of work, and the answer.
Run = Callable[[], tuple[float, Any]]


def timed(units: int, work: Callable[[], Any]) -> Run:
    def run() -> tuple[float, Any]:
        start = time.perf_counter()
        answer = work()
        return (time.perf_counter() - start) / units, answer

    return run


def capa(values: list[float], penalties: list[float], lengths: list[int]) -> Run:
    from skchange.detectors import CAPA
    from skchange.interval_scorers import GaussianSaving, L2Saving

    series = np.array(values)[:, None]
    detector = CAPA(
        segment_saving=GaussianSaving(baseline_mean=0.0, baseline_var=1.0),
        # It has no Gaussian saving for points. At this penalty the two part at z² = 29.4.
        point_saving=L2Saving(baseline_mean=0.0),
        segment_penalty=penalties[0],
        point_penalty=penalties[1]
        + 1
        + np.log(penalties[1] + 1 + np.log(penalties[1])),
        min_segment_length=lengths[0],
        max_segment_length=lengths[1],
    ).fit(series)
    return timed(
        len(series),
        lambda: (detector.predict_segment_anomalies(series) - [0, 1]).ravel(),
    )


def narx(
    values: list[float],
    exogenous: list[float],
    lags: int,
    start: list[float],
    iterations: int,
) -> Run:
    target, other, weights = np.array(values), np.array(exogenous), np.array(start)
    return timed(
        iterations,
        lambda: [levenberg_marquardt.fit(target, other, lags, weights, iterations)],
    )


def c_means(
    points: list[list[float]], start: list[list[float]], iterations: int
) -> Run:
    from scipy.spatial.distance import cdist
    from skfuzzy.cluster import cmeans

    data = np.array(points)
    # It starts from memberships, so these are the ones that our starting centres give.
    shares = 1 / cdist(np.array(start), data, "sqeuclidean")
    shares /= shares.sum(axis=0)

    def fit() -> Any:
        centres = cmeans(
            data.T, len(start), 2.0, error=0.0, maxiter=iterations, init=shares
        )[0]
        return np.sort(centres.ravel())

    return timed(iterations, fit)


def vus(labels: list[bool], scores: list[float], window: int) -> Run:
    from TSB_AD.evaluation.basic_metrics import generate_curve

    truth, score = np.array(labels, dtype=int), np.array(scores)
    return timed(1, lambda: generate_curve(truth, score, window)[-2:])


def stumpi(values: list[float], history: int, window: int) -> Run:
    import stumpy

    def run() -> tuple[float, Any]:
        profile = stumpy.stumpi(np.array(values[:history]), window, egress=True)

        def update() -> Any:
            for value in values[history:]:
                profile.update(value)
            return profile.P_[-1:]

        return timed(len(values) - history, update)()

    return run


def scamp(values: list[float], window: int) -> Run:
    import pyscamp

    series, threads = np.array(values), int(os.environ["OMP_NUM_THREADS"])
    return timed(
        1, lambda: pyscamp.selfjoin(series, window, threads=threads, gpus=[])[0]
    )


def quick(values: list[float], window: int) -> Run:
    import quickmp

    quickmp.initialize()
    series = np.array(values)
    return timed(1, lambda: quickmp.selfjoin(series, window))


def neighbours(vectors: list[list[float]], k: int) -> Run:
    from sklearn.neighbors import NearestNeighbors

    search, data = NearestNeighbors(n_neighbors=k, algorithm="brute"), np.array(vectors)
    return timed(1, lambda: search.fit(data).kneighbors()[0][:, -1])


def rival(judge: Callable[..., Any], series: list[dict[str, Any]]) -> Run:
    def work(each: list[dict[str, Any]]) -> Run:
        rows = sum(len(own["values"]) for own in each)
        return timed(rows, lambda: np.concatenate([judge(**own) for own in each]))

    # The unseen run only has to load the library, and a whole one would take a minute.
    shortest = min(series, key=lambda own: len(own["values"]))
    runs = iter([work([shortest])])
    return lambda: next(runs, work(series))()


TOOLS: dict[str, Callable[..., Run]] = {
    "skchange": capa,
    "NumPy": narx,
    "scikit-fuzzy": c_means,
    "tsb-ad": vus,
    "stumpy.stumpi": stumpi,
    "pyscamp": scamp,
    "quickmp": quick,
    "scikit-learn": neighbours,
    "river": partial(rival, rivals.half_space_trees),
    "augurs": partial(rival, rivals.mstl),
}
