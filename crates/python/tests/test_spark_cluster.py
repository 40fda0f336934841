"""The checks of a cluster. They are loaded from their source, so they need no Spark and no build."""

import runpy
import tomllib
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[1]
CLUSTER = runpy.run_path(str(PROJECT / "python/anomalon/_spark_cluster.py"))


def is_accepted(version):
    try:
        CLUSTER["check_version"](version)
    except RuntimeError as error:
        assert "4.0.2 or later" in str(error) and version in str(error)
        return False
    return True


@pytest.mark.parametrize("version", ["3.5.7", "4.0", "4.0.0", "4.0.1", "4.0.1-amzn-3"])
def test_a_spark_that_fails_on_large_state_is_refused(version):
    assert not is_accepted(version)


@pytest.mark.parametrize(
    "version", ["4.0.2", "4.0.10", "4.0.2-amzn-0", "4.1.0", "4.2.0.dev1", "10.0.0"]
)
def test_a_later_one_is_accepted(version):
    assert is_accepted(version)


def test_the_package_asks_for_the_same_version():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    oldest = ".".join(map(str, CLUSTER["_OLDEST"]))
    assert f"pyspark>={oldest}" in project["optional-dependencies"]["spark"]


def test_rocks_db_is_known_in_any_package():
    spark = "org.apache.spark.sql.execution.streaming.state."
    for provider, is_rocks_db in [
        (spark + "RocksDBStateStoreProvider", True),
        ("com.databricks.sql.streaming.state.RocksDBStateStoreProvider", True),
        (spark + "HDFSBackedStateStoreProvider", False),
        (spark + "NotRocksDBStateStoreProvider", False),
        (None, False),
    ]:
        assert CLUSTER["is_rocks_db"](provider) == is_rocks_db
