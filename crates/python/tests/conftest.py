import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def command():
    """Runs the command line, and returns its output."""

    def run(*args):
        args = [os.environ["ANOMALON"], *map(str, args)]
        return subprocess.run(args, check=True, capture_output=True, text=True).stdout

    return run


@pytest.fixture(scope="session")
def command_events(command):
    def events(*args):
        lines = command("detect", "--format", "jsonl", *args).splitlines()
        return [json.loads(line) for line in lines]

    return events


@pytest.fixture(scope="session")
def traffic(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "traffic.csv"
    path.write_text(command("simulate", "--days", 9, "--seed", 4))
    return path


@pytest.fixture(scope="session")
def regions():
    """Two regions of four hosts. One host is a tenth low at hour 700, and the east is down at 800."""
    rng = np.random.default_rng(4)
    values = np.repeat(rng.uniform(85, 115, (900, 2)), 4, axis=1) * rng.uniform(
        0.995, 1.005, (900, 8)
    )
    values[700:706, 1] *= 0.9
    values[800:806, 4:] *= 0.1
    hour, host = np.divmod(np.arange(values.size), 8)
    return pd.DataFrame(
        {
            "time": pd.date_range(
                "2026-01-05", periods=900, freq="h", tz="UTC", unit="us"
            )[hour],
            "host": [f"h{own}" for own in host],
            "region": host // 4,
            "load": values.ravel().round(3),
        }
    )


@pytest.fixture(scope="session")
def hosts():
    """Two hosts, of which the first is low for three hours from hour 800."""
    cycle = 1000 + 300 * np.sin(np.arange(960) * np.pi / 12)
    values = cycle + np.random.default_rng(1).normal(0, 15, (2, 960))
    values[0, 800:803] -= 500
    times = pd.date_range("2023-01-02", periods=960, freq="h", unit="us")
    return pd.DataFrame(
        {
            "time": times.append(times),
            "host": np.repeat(["web-1", "web-2"], 960),
            "value": values.ravel().round(1),
        }
    )
