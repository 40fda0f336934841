"""Times one other tool, for `cargo xtask bench`.

Usage: run.py pyscamp|quickmp VALUES THREADS WINDOW
       run.py stumpi VALUES THREADS WINDOW HISTORY
       run.py scikit-learn VALUES THREADS WIDTH K

VALUES holds raw 64-bit floats. Prints the best time of a few runs in seconds, and the distances, as
JSON. Compiling is done beforehand and not counted.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any

RUNS = 3
# Updates made before the clock starts, while Numba compiles.
WARM_UP = 10


def best_of(run: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        profile = run()
        times.append(time.perf_counter() - start)
    return min(times), profile


def stream(values: Any, window: int, history: int) -> tuple[float, Any]:
    """The seconds per update, and the newest window's distance after the last."""
    import stumpy

    times = []
    for _ in range(RUNS):
        profile = stumpy.stumpi(values[:history], window, egress=True)
        for value in values[history : history + WARM_UP]:
            profile.update(value)
        rest = values[history + WARM_UP :]
        start = time.perf_counter()
        for value in rest:
            profile.update(value)
        times.append((time.perf_counter() - start) / len(rest))
    return min(times), profile.P_[-1:]


def main() -> None:
    tool, path = sys.argv[1:3]
    threads, window, *more = (int(number) for number in sys.argv[3:])
    # The tools read these as they load, so they are imported only afterwards.
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ[name] = str(threads)
    # Some machines pin OpenBLAS to an old kernel, which would slow the other tools unfairly.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    import numpy as np

    values = np.fromfile(path)
    if tool == "stumpi":
        seconds, profile = stream(values, window, more[0])
    elif tool == "scikit-learn":
        from sklearn.neighbors import NearestNeighbors

        search = NearestNeighbors(n_neighbors=more[0], algorithm="brute")
        vectors = values.reshape(-1, window)
        seconds, profile = best_of(lambda: search.fit(vectors).kneighbors()[0][:, -1])
    elif tool == "pyscamp":
        import pyscamp

        seconds, profile = best_of(
            lambda: pyscamp.selfjoin(values, window, threads=threads, gpus=[])[0]
        )
    else:
        import quickmp

        quickmp.initialize()
        seconds, profile = best_of(lambda: quickmp.selfjoin(values, window))
    json.dump({"seconds": seconds, "distances": profile.tolist()}, sys.stdout)


if __name__ == "__main__":
    main()
