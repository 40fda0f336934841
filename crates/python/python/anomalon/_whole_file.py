"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from os import PathLike
from pathlib import Path


def write(path: str | PathLike[str], text: str) -> None:
    """Writes `text` to `path`. A file that is there stays as it is if that fails."""
    given, target = Path(path), Path(os.path.realpath(path))
    is_descriptor = given.parent in (Path("/dev"), Path("/dev/fd"))
    is_locked = target.is_file() and not os.access(target.parent, os.W_OK)
    # None of these has a name that can be replaced.
    if is_descriptor or is_locked or (given.exists() and not given.is_file()):
        given.write_text(text, "utf-8")
        return
    unfinished = target.with_name(f".anomalon-{uuid.uuid4().hex}")
    try:
        with open(unfinished, "x", encoding="utf-8") as file:
            if target.exists():
                # Renaming would also replace a file that its owner has made read-only.
                open(target, "a").close()
                shutil.copymode(target, unfinished)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        os.replace(unfinished, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        unfinished.unlink(missing_ok=True)
