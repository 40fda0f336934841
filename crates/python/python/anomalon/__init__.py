"""Streaming anomaly detection for time series: finds anomalies and tells their kinds."""

from importlib.metadata import version as _version

from . import metrics
from ._algorithms import (
    Clusters,
    MatrixProfile,
    Narx,
    fuzzy_cmeans,
    fuzzy_spc,
    matrix_profile,
    scapa,
    simulate,
)
from ._detect import Result, detect
from ._detector import Detector
from ._options import Options

__version__ = _version("anomalon")
__all__ = [
    "Clusters",
    "Detector",
    "MatrixProfile",
    "Narx",
    "Options",
    "Result",
    "detect",
    "fuzzy_cmeans",
    "fuzzy_spc",
    "matrix_profile",
    "metrics",
    "scapa",
    "simulate",
]
