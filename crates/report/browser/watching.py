"""A running `anomalon watch`, to open the live page of."""

import json
import math
import os
import random
import subprocess
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import Any


def eventually(look: Callable[[], Any]) -> Any:
    for _ in range(2400):
        if found := look():
            return found
        time.sleep(0.05)
    raise AssertionError("gave up waiting")


class Watch:
    """A watcher of one hourly series that has had its history, and a mock Alertmanager."""

    def __init__(
        self, folder: Path, *options: str, host: str, cycle: float = 0
    ) -> None:
        alerts: list[dict[str, Any]] = []
        self.alerts, self.host, self.cycle = alerts, host, cycle

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                alerts.extend(
                    json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                )
                self.do_GET()

            def do_GET(self) -> None:
                self.send_response(200)
                self.send_header("Content-Type", "text/html")
                self.end_headers()
                self.wfile.write(b"<p>Another site</p>")

            def log_message(self, *_: Any) -> None:
                pass

        self.server = HTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        self.other_site = f"http://127.0.0.1:{self.server.server_port}"
        command = [os.environ["ANOMALON"], "watch", "--by", "host", "--listen", "0"]
        command += ["--state", str(folder / "state"), "--hold", "0s"]
        self.process = subprocess.Popen(
            [*command, "--alertmanager", self.other_site, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert self.process.stdin and self.process.stderr
        self.input = self.process.stdin
        self.url = self.process.stderr.readline().split()[-1]
        self.time, self.noise = (
            3600 * (int(time.time()) // 3600 - 1000),
            random.Random(1),
        )
        self.input.write("time,host,value\n")
        self.feed(1000, 0)

    def feed(self, hours: int, above: float) -> None:
        for _ in range(hours):
            usual = 100 + self.cycle * math.sin(math.tau * self.time / 86400)
            value = usual + above + self.noise.uniform(-1, 1)
            self.input.write(f"{self.time},{self.host},{value}\n")
            self.time += 3600
        self.input.flush()

    def paged(self) -> list[dict[str, str]]:
        """The first annotations of each event that has fired."""
        first: dict[str, dict[str, str]] = {}
        for alert in list(self.alerts):
            first.setdefault(alert["annotations"]["event"], alert["annotations"])
        return list(first.values())

    def is_firing(self) -> bool:
        return datetime.fromisoformat(self.alerts[-1]["endsAt"]) > datetime.now(UTC)

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.server.shutdown()
