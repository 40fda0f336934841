"""Writing a file whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Callable
from os import PathLike
from pathlib import Path

# Enough for the head of a report.
_OPENING_BYTES = 512


def write(
    path: str | PathLike[str],
    text: str,
    may_replace: Callable[[bytes], bool] | None = None,
) -> None:
    """Writes `text` to `path`. A file that is there stays as it is if that fails.

    Such a file has to be empty, or have opening bytes that `may_replace` accepts.
    """
    given, target = Path(path), Path(os.path.realpath(path))
    is_descriptor = given.parent in (Path("/dev"), Path("/dev/fd"))
    if target.is_file() and not is_descriptor:
        with open(given, "rb") as old:
            opening = old.read(_OPENING_BYTES)
        if opening and not (may_replace and may_replace(opening)):
            reason = "Saving would overwrite this file; choose another name, or delete it first"
            raise FileExistsError(errno.EEXIST, reason, os.fspath(path))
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
