"""Maps saved as text: a rectangle of numbers, or a list of x, y and value."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.files import content_suffix
from cc3d_plugin.formats.tables import AMBIGUOUS, Rows, ambiguous_number, column_of, parse_number, read_head, read_rows
from cc3d_plugin.formats.units import length_um, stated, stated_unit, stiffness_units

_GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null"}
_AXIS = re.compile(r"(?:(?:position|pos|stage)[ _.]?)?([xy])(?![a-z0-9])|([xy])[ _]?(?:pos|coord)", re.IGNORECASE)
_MODULUS = re.compile(r"modul|stiff|young|^e(?![a-z])", re.IGNORECASE)
_DIGITS = re.compile(r"[-+−]?[.,]?\d[\d.,' ]*(e[+-]?\d+)?", re.IGNORECASE)
MAX_JITTER = 0.25  # of the distance between a grid's points


@dataclass
class Grid:
    values: np.ndarray  # the rows from top to bottom, with NaN in gaps
    units: list[str]  # those of stiffness that the file gives for its values
    pixel_um: tuple[float, float] | None = None  # width and height


def read_grid(path: Path, notes: list[str]) -> Grid:
    """Titles, and the names of rows and columns, are not among the values. They are searched for units."""
    rows, comments = read_rows(path), read_head(path).comments
    first = next((index for index, (_, fields) in enumerate(rows) if not is_title(fields)), None)
    if first is None:
        raise InvasionError(f"{path} has no rows of numbers.")
    titles, rows = [fields for _, fields in rows[:first]], rows[first:]
    titles = [fields for _, fields in comments] + titles
    text = "\n".join(" ".join(fields) for fields in titles)
    for at, header in enumerate(titles):
        if {"x", "y"} <= set(_axes(header)) and len(header) >= _width(rows):
            units = [fields for fields in titles[at + 1 :] if len(fields) == len(header)]
            names = [" ".join(words) for words in zip(header, *units, strict=True)]
            if len(header) == len(rows[0][1]) or not _is_list(rows):
                return _from_points(path, rows, names, text, notes)
    if _is_list(rows) or content_suffix(path) == ".xyz":
        return _from_points(path, rows, ["x", "y", "value"], text, notes)
    header = titles[-1] if first else []
    if header[:1] == [""] and len(header) == len(rows[0][1]) > 1:  # as R, pandas and Fiji name their rows
        rows = [(number, fields[1:]) for number, fields in rows]
        notes.append(f"The first column of {path.name} has no title, and is taken as the rows' names.")
    elif _has_rulers(rows):
        text, rows = f"{text}\n{rows[0][1][0]}", [(number, fields[1:]) for number, fields in rows[1:]]
        notes.append(f"The first row and column of {path.name} are taken as its axes. Its top row is the upper edge.")
    elif _counts_columns(rows):
        rows = rows[1:]
        notes.append(f"The first row of {path.name} is taken as the columns' numbers.")
    values = numbers_in(rows, path)
    _note_commas([field for _, fields in rows for field in fields], path, notes)
    width, height = (stated(text, rf"(?<!pixel.){side}|scan.?size", length_um) for side in ("width", "height"))
    side = stated(text, "pixel.?(?:size|width)", length_um)
    pixel_um = (width / values.shape[1], height / len(values)) if width and height else (side, side) if side else None
    return Grid(values, stiffness_units(text), pixel_um)


def _note_commas(fields: list[str], path: Path, notes: list[str]) -> None:
    if all(re.fullmatch(r"[1-9]\d?\d?,\d{3}|", field) for field in fields):
        notes.append(f"The commas in {path.name} are taken as decimal signs. If they mark thousands, remove them.")


def _axes(header: list[str]) -> list[str]:
    """For each name, "x", "y" or nothing. Without those two, the numbers of rows and columns stand for them."""
    axes = [(found[1] or found[2]).lower() if (found := _AXIS.match(name)) else "" for name in header]
    return axes if any(axes) else [{"col": "x", "column": "x", "row": "y"}.get(name.lower(), "") for name in header]


def is_title(fields: list[str]) -> bool:
    words = sum(field.lower() not in _GAPS and not _DIGITS.fullmatch(field) for field in fields)
    return words > 0 and 2 * words >= sum(map(bool, fields))


def _has_rulers(rows: Rows) -> bool:
    """Whether the corner is no value, and the rest of the first row and of the first column rise or fall evenly."""
    corner, across, down = rows[0][1][0], [fields for _, fields in rows[:3]], [column_of(rows, n) for n in range(3)]
    if parse_number(corner) or len(rows) < 4 or not all(_even(_floats(lines[0][1:])) for lines in (across, down)):
        return False
    could_be_value = corner and (corner.lower() in _GAPS or parse_number(corner) == 0)
    return _continues(across) + _continues(down) < (1 if could_be_value else 2)  # a gradient's edges are even too


def _counts_columns(rows: Rows) -> bool:
    """Whether the first row is 0, 1, 2, …, as pandas writes above an array, and is no part of a gradient."""
    top = [fields for _, fields in rows[:3]]
    return len(rows) > 3 and top[0] == [str(n) for n in range(max(len(top[0]), 4))] and not _continues(top)


def _continues(lines: list[list[str]]) -> bool:
    """Whether the first of three rows, or columns, is what the next two lead one to expect."""
    first, second, third = (_floats(line[1 : min(map(len, lines))]) for line in lines)
    return len(first) > 1 and not (np.abs(first - 2 * second + third) > 0.5 * abs(first[1] - first[0])).any()


def _floats(fields: list[str]) -> np.ndarray:
    return np.array([parse_number(field) for field in fields], float)


def _width(rows: Rows) -> int:
    """Separators that end every row do not count as gaps."""
    return max(max((index + 1 for index, field in enumerate(fields) if field), default=0) for _, fields in rows)


def _even(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.ptp(steps) < 0.1 * abs(steps[0]))


def numbers_in(rows: Rows, path: Path) -> np.ndarray:
    width = max(_width(rows), 1)
    grid = []
    for number, fields in rows:
        where, fields = f"{path}, line {number}", fields[:width]
        values = _floats(fields)
        if wrong := [fields[index] for index in np.flatnonzero(np.isnan(values)) if fields[index].lower() not in _GAPS]:
            raise InvasionError(f"{where}: '{wrong[0]}' is not a number. A gap is empty, or NaN.")
        if len(fields) < width:
            longest = next(number for number, fields in rows if len(fields) >= width)
            raise InvasionError(f"{where}: {len(fields)} values, but line {longest} has {width}.")
        grid.append(values)
    if (index := ambiguous_number([field for _, fields in rows for field in fields[:width]])) is not None:
        number, fields = rows[index // width]
        raise InvasionError(f"{path}, line {number}: '{fields[index % width]}' {AMBIGUOUS}")
    return np.array(grid)


def _is_list(rows: Rows) -> bool:
    """Whether three columns with no names are x, y and a value. No map is three pixels wide and so many high."""
    return _width(rows) == 3 and len(rows) > 8 and all(_on_line(_floats(column_of(rows, n))) for n in (0, 1))


def _on_line(places: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Each place's number among evenly spaced ones, and their spacing. A stage may miss each by a little."""
    known = np.unique(places)
    if len(known) < 2 or not np.isfinite(known).all():
        return None
    groups = np.split(known, np.flatnonzero(np.diff(known) > 0.2 * np.diff(known).max()) + 1)
    centres = np.array([group.mean() for group in groups])
    steps = np.round(np.diff(centres) / np.quantile(np.diff(centres), 0.5, method="lower"))
    index = np.r_[0, steps.cumsum()].astype(int)[np.searchsorted([group[-1] for group in groups], places)]
    spacing, start = np.polyfit(index, places, 1)
    even = np.abs(places - start - spacing * index).max() <= MAX_JITTER * spacing and len(groups) < len(places)
    return (index, float(spacing)) if even else None


def _from_points(path: Path, rows: Rows, names: list[str], text: str, notes: list[str]) -> Grid:
    axes = _axes(names)
    of_units = [index for index, name in enumerate(names) if re.fullmatch(r"(?i)([a-z]+[ _])?units?", name)]
    text = "\n".join([text, *sorted({field for index in of_units for field in column_of(rows, index)})])
    others = [index for index in range(_width(rows)) if index not in of_units and not any(axes[index : index + 1])]
    for test in (stiffness_units, _MODULUS.search, bool):
        others = [index for index in others if index < len(names) and test(names[index])] or others
    if len(others) != 1:
        raise InvasionError(
            f"{path} lists x and y, so it needs exactly one more column: the values. Delete the others or, for "
            "a stiffness, put its unit after one name only, as in 'E (Pa)'."
        )
    x, y, value = axes.index("x"), axes.index("y"), others[0]
    if long := next((number for number, fields in rows if any(fields[len(names) :])), None):
        raise InvasionError(f"{path}, line {long}: more values than the header has names.")
    columns = ([(number, fields[n : n + 1] or [""]) for number, fields in rows] for n in (x, y, value))
    points = np.hstack([numbers_in(column, path) for column in columns])
    along_x, along_y = _on_line(points[:, 0]), _on_line(points[:, 1])
    if not (along_x and along_y) or along_x[0].max() * along_y[0].max() > 4 * len(points):
        raise InvasionError(f"The points of {path} do not all lie on an even grid. Interpolate them onto one.")
    (column, width), (row, height) = along_x, along_y
    values = np.full((row.max() + 1, column.max() + 1), np.nan)
    if len(np.unique(row * values.shape[1] + column)) < len(points):
        raise InvasionError(f"{path} gives some points twice. Keep one value for each, such as their mean.")
    values[row, column] = points[:, 2]
    _note_commas(column_of(rows, value), path, notes)
    down = content_suffix(path) == ".xyz" or "lateral units" in text.lower() or names[y].lower() == "row"
    notes.append(
        f"{path.name} lists points, with x, y and the values in its columns {x + 1}, {y + 1} and {value + 1}; "
        f"y is taken to point {'down' if down else 'up'}."
    )
    um_x, um_y = (length_um(re.findall(r"[^\W_]+", names[n])[-1]) for n in (x, y))
    um_x = um_x or length_um(stated_unit(text, length_um))
    pixel_um = (width * um_x, height * (um_y or um_x)) if um_x else None
    return Grid(values if down else values[::-1], stiffness_units(names[value]) or stiffness_units(text), pixel_um)
