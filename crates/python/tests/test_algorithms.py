import json

import anomalon
import numpy as np
import pandas as pd
import pytest
from anomalon import metrics


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape)


def test_scapa_finds_a_run_and_a_point_in_their_channels():
    values = noise(2000, 2)
    values[700, 0] += 12
    values[1200:1300, 1] += 5
    found = anomalon.scapa(values, standardize=False, min_len=10)
    assert found.drop(columns="strength").values.tolist() == [
        ["point", 700, 700, [0]],
        ["collective", 1200, 1299, [1]],
    ]
    assert list(anomalon.scapa(100 + 3 * values[:, 0], train=500)["start_row"]) == [700]


@pytest.mark.parametrize("normalize", [True, False])
def test_the_matrix_profile_is_the_plain_one(normalize):
    def windows(values):
        own = np.lib.stride_tricks.sliding_window_view(values, 16)
        return (
            (own - own.mean(1, keepdims=True)) / own.std(1, keepdims=True)
            if normalize
            else own
        )

    values, reference = noise(2, 300)
    distances = np.linalg.norm(windows(values)[:, None] - windows(reference), axis=2)
    profile = anomalon.matrix_profile(
        values, 16, reference=reference, normalize=normalize
    )
    np.testing.assert_allclose(profile.distance, distances.min(1))
    np.testing.assert_array_equal(profile.neighbour, distances.argmin(1))


def test_a_window_with_a_missing_value_has_no_neighbour():
    distance, neighbour = anomalon.matrix_profile([1, 0, 0, np.inf, 1, 0, 0], 3)
    np.testing.assert_allclose(distance, [0, np.nan, np.nan, np.nan, 0], atol=1e-6)
    assert list(neighbour) == [4, -1, -1, -1, 0]


def test_c_means_finds_three_blobs():
    centres = np.array([[0, 0], [9, 0], [0, 9]])
    clusters = anomalon.fuzzy_cmeans(
        np.repeat(centres, 50, 0) + 0.3 * noise(150, 2), 3, fuzziness=2
    )
    assert sorted(clusters.centres.round().tolist()) == sorted(centres.tolist())
    np.testing.assert_allclose(clusters.memberships.sum(1), np.ones(150))
    with pytest.raises(ValueError, match="fuzziness"):
        anomalon.fuzzy_cmeans(centres, 2, fuzziness=1)


def test_fuzzy_spc_flags_a_flat_stretch_and_an_odd_vector():
    values = np.sin(np.arange(1200) / 6.366) + 0.05 * noise(1200)
    values[600:620] = 0
    flagged = np.flatnonzero(anomalon.fuzzy_spc(values, 40)["anomaly"])
    assert 590 in flagged and flagged.min() > 550
    vectors = noise(200, 8)
    vectors[17] += 9
    assert anomalon.fuzzy_spc(vectors, k=4)["score"].idxmax() == 17


def test_narx_learns_a_tank():
    inflow, level = noise(1200), np.zeros(1200)
    for row in range(1, 1200):
        level[row] = 0.8 * level[row - 1] + np.tanh(inflow[row])
    narx = anomalon.Narx(level[:1000], inflow[:1000], lags=2)
    assert np.abs(narx.one_step(level, inflow) - level)[1000:].mean() < 0.01
    assert np.abs(narx.free_run(level[:1000], 200, inflow) - level[1000:]).mean() < 0.05
    with pytest.raises(ValueError):
        narx.one_step(level)


def test_the_simulator_and_the_metrics_agree_with_the_command_line(
    traffic, command, tmp_path
):
    frame = anomalon.simulate(days=9, seed=4)
    written = pd.read_csv(traffic, parse_dates=["time"])
    assert list(frame["time"]) == list(written["time"]) and list(frame["type"]) == list(
        written["type"]
    )
    np.testing.assert_allclose(frame["value"], written["value"], atol=1e-4)

    command("detect", traffic, "--rows", tmp_path / "rows.csv")
    theirs = json.loads(
        command("eval", tmp_path / "rows.csv", "--labels", traffic, "--format", "json")
    )
    rows, labels = anomalon.detect(traffic).rows, frame["type"]
    ours = {
        "rows": metrics.confusion(labels, rows["anomaly"]),
        "events": metrics.events(labels, rows["anomaly"], rows["alert"]),
        "vus": metrics.vus(labels, rows["score"]),
        "nab_fixed": metrics.nab([(labels, rows["alert"])]),
        "clusters": metrics.agreement(labels, rows["cluster"]),
    }
    for name, figures in ours.items():
        assert all(
            pytest.approx(own) in list(theirs[name].values())
            for own in figures.values()
        ), name
    assert metrics.areas([0, 1, 1, 0], [0.1, 0.9, 0.3, 0.5])["roc"] == 0.75
