"""`Result.plot`, and the worked example."""

import io
import os
import subprocess
import sys
from pathlib import Path

import anomalon
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

matplotlib.use("agg")
HERE = Path(__file__).parent


def spiked(rows=900, spike=700, seed=0):
    values = np.random.default_rng(seed).normal(size=rows)
    values[spike] += 30
    return values


def drawn(axes):
    axes.figure.savefig(io.BytesIO())
    return {own.get_label(): own for own in axes.get_children()}


def test_values_events_and_pages_are_drawn_at_their_rows():
    values = spiked()
    parts = drawn(anomalon.detect(values).plot())
    np.testing.assert_array_equal(parts["value"].get_ydata(), values)
    np.testing.assert_array_equal(parts["page"].get_offsets(), [[700, values[700]]])
    assert parts["event"].get_x() == 700
    assert {"band", "usual", "expected"} <= set(parts)


def test_a_quiet_series_and_a_method_with_no_band_are_drawn_too():
    quiet = np.random.default_rng(0).normal(size=900)
    assert not {"event", "page"} & set(drawn(anomalon.detect(quiet).plot()))
    assert "band" not in drawn(anomalon.detect(spiked(), method="mpstream").plot())


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_the_series_and_channel_at_fault_are_the_default(zone):
    times = pd.date_range("2026-01-05", periods=900, freq="h", tz=zone)
    calm = np.random.default_rng(1).normal(size=(3, 900))
    columns = {"time": times.append(times), "host": np.repeat(["a", r"$\bad{$"], 900)}
    columns |= {"cpu": np.r_[calm[0], calm[1]], "disk": np.r_[calm[2], spiked()]}
    frame = pl.from_pandas(pd.DataFrame(columns).sample(frac=1, random_state=0))
    result = anomalon.detect(frame, by="host")

    axes = result.plot()
    np.testing.assert_array_equal(drawn(axes)["value"].get_ydata(), spiked())
    assert axes.get_title("left") == r"$\bad{$: disk"
    own = Figure().add_subplot()
    assert result.plot("a", "cpu", ax=own) is own
    np.testing.assert_array_equal(drawn(own)["value"].get_ydata(), calm[0])
    with pytest.raises(ValueError, match="no channel 'net'; choose from 'cpu', 'disk'"):
        result.plot(channel="net")
    with pytest.raises(ValueError, match="no series 'b'"):
        result.plot("b")


def test_the_manual_has_the_example_and_its_output(tmp_path):
    example = HERE.parent / "examples/orders.py"
    env = {**os.environ, "MPLBACKEND": "agg"}
    out = subprocess.check_output([sys.executable, example], cwd=tmp_path, env=env)
    manual = (HERE / "../../../docs/python.md").read_text("utf-8")
    assert example.read_text("utf-8").split("\n\n", 1)[1] in manual
    assert f"```text\n{out.decode()}```" in manual
    assert (tmp_path / "orders.png").stat().st_size > 10_000
