import json
import os
import subprocess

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
