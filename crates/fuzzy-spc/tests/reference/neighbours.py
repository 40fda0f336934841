"""Writes vectors, and scikit-learn's neighbours and local outlier factors for them.

The neighbours go beside this file, and the factors among the tests of the baselines.
"""

import json
from pathlib import Path

import numpy as np
import sklearn
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors


def main() -> None:
    rng = np.random.default_rng(1)
    spreads = rng.choice([0.3, 1.0, 3.0], (80, 1))
    vectors = np.round(rng.normal(size=(80, 19)) * spreads, 3)
    common = {"scikit-learn": sklearn.__version__, "k": 6, "vectors": vectors.tolist()}
    distances, indices = (
        NearestNeighbors(n_neighbors=6, algorithm="brute").fit(vectors).kneighbors()
    )
    factors = -LocalOutlierFactor(n_neighbors=6).fit(vectors).negative_outlier_factor_
    here = Path(__file__).resolve()
    results = {
        here.with_suffix(".json"): {
            "distances": distances.tolist(),
            "indices": indices.tolist(),
        },
        here.parents[3] / "baselines/tests/reference/lof.json": {
            "factors": factors.tolist()
        },
    }
    for path, result in results.items():
        path.write_text(json.dumps(common | result) + "\n")


if __name__ == "__main__":
    main()
