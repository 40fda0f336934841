"""What a streaming query needs of its cluster."""

import re

# Earlier versions end the query once a key's state has about 1 MB (SPARK-53870).
_OLDEST = (4, 0, 2)


def check_version(version: str) -> None:
    """Refuses a Spark that is too old. A vendor's suffix, as in `4.0.2-amzn-0`, is ignored."""
    numbers = re.match(r"(\d+)\.(\d+)(?:\.(\d+))?", version)
    if numbers and tuple(map(int, numbers.groups("0"))) < _OLDEST:
        raise RuntimeError(
            f"anomalon.spark.watch needs Spark {'.'.join(map(str, _OLDEST))} or later, "
            f"and the cluster has {version}, which fails on large state"
        )


def is_rocks_db(provider: str | None) -> bool:
    """Whether this class is RocksDB's state store. Databricks has it in a package of its own."""
    return (provider or "").strip().rpartition(".")[2] == "RocksDBStateStoreProvider"
