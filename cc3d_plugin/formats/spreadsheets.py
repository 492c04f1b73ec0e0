"""Writing tables in which a spreadsheet takes no text for a formula."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cc3d_plugin.formats.files import write_text
from cc3d_plugin.formats.tables import parse_number

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Text that starts as a formula does gets a leading apostrophe."""
    table = table.apply(lambda column: column.map(_as_text) if column.dtype.kind == "O" else column)
    write_text(path, table.rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) and parse_number(value) is None else value


def as_given(value: Any) -> Any:
    """A field without the apostrophe that `write_table` gave it."""
    return value.removeprefix("'") if isinstance(value, str) and _FORMULA.match(value) else value
