"""The rows and numbers of CSV files, as spreadsheets and image analysis programs save them."""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.files import read_text, text_blocks

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_COMMENT = re.compile(r'\s*("?sep=|#(?!N/A|[A-Z/0]+[!?]|\s*[,;\t]))', re.IGNORECASE)  # not #DIV/0!, or a column "#"
_QUOTED_FIELD = re.compile(r'^#.*|(?:^|[,;\t|]) *"[^"]*(?:""[^"]*)*"(?= *(?:[,;\t|]|$))', re.MULTILINE)
_LINE_BREAK = "\x1f"  # stands for one within a quoted field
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
    path: Path, mark: str, above: Rows, width: int, indices: Sequence[int]
) -> Iterator[tuple[Sequence[int], list[list[str]], list[int]]]:
    """A long table, a block at a time: the rows' line numbers, some columns, and the lines that repeat the header.

    `above` are the titles and the header. A bar shows the progress, if the reading takes a while.
    """
    from tqdm import tqdm

    first, last_above, skipped = 1, above[-1][0] if above else 0, [fields for _, fields in above]
    words = [max(fields, key=len) for fields in skipped if len(fields) == width]
    pause = 0.2 if sys.stderr.isatty() else 5.0
    with tqdm(desc=path.name, total=path.stat().st_size, unit="B", unit_scale=True, delay=2, mininterval=pause) as bar:
        for text, position in text_blocks(path, MAX_TABLE_MB):
            if first > 1 and not any(word in text for word in words) and (flat := _even_fields(text, mark, width)):
                yield range(first, first + len(flat) // width), [flat[index::width] for index in indices], []
            else:
                rows = [row for row in _split(list(_records(text, first)), mark, path) if row[0] > last_above]
                repeats = [number for number, fields in rows if fields in skipped]
                rows = [row for row in rows if row[1] not in skipped]
                if long := next((row for row in rows if any(row[1][width:])), None):
                    raise InvasionError(f"{path}, line {long[0]}: {len(long[1])} values, but the header has {width}.")
                yield [number for number, _ in rows], [column_of(rows, index) for index in indices], repeats
            first += text.count("\n")
            bar.update(position - bar.n)


def column_of(rows: Rows, index: int) -> list[str]:
    return [fields[index] if index < len(fields) else "" for _, fields in rows]


def _even_fields(text: str, mark: str, width: int) -> list[str] | None:
    """The quick way, for lines that all have `width` fields and nothing unusual. The fields are not trimmed."""
    parts = text.split('"')
    quoted, lines = "".join(parts[1::2]), "".join(parts).removesuffix("\n").split("\n")
    if mark in quoted or "\n" in quoted or "#" in text or {line.count(mark) for line in lines} != {width - 1}:
        return None
    return mark.join(lines).split(mark)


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
