"""Writes joins.json beside this file: two series, and stumpy's profiles of them."""

import json
import math
from pathlib import Path

import numpy as np
import stumpy


def listed(values: "np.typing.ArrayLike") -> list[float | None]:
    return [
        round(v, 9) if math.isfinite(v) else None
        for v in np.asarray(values, float).tolist()
    ]


def main() -> None:
    rng = np.random.default_rng(1)
    a, b = (np.round(rng.normal(size=size).cumsum(), 3) for size in (300, 200))
    a[50:80], a[200:230], b[20:50] = a[50], a[200], b[20]
    a[120], b[150] = np.nan, np.nan
    cases = []
    for window in (8, 25):
        for normalize in (True, False):
            for other in (None, b):
                profile = stumpy.stump(
                    a, window, other, other is None, normalize=normalize
                )
                cases.append(
                    {
                        "window": window,
                        "z_normalized": normalize,
                        "self_join": other is None,
                        "distances": listed(profile[:, 0]),
                    }
                )
    result = {
        "stumpy": stumpy.__version__,
        "a": listed(a),
        "b": listed(b),
        "cases": cases,
    }
    Path(__file__).with_suffix(".json").write_text(json.dumps(result) + "\n")


if __name__ == "__main__":
    main()
