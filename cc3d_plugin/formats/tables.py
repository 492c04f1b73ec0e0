"""The rows and numbers of CSV files: reading them as other programs save them, and writing them for spreadsheets."""

from __future__ import annotations

import csv
import io
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.files import read_text, text_blocks, write_text

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_COMMENT = re.compile(r'\s*("?sep=|#(?!N/A|[A-Z/0]+[!?]|\s*[,;\t]))', re.IGNORECASE)  # not #DIV/0!, or a column "#"
_QUOTED_FIELD = re.compile(r'^#.*|(?:^|[,;\t|]) *"[^"]*(?:""[^"]*)*"(?= *(?:[,;\t|]|$))', re.MULTILINE)
_LINE_BREAK = "\x1f"  # stands for one within a quoted field
WHOLE = re.compile(r"\+?([0-9]{1,18})([.,](0{0,2}|0{4,}))?")  # not 1.000, whose point may mark thousands
AMBIGUOUS = "is ambiguous. Save all numbers with a decimal point, and no separator of thousands."
MAX_TABLE_MB = 4096  # for one that is read a block at a time

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Head:
    """How a table begins."""

    mark: str  # between fields
    rows: Rows
    comments: Rows  # split into fields too, since the last may be the header


def read_rows(path: Path) -> Rows:
    """The line number and trimmed fields of every row that is neither empty nor a comment."""
    lines = list(_records(read_text(path)))
    return _split(lines, _separator(lines), path)


def read_head(path: Path, rows: int = 200) -> Head:
    text = next(text_blocks(path, MAX_TABLE_MB), ("", 0))[0]
    lines = list(_records(text))
    first = enumerate(text.split("\n", rows)[:rows], start=1)
    comments = [(number, line.lstrip(" #")) for number, line in first if _COMMENT.match(line)]
    mark = _separator(lines)
    return Head(mark, _split(lines[:rows], mark, path), _split(comments, mark, path))


def column_blocks(
    path: Path, mark: str, above: Rows, width: int, kinds: Mapping[int, str]
) -> Iterator[tuple[Sequence[int], dict[int, Any], list[int]]]:
    """A long table, a block at a time: the rows' line numbers, some columns, and the lines that repeat the header.

    `above` are the titles and the header. A column is a list of texts, or an array if numpy's `kinds`, such as "if",
    hold all its values. A bar shows the progress, if the reading takes a while.
    """
    from tqdm import tqdm

    first, last_above, skipped = 1, above[-1][0] if above else 0, [fields for _, fields in above]
    words = [max(fields, key=len) for fields in skipped if len(fields) == width]
    pause = 0.2 if sys.stderr.isatty() else 5.0
    with tqdm(desc=path.name, total=path.stat().st_size, unit="B", unit_scale=True, delay=2, mininterval=pause) as bar:
        for text, position in text_blocks(path, MAX_TABLE_MB):
            unusual = first == 1 or any(word in text for word in words)
            if not unusual and (columns := _quick_columns(text, mark, width, kinds)):
                yield range(first, first + len(columns[min(kinds)])), columns, []
            else:
                rows = [row for row in _split(list(_records(text, first)), mark, path) if row[0] > last_above]
                repeats = [number for number, fields in rows if fields in skipped]
                rows = [row for row in rows if row[1] not in skipped]
                if long := next((row for row in rows if any(row[1][width:])), None):
                    raise InvasionError(f"{path}, line {long[0]}: {len(long[1])} values, but the header has {width}.")
                yield [number for number, _ in rows], {index: column_of(rows, index) for index in kinds}, repeats
            first += text.count("\n")
            bar.update(position - bar.n)


def column_of(rows: Rows, index: int) -> list[str]:
    return [fields[index] if index < len(fields) else "" for _, fields in rows]


def _quick_columns(text: str, mark: str, width: int, kinds: Mapping[int, str]) -> dict[int, Any] | None:
    """By pandas, if each line is a row of `width` fields."""
    import pandas as pd

    def read(**options: Any) -> Any:
        options |= {"sep": mark, "decimal": decimal, "header": None, "usecols": list(kinds), "na_filter": False}
        return pd.read_csv(io.BytesIO(text.encode()), low_memory=False, **options)

    decimal = "," if mark != "," and "." not in text else "."
    lines = text.count("\n") + (not text.endswith("\n"))
    if text.count(mark) != lines * (width - 1) or re.search(r"\n *#", "\n" + text):
        return None
    try:
        table = read()
        texts = [index for index, kind in kinds.items() if table[index].dtype.kind not in kind]
        table = read(dtype=dict.fromkeys(texts, object)) if texts else table
    except (ValueError, OverflowError):
        return None
    return {n: table[n].tolist() if n in texts else table[n].to_numpy() for n in kinds} if len(table) == lines else None


def _separator(lines: list[tuple[int, str]]) -> str:
    """A comma may be a decimal sign, so it separates fields only where nothing else does."""
    sample = [re.sub(r'"[^"]*"', "", line.strip()) for _, line in lines[-50:]]
    return next((mark for mark in ";\t|," if 2 * sum(mark in line for line in sample) > len(sample)), " ")


def _split(lines: list[tuple[int, str]], mark: str, path: Path) -> Rows:
    rows = []
    for number, line in lines:
        if '"' not in line:
            fields = line.split(mark.strip(" ") or None)
        else:
            try:
                fields = next(csv.reader([line.replace(_LINE_BREAK, " ")], delimiter=mark, skipinitialspace=True))
            except csv.Error as error:
                raise InvasionError(f"{path}, line {number}: {error}.") from None
        rows.append((number, [field.strip() for field in fields] or [""]))
    return rows


def parse_number(text: str) -> float | None:
    """A number with a decimal point or comma, or None for any other text."""
    text = text.replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def ambiguous_number(texts: Sequence[str], among_points: bool = False) -> int | None:
    """The index of a number whose comma or point may mark thousands, as in 1,250 beside 980 or beside 2.5."""
    joined = "\n".join(texts)
    for sign in (sign for sign in ",." if sign in joined):
        thousands = len(re.findall(rf"(?m)^ *-?[1-9]\d?\d?[{sign}]\d{{3}} *$", joined)) == joined.count(sign)
        hundreds = thousands and re.search(r"(?m)^ *-?\d{3} *$", joined) and not re.search(r"\d{3}[.,]", joined)
        if hundreds or (sign == "," and ("." in joined or (thousands and among_points))):
            return joined.count("\n", 0, joined.index(sign))
    return None


def plain_header(text: str) -> str:
    """A column's name with only its letters, in lower case, and digits."""
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _records(text: str, number: int = 1) -> Iterator[tuple[int, str]]:
    if '"' in text:
        text = _QUOTED_FIELD.sub(lambda field: field[0].replace("\n", _LINE_BREAK), text)
    for line in text.split("\n"):
        if line.strip(' \t,;|"') and not _COMMENT.match(line):
            yield number, line
        number += 1 + line.count(_LINE_BREAK)


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    table = table.apply(lambda column: column.map(_as_text) if column.dtype.kind == "O" else column)
    write_text(path, table.rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) and parse_number(value) is None else value


def as_given(value: Any) -> Any:
    """A field without the apostrophe that `write_table` gave it."""
    return value.removeprefix("'") if isinstance(value, str) and _FORMULA.match(value) else value
