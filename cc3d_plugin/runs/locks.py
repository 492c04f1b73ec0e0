"""One writer for each run or sweep folder."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cc3d_plugin.errors import InvasionError, explain


def lock_folder(path: Path) -> Any:
    """Claim a folder. The system drops the claim when the process ends, however it ends.

    On a file system with no locks, the claim is a marker file instead, which outlasts a process that is killed.
    """
    path.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path / ".lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InvasionError(
            f"Another process is writing to {path}. Wait for it, or choose another folder. {_remedy(path / '.lock')}"
        ) from None
    except (OSError, NotImplementedError) as error:
        raise InvasionError(f"{path} cannot be locked, so choose another folder. {explain(error)}") from error
    return lock


def _remedy(marker: Path) -> str:
    with suppress(OSError, ValueError):
        process, host = marker.read_text("utf-8").split()[:2]
        return f"{marker} names process {int(process)} on {host}. If that process has ended, delete this file."
    return f"If you are sure that none is, delete {marker}."
