"""Making reports, and a browser to open them in."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

ROOT = Path(__file__).parents[3]


def make(table: Path, report: Path, *options: str) -> Path:
    command = [os.environ["ANOMALON"], "detect", table.name, "--report", str(report)]
    subprocess.run(
        [*command, *options], cwd=table.parent, check=True, stdout=subprocess.DEVNULL
    )
    return report


@contextmanager
def chromium() -> Iterator[Browser]:
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if program is None:
        raise SystemExit("found no chromium; install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
