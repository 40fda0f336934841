"""Writes c_means.json beside this file: points, a start, and where scikit-fuzzy goes from it."""

import json
from pathlib import Path

import numpy as np
import skfuzzy


def main() -> None:
    rng = np.random.default_rng(1)
    blobs = rng.normal(0, 2, (4, 5))
    points = np.round(blobs[np.arange(60) % 4] + rng.normal(0, 1, (60, 5)), 3)
    start = rng.dirichlet(np.ones(4), 60).T
    cases = []
    for fuzziness in (1.5, 2.0, 2.7):
        # Its first step turns the starting memberships into centres, which is where ours starts.
        first, *_ = skfuzzy.cmeans(points.T, 4, fuzziness, 0, 2, init=start)
        centres, memberships, _, _, objectives, *_ = skfuzzy.cmeans(
            points.T, 4, fuzziness, 1e-13, 10_000, init=start
        )
        cases.append(
            {
                "fuzziness": fuzziness,
                "start": first.tolist(),
                "centres": centres.tolist(),
                "memberships": np.round(memberships.T, 9).tolist(),
                "objective": float(objectives[-1]),
            }
        )
    result = {
        "scikit-fuzzy": skfuzzy.__version__,
        "points": points.tolist(),
        "cases": cases,
    }
    Path(__file__).with_suffix(".json").write_text(json.dumps(result) + "\n")


if __name__ == "__main__":
    main()
