"""A digest of all the source that goes into a file's kernels."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from cc3d_plugin([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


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
