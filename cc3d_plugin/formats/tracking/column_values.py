"""The numbers and ids in the columns of a table of tracks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import AMBIGUOUS, WHOLE, ambiguous_number, column_blocks, parse_number
from cc3d_plugin.formats.tracking.track_columns import Column, TrackTable

NUMBERS = ("frame", "time", "x", "y", "z", "area", "parent_frame")
BLANK = ("", "na", "n/a", "#n/a", "nan", "none", "null", "<na>")
UNTRACKED = (*BLANK, "-", "untracked", "unassigned")
MAX_ROWS = 20_000_000
LARGEST = 1e30  # beyond it, a number is some program's mark for a missing one
NO_ID = -1
_CLOCK = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2}[ T])?([0-9]{1,4}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?)Z?")

Values = dict[str, np.ndarray]  # by role


def read_values(table: TrackTable, columns: Mapping[str, Column]) -> Values:
    """Numbers with NaN in blanks, or codes of ids. "line" is each row's, and "part" counts repeated headers."""
    parts: dict[str, list[np.ndarray]] = {role: [] for role in ("line", *columns)}
    kinds = {column.index: "if" if role in NUMBERS else "i" for role, column in columns.items()}
    repeats, rows = [], 0
    for lines, block, headers in column_blocks(table.path, table.head.mark, table.above, len(table.header), kinds):
        if (rows := rows + len(lines)) > MAX_ROWS:
            raise InvasionError(f"{table.path} has more rows than the limit of {MAX_ROWS:,}.")
        repeats += headers
        parts["line"].append(np.array(lines, np.int32))
        for role, column in columns.items():
            fields = block[column.index]
            parts[role].append(_numbers(table, role, fields, lines) if role in NUMBERS else _codes(table, fields))
    values = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    return values | ({"part": np.searchsorted(repeats, values["line"])} if repeats else {})


def _numbers(table: TrackTable, role: str, fields: np.ndarray | list[str], lines: Sequence[int]) -> np.ndarray:
    if isinstance(fields, np.ndarray) and (np.abs(fields) < LARGEST).all():
        return fields.astype(float)
    texts = [str(field).strip() for field in fields]
    values = np.array([parse_number(text) for text in texts], float)
    if role == "time" and any(clocks := list(map(_CLOCK.fullmatch, texts))):
        table.columns[role] = replace(table.columns[role], unit="s")
        days = pd.to_datetime([found and (found[1] or "1970-01-01")[:10] for found in clocks], errors="coerce")
        hours = pd.to_timedelta([found and found[2] for found in clocks], errors="coerce")
        values = (days - pd.Timestamp(0)).total_seconds().to_numpy() + hours.total_seconds().to_numpy()
    for index in np.flatnonzero(~(np.abs(values) < LARGEST)).tolist():
        if texts[index].lower() not in BLANK:
            spare = role in ("z", "area") or (role == "time" and "frame" in table.columns)
            raise InvasionError(
                f"{table.path}, line {lines[index]}: {table.columns[role].header} '{texts[index]}' is not a number."
                + f" To do without that column, give {table.option(role, None)}." * spare
            )
    points = any("." in text and parse_number(text) is not None for _, row in table.head.rows[-9:] for text in row)
    if (odd := ambiguous_number(texts, points)) is not None:
        raise InvasionError(f"{table.path}, line {lines[odd]}: '{texts[odd]}' {AMBIGUOUS}")
    return values


def _codes(table: TrackTable, fields: np.ndarray | list[str]) -> np.ndarray:
    """A whole number stands for itself. A blank, −1 and a word such as "untracked" mean that there is no id."""

    def code(text: str) -> int:
        if whole := WHOLE.fullmatch(text):
            return int(whole[1])
        if text.lower() in UNTRACKED or parse_number(text) == -1:
            return NO_ID
        return table.words.setdefault(text, NO_ID - 1 - len(table.words))

    if isinstance(fields, np.ndarray) and fields.min() >= NO_ID:
        return fields
    codes = {field: code(str(field).strip()) for field in dict.fromkeys(fields)}
    return np.fromiter(map(codes.__getitem__, fields), np.int64, len(fields))
