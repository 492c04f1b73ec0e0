"""Compiled kernels on disk, each filed under all the source that went into it.

Numba's own cache watches only the file that defines a kernel, so after an upgrade it would run the old code of the
functions that the kernel inlines from other files. It also fails where it cannot write or finds a damaged file.
Here any trouble means compiling again.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from cc3d_plugin.kernels.notice import announce_compiling

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from cc3d_plugin([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32


@cache
def _source(file: Path) -> tuple[str, list[Path]]:
    """A file's text, and the package's files that it imports. Settings reach kernels only as arguments."""
    text, imported = file.read_text("utf-8"), []
    for module, names in _IMPORT.findall(text):
        home = PACKAGE.joinpath(*module.split("."))
        if not module.startswith((".settings", ".errors")):
            inside = [*re.findall(r"\w+", names), *["__init__"] * bool(module)]
            imported += [home.with_suffix(".py"), *(home / f"{name}.py" for name in inside)]
    return text, [path for path in imported if path.is_file()]


@cache
def source_digest(file: Path) -> str:
    """Changes with the file, and with any of the package's files that it imports, however indirectly."""
    files = [file]
    for each in files:
        files += [path for path in dict.fromkeys(_source(each)[1]) if path not in files]
    return hashlib.sha256("\0".join(_source(each)[0] for each in files).encode()).hexdigest()


def cache_folders() -> list[Path]:
    """NUMBA_CACHE_DIR if it is set; otherwise beside the package or, failing that, among the user's caches."""
    if os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(os.environ["NUMBA_CACHE_DIR"]) / "cc3d-invasion"]
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [PACKAGE / "__pycache__" / "kernels", *([Path(caches, "cc3d-invasion")] if os.path.isabs(caches) else [])]


class KernelCache(NullCache):
    """Takes the place of a Numba dispatcher's cache: one file, with a checksum, for each compiled signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._file = function.__qualname__, Path(function.__code__.co_filename)
        with suppress(OSError, ValueError):
            source_digest(self._file)  # now, while the files are those that were imported

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        for folder in cache_folders():
            with suppress(Exception):
                stored = (folder / self._file_name(sig, target_context)).read_bytes()
                checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(data).digest():
                    return CompileResult._rebuild(target_context, *pickle.loads(data))
        announce_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        for folder in cache_folders():
            partial = folder / f"{uuid.uuid4().hex}.partial"
            try:
                data = dumps(cres._reduce())
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(data).digest() + data)
                partial.replace(folder / self._file_name(sig, cres.target_context))
                return
            except Exception:
                with suppress(OSError):
                    partial.unlink()

    def _file_name(self, sig: Any, target_context: Any) -> str:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        arguments = [str(kind) for kind in getattr(sig, "args", sig)]
        deciding = source_digest(self._file), arguments, versions, target_context.codegen().magic_tuple()
        return f"{self._file.stem}.{self._name}.{hashlib.sha256(repr(deciding).encode()).hexdigest()[:24]}"
