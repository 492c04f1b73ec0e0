"""Tracks from any table with a track, a frame or time, x and y. It may hold lineages, and several films."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import column_of
from cc3d_plugin.formats.tracking.clocks import even_moves, frames_of_times
from cc3d_plugin.formats.tracking.column_values import NO_ID, Values, read_values
from cc3d_plugin.formats.tracking.lineages import by_links, by_mothers, by_nearness
from cc3d_plugin.formats.tracking.track_columns import Column, TrackTable, open_table
from cc3d_plugin.formats.tracking.tracks import RawTracks, Tracks, ranks
from cc3d_plugin.formats.units import PIXELS, duration_min, length_um, stated

_FILM = (
    "(image)?(metadata)?(original)?(film|movie|video|well|site|fov|field(ofview)?|series|scene|stage(position|label)?"
    "|plate|dish|exp(eriment)?|condition|treatment|replicate|sample|dataset|(source)?file|imagename|groupnumber|cid)"
    "(id|name|n|no|nr|number|index)?|metadata(position|pos|row|col(umn)?)"
)
# These can also be a cell's state, so they tell films apart only where tracks would otherwise be tangled.
_GROUP = "(cluster|group|position|pos|spheroid|organoid|colony|region|roi|image|folder|source|run|rep)"
_GROUP += "(id|name|n|no|nr|number)?"
MAX_UNEVEN_SHARE = 0.15  # of the moves


def read_track_table(path: Path, given: Mapping[str, str] | str | None, prefer_pixels: bool) -> RawTracks:
    table, notes = open_table(path, given, prefer_pixels), list[str]()
    columns, films = table.columns, _film_columns(table)
    unread = ("lineage",) if "parent" in columns else ("lineage", "spot", "parent_frame")
    values = read_values(table, {role: column for role, column in columns.items() if role not in unread} | films)
    _take_unit_columns(table, values)
    values = _tracked_rows(table, values, notes)
    if "z" in values and np.ptp(np.nan_to_num(values.pop("z"))):
        notes.append(f"'{columns['z'].header}' is not used: the tracks are projected onto x and y.")
    film, told = _films(table, values, films)
    xy = np.column_stack([values.pop("x"), values.pop("y")])
    track, frame, divisions = _tracks(table, values, film, xy, notes)
    track, frame_min = _clock(table, values, track, frame, notes)
    unit_um = _known_unit(table, "x", length_um)
    if columns["y"].unit and _known_unit(table, "y", length_um) != unit_um:
        raise InvasionError(f"{path}: '{columns['x'].header}' and '{columns['y'].header}' have different units.")
    area_side_um = _known_unit(table, "area", length_um)
    if unit_um and "area" in columns and not area_side_um:
        area, _ = columns.pop("area"), values.pop("area")
        notes.append(
            f"'{area.header}' is not in a unit of length, as the positions are, so it is not used. "
            f"If it is in µm², give {table.option('area', area, 'um2')}."
        )
    pixel_um = None if unit_um else stated(table.titles, "pixel.?(?:size|width)", length_um)
    used = [
        f"{role} = '{column.header}'" + f" in {column.unit}{'²' * (role == 'area')}" * bool(column.unit)
        for role, column in columns.items()
        if role in ("id", "parent", "frame", "time", "x", "y", "area")
    ]
    return RawTracks(
        Tracks(track, frame, xy, 1.0, area_um2=values.get("area"), film=film if told else None),
        source=", ".join(used + [f"film = {' + '.join(told)}"] * bool(told)),
        in_pixels=columns["x"].unit in PIXELS or bool(pixel_um),
        unit_um=unit_um or pixel_um,
        frame_min=frame_min or stated(table.titles, "(?:frame|time).?(?:interval|step)|dt", duration_min),
        divisions=divisions,
        notes=notes,
        in_steps="frame" in columns and columns["frame"].name == "step",
        area_unit_um2=area_side_um and area_side_um**2,
    )


def _film_columns(table: TrackTable) -> dict[str, Column]:
    if "film" in table.given:
        names = [] if table.given["film"].lower() == "none" else table.given["film"].split("+")
        return {f"film {name}": table.named(name) for name in names}
    return {f"film {column.index}": column for column in _spare(table) if column.matches(f"{_FILM}|{_GROUP}")}


def _spare(table: TrackTable) -> list[Column]:
    return [column for column in table.header if all(column.index != used.index for used in table.columns.values())]


def _take_unit_columns(table: TrackTable, values: Values) -> None:
    """Imaris gives the unit in a column of its own."""
    for source, roles in {"unit": ("x", "y"), "time_unit": ("time",)}.items():
        units = [table.id_text(code) for code in np.unique(values.pop(source, [])).tolist() if code < NO_ID]
        if len({length_um(unit) or duration_min(unit) for unit in units}) > 1:
            raise InvasionError(f"{table.path} mixes the units {' and '.join(units):.99}. Convert them to one.")
        for role in roles if units else ():
            if role in table.columns and not table.columns[role].unit:
                table.columns[role] = replace(table.columns[role], unit=units[0].lower())


def _tracked_rows(table: TrackTable, values: Values, notes: list[str]) -> Values:
    when, ids = table.when, values.setdefault("id", values.get("spot", np.zeros(0)))
    seen = (ids != NO_ID) & np.isfinite(values["x"] + values["y"] + values[when])
    if {"labelimageid", "lineageid"} <= {column.name for column in table.header} and "id" not in table.given:
        seen &= ids > 1  # ilastik numbers its tracks from 2
    if not seen.any():
        raise InvasionError(f"{table.path} has no row with a track, a {when}, x and y.")
    if seen.all():
        return values
    notes.append(f"{(~seen).sum():,} rows lack a track, a {when} or a position, and are left out.")
    return {role: values.pop(role)[seen] for role in list(values)}


def _films(table: TrackTable, values: Values, columns: dict[str, Column]) -> tuple[np.ndarray, list[str]]:
    """Each row's film, from 0, and what tells the films apart."""
    when, film, told = values[table.when], np.zeros(len(values["id"]), np.int64), list[str]()
    names = {key: f"'{column.header}'" for key, column in columns.items()} | {"part": "each repeated header"}
    sure = [key for key, column in columns.items() if "film" in table.given or column.matches(_FILM)]
    for key in dict.fromkeys([*sure, *columns, *({"part"} & values.keys() if "film" not in table.given else ())]):
        split = ranks(film, values[key]) if np.ptp(values[key]) else film
        if split.max() == film.max() or ("film" not in table.given and _count(split, when) < 3 * (split.max() + 1)):
            continue  # it is the same everywhere, or changes with each frame as a file's name may
        if key in sure or _untangles(values, when, film, split):
            film, told = split, [*told, names[key]]
    for key in columns:
        del values[key]
    return film, told


def _untangles(values: Values, when: np.ndarray, film: np.ndarray, split: np.ndarray) -> bool:
    """Whether ids are less often repeated within a frame, or stop hopping to and fro, if the films are split so."""
    repeats, step = [], []
    for track in (ranks(film, values["id"]), ranks(split, values["id"])):
        order = np.lexsort((when, track))
        same = np.diff(track[order]) == 0
        repeats.append((same & (np.diff(when[order]) == 0)).mean())
        moves = np.hypot(np.diff(values["x"][order]), np.diff(values["y"][order]))[same]
        step.append(moves.mean() if len(moves) else np.inf)
    return repeats[0] - repeats[1] > 0.02 or step[1] < 0.8 * step[0]


def _count(*columns: np.ndarray) -> int:
    """The number of different rows."""
    return int(ranks(*columns).max()) + 1


def _least(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each row, the least value in its group."""
    return pd.Series(values).groupby(group).transform("min").to_numpy()


def _tracks(
    table: TrackTable, values: Values, film: np.ndarray, xy: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, int]:
    """Each row's track and frame, and the number of divisions."""
    if "parent" in values and (earlier := _links(table, values, film)) is not None:
        track, divisions = by_links(earlier)
        return track, _frames(table, values, film, film), divisions
    if "id" not in table.columns or ("parent" in values and _count(film, values["id"]) == len(film)):
        table.columns["id"], values["id"] = table.columns.pop("parent"), values.pop("parent")  # as Imaris once did
        values["id"] = np.where(values["id"] == NO_ID, -(2**40) - np.arange(len(film)), values["id"])
    ids, track = np.unique(values["id"], return_inverse=True)
    words = {code: word for word, code in table.words.items()}
    track = ranks(np.array([words.get(code, str(code)) for code in ids.tolist()]))[track]
    track = ranks(film * len(ids) + track) if film.any() else track
    frame = _frames(table, values, film, track)
    if len(_twins(track, frame)):
        _check_lineages(table, values, track, frame, xy)
        track, divisions = by_nearness(track, frame, xy, notes, "tracks have several spots")
    elif "parent" in values:
        mother = _rows_of([film, values["parent"]], [film, values["id"]])
        mother[(values["parent"] == 0) & (not (values["parent"] == NO_ID).any())] = -1  # 0 then stands for none
        track, divisions = by_mothers(track, frame, np.where(mother < 0, -1, track[mother]))
    else:
        divisions = 0
    return track, frame, divisions


def _rows_of(wanted: list[np.ndarray], columns: list[np.ndarray]) -> np.ndarray:
    """For each row of `wanted`, a row of `columns` with the same values, or −1."""
    asked, own = np.split(ranks(*map(np.concatenate, zip(wanted, columns, strict=True))), 2)
    rows = np.full(2 * len(own), -1)
    rows[own] = np.arange(len(own))
    return rows[asked]


def _links(table: TrackTable, values: Values, film: np.ndarray) -> np.ndarray | None:
    """The row that each follows, or −1, if the parents are spots and not tracks."""
    spot, when = values.get("spot", values["id"]), values[table.when]
    if table.columns["parent"].matches("parenttrack(id)?"):
        return None
    if _count(film, spot) == len(spot):
        earlier = _rows_of([film, values["parent"]], [film, spot])
    elif "spot" in values and table.columns["spot"] != table.columns.get("id"):  # numbered anew in each frame
        now = when if "parent_frame" in values else ranks(film, when)
        earlier = _rows_of([film, values.get("parent_frame", now - 1), values["parent"]], [film, now, spot])
    else:
        return None
    earlier[when[earlier] >= when] = -1
    return earlier if 3 * _count(earlier) > len(earlier) else None


def _twins(*columns: np.ndarray) -> np.ndarray:
    """The rows that are the same as another, with like ones together."""
    rank = ranks(*columns)
    rows = np.flatnonzero(np.bincount(rank)[rank] > 1)
    return rows[np.argsort(rank[rows], kind="stable")]


def _check_lineages(table: TrackTable, values: Values, track: np.ndarray, frame: np.ndarray, xy: np.ndarray) -> None:
    """An id is repeated within a frame. Refuse, unless it is known that daughters share their mother's."""
    columns, twins = table.columns, _twins(track, frame)
    shared = "lineage" in columns or columns["id"].matches(".*trackobjectslabel")
    shared |= columns["id"].name == "trackid" and columns["x"].name == "positionx"  # TrackMate and Imaris
    from_the_start = (frame == _least(frame, track))[twins].any()
    if "film" not in table.given and (from_the_start or not shared) and (film := _unknown_film(table, values, frame)):
        advice = f"If '{film.header}' tells films apart, give {table.option('film', film)}."
        advice += f" If not, give {table.option('film', None)}." * shared
    elif len(copies := _twins(track[twins], frame[twins], *xy[twins].T)) > (0 if shared else len(twins) / 2):
        twins, advice = twins[copies], "They are at one place too: delete the copies."
    elif shared:
        return
    else:
        advice = (
            f"If daughters share their mother's id, give {table.option('lineage', columns['id'])}. If columns tell "
            "films apart, give --columns film=NAME+NAME. An object that is not tracked needs the id -1."
        )
        if {"frame", "time"} <= columns.keys() and not len(_twins(track, values["time"])):
            advice = f"If '{columns['time'].header}' tells the frames apart, give {table.option('frame', None)}."
    when, lines = table.when, values["line"][twins[:2]]
    raise InvasionError(
        f"{table.path} has duplicate rows: lines {lines[0]} and {lines[1]} both give {columns['id'].header} "
        f"{table.id_text(values['id'][twins[0]])} at {columns[when].header} {values[when][twins[0]]:g}. {advice}"
    )


def _unknown_film(table: TrackTable, values: Values, frame: np.ndarray) -> Column | None:
    """A column that would leave no duplicates, and long tracks."""
    rows = table.head.rows[len(table.above) :]
    steady = {f"{c.index}": c for c in _spare(table) if 2 * len(set(column_of(rows, c.index))) <= len(rows)}
    others = read_values(table, steady) if steady else {"line": values["line"]}
    kept = np.isin(others["line"], values["line"])
    for key, column in steady.items():
        track = ranks(others[key][kept], values["id"])
        if 3 * track.max() < len(track) and not len(_twins(track, frame)):
            return column
    return None


def _known_unit(table: TrackTable, role: str, size: Callable[[str], float | None]) -> float | None:
    column = table.columns.get(role)
    if not column or column.unit in ("", *(PIXELS if size is length_um else ("frame", "frames"))):
        return None
    if not size(column.unit):
        raise InvasionError(
            f"{table.path}: '{column.header}' has the unit '{column.unit}', which is unknown or wrong for it. Lengths "
            "can be in px, nm, um or mm, and times in frames, s, min or h. Give the right one after a colon, as in "
            f"{table.option(role, column, 'um' if size is length_um else 'min')}."
        )
    return size(column.unit)


def _frames(table: TrackTable, values: Values, film: np.ndarray, track: np.ndarray) -> np.ndarray:
    """Each row's frame, from 0 in each film."""
    frame, column = values.get("frame"), table.columns[table.when]
    if frame is None:
        frame, usual = frames_of_times(values["time"], track, film)
        if not _known_unit(table, "time", duration_min):
            frame = values["time"]
            if not column.unit and (usual != 1 or (frame % 1).any()):
                raise InvasionError(
                    f"{table.path}: '{column.header}' has no unit, and goes up by {usual:g}. If it holds minutes, give "
                    f"{table.option('time', column, 'min')} (or :s, or :h). If it counts frames, give "
                    f"{table.option('frame', column)}."
                )
    if len(wrong := np.flatnonzero((frame % 1 != 0) | (np.abs(frame) > 1e12))):
        raise InvasionError(
            f"{table.path}, line {values['line'][wrong[0]]}: the frame {frame[wrong[0]]:g} is not a whole number. "
            f"If the column holds minutes, give {table.option('time', column, 'min')} (or :s, or :h)."
        )
    frame = (frame - _least(frame, film)).astype(np.int64)
    # CellProfiler numbers the images of all films together, and they may take turns.
    return frame // max(np.gcd.reduce(frame), 1) if column.name == "imagenumber" and film.any() else frame


def _clock(
    table: TrackTable, values: Values, track: np.ndarray, frame: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, float | None]:
    """The tracks, cut where the clock is uneven, and the minutes from one frame to the next if the file gives them."""
    if not (unit_min := _known_unit(table, "time", duration_min)):
        return track, None
    interval, off, cut = even_moves(values["time"], track, frame)
    if len(off):
        text = (
            f"line {values['line'][off[0]]}: the time {values['time'][off[0]]:g} is off the even spacing of "
            f"{interval:.4g} {table.columns['time'].unit}, as {len(off):,} rows are"
        )
        if len(off) > MAX_UNEVEN_SHARE * len(track):
            raise InvasionError(
                f"{table.path}, {text}. All tracks must share one frame interval: keep the rows that do."
                + f" If the times are wrong, give {table.option('time', None)} and --frame-min." * ("frame" in values)
            )
        notes.append(f"{table.path.name}, {text}. The tracks are cut there.")
    return cut if len(off) else track, float(f"{interval * unit_min:.6g}") if interval > 0 else None
