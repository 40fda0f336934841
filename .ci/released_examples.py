#!/usr/bin/env python3
"""Checks that the Rust examples of each release still compile against the crates as they are.

They are the `rust` blocks of its manual and READMEs, and the files in its `examples` folders. They
are read from git's history. A checkout that lacks a release fails, unless `--if-present` is given.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

RELEASES = ["9ba4e80", "06bed33"]
ROOT = Path(__file__).resolve().parent.parent


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def is_present(release: str) -> bool:
    command = ["git", "cat-file", "-e", release + "^{commit}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    return done.returncode == 0


def examples(release: str) -> Iterator[tuple[str, str]]:
    """The path and the program of each example."""
    for path in output("git", "ls-tree", "-r", "--name-only", release).splitlines():
        if re.search(r"/examples/\w+\.rs$", path):
            yield path, output("git", "show", f"{release}:{path}")
        elif path.endswith(".md"):
            page = output("git", "show", f"{release}:{path}")
            for block in re.findall(r"(?ms)^```rust\n(.*?)^```", page):
                if "fn main(" in block:
                    yield path, block
                # A block that imports nothing is an excerpt from one of the files.
                elif block.startswith("use "):
                    yield path, f"fn main() {{\n{block}}}"


def library_options() -> list[str]:
    """What rustc needs to find the crates, and `serde_json`, with which the READMEs save models."""
    # With `--examples` the dependencies have the features that the lints gave them, and are not checked again.
    check = "cargo check --workspace --lib --examples --locked --message-format json-render-diagnostics"
    libraries = {}
    for message in map(json.loads, output(*check.split()).splitlines()):
        if message["reason"] == "compiler-artifact":
            name, kind = message["target"]["name"], message["target"]["kind"]
            if kind == ["lib"] and name.startswith(("anomalon", "serde_json")):
                libraries[name] = Path(message["filenames"][0])
    externs = [f"--extern={name}={path}" for name, path in libraries.items()]
    return [f"-Ldependency={libraries['anomalon'].parent}", *externs]


def compiles(program: str, options: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        rustc = ["rustc", "-", "--edition=2024", "--emit=metadata", "--cap-lints=allow"]
        command = [*rustc, "--out-dir", folder, *options]
        done = subprocess.run(command, cwd=ROOT, input=program.encode(), check=False)
    return done.returncode == 0


def main() -> None:
    if missing := [release for release in RELEASES if not is_present(release)]:
        cause = f"this checkout lacks {' and '.join(missing)}; `git fetch --unshallow` gets the history"
        if sys.argv[1:] != ["--if-present"]:
            sys.exit(cause)
        print(f"left out: the examples of the releases, as {cause}")
        return
    options, failed = library_options(), []
    for release in RELEASES:
        programs = list(examples(release))
        broken = [path for path, program in programs if not compiles(program, options)]
        compiled = len(programs) - len(broken)
        print(f"{release}: {compiled} of {len(programs)} examples compile")
        failed += [f"{release}:{path}" for path in broken]
    if failed:
        sys.exit("these examples do not compile: " + ", ".join(failed))


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(str(error))
