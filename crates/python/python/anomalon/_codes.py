"""Codes for "no reading", such as -9999, in a frame's numbers. The command line's reader says which they are."""

import re

import numpy as np
from numpy.typing import NDArray

from . import _native

_FOUND = re.compile(r"(.* rows), the first on .*(, which is far .*), pass --missing=.*")


def notes(name: str, values: NDArray[np.float64]) -> list[str]:
    """A sentence on a value of the column `name` that is repeated far from all the others, if one is."""
    values = values[np.isfinite(values)]
    if not values.size:
        return []
    is_inner = (values > values.min()) & (values < values.max())
    if not is_inner.any():
        return []
    # The reader goes by the two ends and the values next to them, and a code lies further out than those spread.
    low, high = values[is_inner].min(), values[is_inner].max()
    if max(low - values.min(), values.max() - high) <= high - low:
        return []
    cells = [str(value) for value in [low, high, *values[~is_inner].tolist()]]
    read = _native.read_cells([(name, "plain", cells)], ([], [], [], [0]))
    found = filter(None, map(_FOUND.fullmatch, read["notes"]))
    return [f"{match[1]}{match[2]}, make it NaN" for match in found]
