"""Tracks from TrackMate's table of spots, or from any table with a track, a frame or time, x and y."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import parse_number, read_rows
from cc3d_plugin.formats.tracking.tracks import RawTracks
from cc3d_plugin.formats.units import duration_min, length_um

_AXIS = ("position{}", "{}", "{}position", "pos{}", "{}pos", "centroid{}", "{}centroid", "center{}", "locationcenter{}")
HEADERS = {
    "id": (
        *("trackid", "track", "trackn", "trackno", "tracknumber", "tid", "trackobjectslabel", "trajectory"),
        *("particle", "cellid", "cell", "id", "label"),
    ),
    "frame": ("frame", "frameid", "framenumber", "slice", "slicen", "imagenumber", "timepoint", "timeindex", "step"),
    "time": ("positiont", "time", "t"),
    **{axis: tuple(form.format(axis) for form in _AXIS) for axis in "xyz"},
    "area": ("area", "areashapearea"),
}
PIXELS = ("px", "pixel", "pixels", "pix")
NO_TIME_UNIT = ("", "frame", "frames")
BLANK = ("", "na", "n/a", "#n/a", "nan", "none", "null")
MAX_UNEVEN = 0.25  # of the interval


@dataclass(frozen=True)
class Column:
    header: str
    name: str
    unit: str
    index: int


def read_track_table(path: Path, given: Mapping[str, str] | str | None = None) -> RawTracks:
    if isinstance(given, str):
        given = dict(pair.partition("=")[::2] for pair in given.split(","))
    columns, rows = _columns_and_rows(path, given or {})
    lines = np.array([line for line, _ in rows])

    def texts(role: str) -> list[str]:
        index = columns[role].index
        return [fields[index] if index < len(fields) else "" for _, fields in rows]

    values = {role: _numbers(path, columns[role], lines, texts(role)) for role in columns if role != "id"}
    ids, when, notes = np.array([_id(text) for text in texts("id")]), "frame" if "frame" in columns else "time", []
    seen = (ids != "") & np.isfinite(values["x"] + values["y"] + values[when])
    if not seen.any():
        raise InvasionError(f"{path} has no row with a track, a {when}, x and y.")
    if not seen.all():
        notes.append(f"{(~seen).sum():,} rows lack a track, a {when} or a position, and are left out.")
    values, ids, lines = {role: column[seen] for role, column in values.items()}, ids[seen], lines[seen]
    if "z" in values and np.ptp(np.nan_to_num(values["z"])):
        notes.append(f"'{columns['z'].header}' is not used: the tracks are projected onto x and y.")
    frame, frame_min = _frames(path, columns, values, lines)
    xy, track = np.column_stack([values["x"], values["y"]]), np.unique(ids, return_inverse=True)[1]
    branching = (columns["id"].header.upper(), columns["x"].name) == ("TRACK_ID", "positionx")  # TrackMate's
    if twins := _twins(np.column_stack([track, frame, *(xy.T if branching else ())])):
        raise InvasionError(
            f"{path} has duplicate rows: lines {lines[twins[0]]} and {lines[twins[1]]} both give "
            f"{columns['id'].header} {ids[twins[0]]} at {columns[when].header} {values[when][twins[0]]:g}. "
            "A track has one row a frame; tracks of different films need different ids."
        )
    if branching:
        track = _branches(track, frame, xy, notes)
    unit_um = _length_unit(path, columns["x"])
    if columns["y"].unit and _length_unit(path, columns["y"]) != unit_um:
        raise InvasionError(f"{path}: '{columns['x'].header}' and '{columns['y'].header}' have different units.")
    area_side_um = _length_unit(path, columns["area"]) if "area" in columns else None
    if unit_um and "area" in columns and columns["area"].unit and not area_side_um:
        notes.append(f"'{columns['area'].header}' is in pixels and the positions are not, so it is not used.")
        del values["area"]
    return RawTracks(
        *(track, frame, xy, f"by the column '{columns['id'].header}'", columns["x"].unit in PIXELS, unit_um, frame_min),
        in_steps=columns[when].name == "step",
        area=values.get("area"),
        area_unit_um2=area_side_um and area_side_um**2,
        notes=notes,
    )


def _unit(text: str) -> str:
    """A unit as a word, without its brackets and its square."""
    return re.sub(r"\^?[2²]$", "", text.strip("()[] ").lower())


def _column(header: str, index: int) -> Column:
    name, unit = header.lower(), ""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", name):
        name, unit = bracketed[1], _unit(bracketed[2])
    elif (suffixed := re.fullmatch(r"(.+?)(?:[\s_.]in)?[\s_./]([^\s_./]+)", name)) and (
        (word := _unit(suffixed[2])) in PIXELS or length_um(word) or duration_min(word)
    ):
        name, unit = suffixed[1], word
    return Column(header, re.sub(r"[^a-z]", "", name), unit, index)


def _columns_and_rows(path: Path, given: Mapping[str, str]) -> tuple[dict[str, Column], list[tuple[int, list[str]]]]:
    rows = read_rows(path)
    if not rows:
        raise InvasionError(f"{path} is empty.")

    def roles(fields: list[str]) -> dict[str, Column]:
        named = {column.name: column for column in reversed([_column(text, at) for at, text in enumerate(fields)])}
        found = {role: [named[name] for name in names if name in named] for role, names in HEADERS.items()}
        for role, name in given.items():
            found[role] = [_column(text, at) for at, text in enumerate(fields) if text == name]
        return {role: columns[0] for role, columns in found.items() if columns}

    at = max(range(min(len(rows), 30)), key=lambda index: len(roles(rows[index][1])))
    header, columns, rows = rows[at][1], roles(rows[at][1]), rows[at + 1 :]
    if missing := [
        role for role in ("id", "frame", "x", "y") if not {role, role.replace("frame", "time")} & {*columns}
    ]:
        raise InvasionError(
            f"{path} is missing the column{'s' * (len(missing) > 1)} {', '.join(map(repr, missing))}. Tracks need "
            f"id, frame (or time), x and y, as in TrackMate's table of spots; the header has {', '.join(header):.200}. "
            "Rename a column that holds one of them."
        )
    skipped = [header]  # TrackMate has three more rows of header, the last with the units
    for _, fields in rows[:3]:
        if any(parse_number(field) is not None for field in fields):
            break
        skipped.append(fields)
        for role, column in columns.items():
            if column.index < len(fields) and fields[column.index].startswith(("(", "[")):
                columns[role] = Column(column.header, column.name, _unit(fields[column.index]), column.index)
    rows = [row for row in rows if row[1] not in skipped]
    if long := next((row for row in rows if any(row[1][len(header) :])), None):
        raise InvasionError(f"{path}, line {long[0]}: {len(long[1])} values, but the header has {len(header)}.")
    return columns, rows


def _id(text: str) -> str:
    return "" if text.lower() in BLANK else re.sub(r"^([0-9]+)[.,]0$", r"\1", text)


def _numbers(path: Path, column: Column, lines: np.ndarray, texts: list[str]) -> np.ndarray:
    """NaN where a field is blank."""
    values = np.array([parse_number(text) for text in texts], float)
    for index in np.flatnonzero(~np.isfinite(values)):
        if texts[index].lower() not in BLANK:
            raise InvasionError(f"{path}, line {lines[index]}: {column.header} '{texts[index]}' is not a number.")
    commas = [index for index, text in enumerate(texts) if "," in text]
    if commas and any("." in text for text in texts):
        raise InvasionError(
            f"{path}, line {lines[commas[0]]}: '{texts[commas[0]]}' is ambiguous among numbers with decimal points."
        )
    return values


def _known_unit(path: Path, column: Column, size: Callable[[str], float | None], none: tuple[str, ...]) -> float | None:
    if column.unit not in none and not size(column.unit):
        raise InvasionError(
            f"{path}: '{column.header}' has the unit '{column.unit}', which is unknown or wrong for it. "
            "Lengths can be in pixels, nm, µm or mm, and times in frames, s, min or h."
        )
    return size(column.unit) if column.unit not in none else None


def _length_unit(path: Path, column: Column) -> float | None:
    return _known_unit(path, column, length_um, ("", *PIXELS))


def _frames(
    path: Path, columns: dict[str, Column], values: dict[str, np.ndarray], lines: np.ndarray
) -> tuple[np.ndarray, float | None]:
    """Each row's frame, and the minutes from one frame to the next if the file gives them."""
    unit_min = _known_unit(path, columns["time"], duration_min, NO_TIME_UNIT) if "time" in columns else None
    time, frame = values.get("time"), values.get("frame")
    if time is not None and frame is None:
        gaps = np.diff(np.unique(time))
        usual = np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) else 1.0
        counted = not unit_min and not (time % 1).any()
        if columns["time"].name == "time" and not columns["time"].unit and usual != 1:
            raise InvasionError(f"{path}: '{columns['time'].header}' has no unit. Name it time_s, time_min or time_h.")
        frame = time if counted or not unit_min else np.r_[0, np.round(gaps / usual).cumsum()][_ranks(time)]
    assert frame is not None
    if len(wrong := np.flatnonzero((frame % 1 != 0) | (np.abs(frame) > 1e12))):
        raise InvasionError(
            f"{path}, line {lines[wrong[0]]}: the frame {frame[wrong[0]]:g} is not a whole number. "
            "If the column holds times, name it time_s, time_min or time_h."
        )
    if time is None or not unit_min or not np.isfinite(time).all() or not (np.ptp(frame) and np.ptp(time)):
        return frame.astype(np.int64), None
    interval, start = np.polyfit(frame, time, 1)
    off = np.abs(time - start - interval * frame)
    if off.max() > MAX_UNEVEN * interval:
        raise InvasionError(
            f"{path}, line {lines[off.argmax()]}: the time {time[off.argmax()]:g} is off the even spacing of the "
            "frames. All tracks must share one frame interval."
        )
    return frame.astype(np.int64), float(f"{interval * unit_min:.6g}")


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _twins(table: np.ndarray) -> list[int]:
    """Two rows that are the same, if there are any."""
    order = np.lexsort(table.T)
    same = np.flatnonzero((np.diff(table[order], axis=0) == 0).all(axis=1))
    return order[same[0] : same[0] + 2].tolist() if len(same) else []


def _branches(track: np.ndarray, frame: np.ndarray, xy: np.ndarray, notes: list[str]) -> np.ndarray:
    """TrackMate gives a whole lineage one id. Follow its branches by nearness, and cut where their number changes."""
    from scipy.optimize import linear_sum_assignment

    places, counts = np.unique(np.column_stack([track, frame]), axis=0, return_counts=True)
    lineages, branch, fresh = np.unique(places[counts > 1, 0]), track.copy(), int(track.max()) + 1
    for lineage in lineages:
        rows = np.flatnonzero(track == lineage)
        before = rows[:0]
        for now in (rows[frame[rows] == value] for value in np.unique(frame[rows])):
            if len(now) == len(before):
                old, new = linear_sum_assignment(((xy[before, None] - xy[now]) ** 2).sum(axis=2))
                branch[now[new]] = branch[before[old]]
            else:
                branch[now], fresh = fresh + np.arange(len(now)), fresh + len(now)
            before = now
    if len(lineages):
        notes.append(
            f"{len(lineages):,} tracks have several spots in one frame, which is taken for a division or a merger. "
            "They are cut there, and their branches are followed by nearness."
        )
    return branch
