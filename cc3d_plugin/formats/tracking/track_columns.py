"""Which column of a table of tracks holds what, and in which unit."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError, suggest
from cc3d_plugin.formats.tables import Head, Rows, parse_number, plain_header, read_head
from cc3d_plugin.formats.units import PIXELS, duration_min, length_um, stated_unit

_AXIS = "position{0} {0} {0}position pos{0} {0}pos centroid{0} {0}centroid cent(er|re){0} .*locationcenter{0} "
_AXIS += ".*areashapecenter{0} {0}cent(er|re) {0}coord(inate)? coord{0} {0}m (centeroftheobject|objectcenter){1} "
_IDS = "trackid track(n|no|nr|number|ingid)? idoftrack tid .*trackobjectslabel trajectory(id)? particle(id)? cellid"
_PARENT = "(parent|mother|predecessor)(cell|spot|node)?(id|label)? prev(ious)?(spot|node)(id)?"
# Patterns for a header's letters, in order of preference.
HEADERS = {
    "id": f"{_IDS} cell(no|number)? object(id)? id label",
    "lineage": "lineage(id)? treeid",  # an id that daughters share
    "spot": "objectnumber (spot|node)(id)? id",  # the row's own id
    "parent": f"parenttrack(id)? .*trackobjectsparentobjectnumber {_PARENT}",
    "parent_frame": ".*trackobjectsparentimagenumber",
    "frame": "frame(i|id|n|no|nr|number|index)? slice(n|no)? imagenumber imageplane timepoint timeindex timestep step",
    "time": "positiont time t elapsedtime",
    "x": _AXIS.format("x", 0) + "centroid1 (cell|centroid)?col(umn)?",
    "y": _AXIS.format("y", 1) + "centroid0 (cell|centroid)?row",
    "z": _AXIS.format("z", 2),
    "area": "area .*areashapearea objectarea",
    "unit": "(length|space|spatial|position|xy?)?units?",
    "time_unit": "t(ime)?units?",
}
ROLES = ("id", "frame", "time", "x", "y", "area", "film", "parent", "spot", "lineage")  # that --columns can name
ID_ADVICE = (
    " If another column tells the tracks apart, give --columns id=NAME. If each row names the one before it, give"
    " --columns spot=NAME,parent=NAME."
)


@dataclass(frozen=True)
class Column:
    header: str
    name: str  # its letters and digits, without the unit
    unit: str
    index: int

    def matches(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, name) for name in (self.name, re.sub("[0-9]", "", self.name)))


@dataclass
class TrackTable:
    path: Path
    given: dict[str, str]  # by --columns
    head: Head
    above: Rows  # the titles and the header
    header: list[Column]
    titles: str
    columns: dict[str, Column] = field(default_factory=dict)  # by role
    words: dict[str, int] = field(default_factory=dict)  # the codes, from −2 down, of ids that are not numbers

    @property
    def when(self) -> str:
        """The role that puts the rows in order."""
        return "frame" if "frame" in self.columns else "time"

    def option(self, role: str, column: Column | None, unit: str = "") -> str:
        """The whole --columns that gives this role to the column, or to none."""
        name = "none" if column is None else column.header
        if column and (re.search("[,:+=]", name) or [other.header for other in self.header].count(name) > 1):
            name = str(column.index + 1)
        given = {other: text for other, text in self.given.items() if text.split(":")[0] != name or not column}
        pairs = given | {role: f"{name}:{unit}" if unit else name}
        return "--columns " + shlex.quote(",".join(map("=".join, pairs.items())))

    def named(self, name: str) -> Column:
        """By its header or its number from 1, and with the unit that may follow a colon."""
        stem, colon, unit = name.rpartition(":")
        for text, stated in [(name, ""), *[(stem, unit)] * bool(colon)]:
            found = [column for column in self.header if column.header == text.strip()]
            found = found or [column for column in self.header if plain_header(column.header) == plain_header(text)]
            if found := found or [column for column in self.header if str(column.index + 1) == text.strip()]:
                return replace(found[0], unit=_unit(stated) or found[0].unit)
        headers = [column.header for column in self.header]
        raise InvasionError(f"--columns: {self.path} has no column '{name}'. {suggest(name, headers):.400}")

    def id_text(self, code: int) -> str:
        return str(code) if code >= -1 else next(word for word, other in self.words.items() if other == code)


def open_table(path: Path, wanted: Mapping[str, str] | str | None, prefer_pixels: bool) -> TrackTable:
    """Find the header and its columns. Of two that hold x, the one in a unit of length wins, unless `prefer_pixels`."""
    head, given = read_head(path), _parse_columns(wanted or {})
    if not head.rows:
        raise InvasionError(f"{path} is empty.")
    above, names = _header(head, given)
    titles = sorted(head.comments + [row for row in above if row[0] < names[0]])
    header = [_column(text, index) for index, text in enumerate(names[1])]
    for _, fields in (row for row in above if row[0] > names[0]):  # such as TrackMate's row of units
        for index, text in enumerate(fields[: len(header)]):
            if text.startswith(("(", "[")) or (len(text) > 1 or text in "smh") * _is_unit(_unit(text)):
                header[index] = replace(header[index], unit=_unit(text))
    table = TrackTable(path, given, head, above, header, "\n".join(" ".join(fields) for _, fields in titles))
    chosen = {role: table.named(name) for role, name in given.items() if role != "film" and name.lower() != "none"}
    taken = {column.index for column in chosen.values()}
    if len(taken) < len(chosen):
        raise InvasionError("--columns gives one column two roles.")
    for role, found in _candidates([column for column in header if column.index not in taken]).items():
        if role == "time":
            found.sort(key=lambda column: not duration_min(column.unit))
        elif role in ("x", "y", "area"):  # x_min is an edge
            found.sort(key=lambda column: (column.unit == "min", bool(length_um(column.unit)) == prefer_pixels))
        if role not in given and {"id": "lineage", "lineage": "id"}.get(role) not in chosen:
            chosen[role] = found[0]
    if "lineage" in chosen:
        chosen.setdefault("id", chosen["lineage"])
        if chosen["id"] != chosen["lineage"]:
            del chosen["lineage"]
    if "frame" in chosen and duration_min(chosen["frame"].unit):
        chosen.setdefault("time", chosen.pop("frame"))
    for role, size in {"x": length_um, "y": length_um, "time": duration_min}.items():
        if role in chosen and not chosen[role].unit:
            chosen[role] = replace(chosen[role], unit=_unit(stated_unit(table.titles, size)))
    if ":" in given.get("x", "") and "y" in chosen and not _is_unit(chosen["y"].unit):
        chosen["y"] = replace(chosen["y"], unit=chosen["x"].unit)
    table.columns = chosen
    _check_complete(table, named=bool(above or names[0]))
    return table


def _parse_columns(wanted: Mapping[str, str] | str) -> dict[str, str]:
    pairs = [pair.partition("=")[::2] for pair in wanted.split(",")] if isinstance(wanted, str) else wanted.items()
    given: dict[str, str] = {}
    for role, name in ((str(role).strip().lower(), str(name).strip()) for role, name in pairs):
        if not name or role not in (*ROLES, "z"):
            raise InvasionError(f"--columns takes ROLE=NAME, and '{role}' is not that. {suggest(role, ROLES)}")
        if given.setdefault(role, name) != name:
            raise InvasionError(f"--columns names both '{given[role]}' and '{name}' as {role}. Keep one.")
    return given


def _header(head: Head, given: dict[str, str]) -> tuple[Rows, tuple[int, list[str]]]:
    """The rows above the data, and the header. A table with none gets its columns' numbers, on line 0."""

    def numbers(fields: list[str]) -> int:
        return sum(parse_number(text) is not None for text in fields)

    def known(row: tuple[int, list[str]]) -> int:
        asked = {plain_header(name.split(":")[0]) for name in given.values()} & set(map(plain_header, row[1]))
        return len(_candidates([_column(text, 0) for text in row[1]])) + sum(not name.isdigit() for name in asked)

    width = max(len(fields) for _, fields in head.rows[-20:])
    rows = head.rows[:60] + [row for row in head.comments if len(row[1]) == width]
    names = max([row for row in rows if numbers(row[1]) < 3] or rows[:1], key=known)
    after = names[0] if known(names) > 1 else 0
    first = next((line for line, fields in head.rows if line > after and numbers(fields) > 2 * (not after)), np.inf)
    above = [row for row in head.rows if row[0] < first]
    if not after:
        names = next((row for row in above if len(row[1]) >= width - 1), (0, [str(n + 1) for n in range(width)]))
    return above, names


def _candidates(header: list[Column]) -> dict[str, list[Column]]:
    found = {
        role: [column for pattern in patterns.split() for column in header if column.matches(pattern)]
        for role, patterns in HEADERS.items()
    }
    found["frame"] = [column for column in found["frame"] if not length_um(column.unit)]  # step_um is a distance
    if any(column.name == "centroid2" for column in header):  # scikit-image counts planes, rows and columns
        found |= {axis: [c for c in header if c.name == f"centroid{n}"] for n, axis in enumerate("zyx")}
    return {role: columns for role, columns in found.items() if columns}


def _check_complete(table: TrackTable, named: bool) -> None:
    have = {role.replace("time", "frame") for role in table.columns}
    have |= {"id"} if {"spot", "parent"} <= have else set()
    if missing := [role for role in ("id", "frame", "x", "y") if role not in have]:
        option = ",".join(f"{role}={'NAME' if named else 'NUMBER'}" for role in missing)
        first = ", ".join(f"{n}: {text}" for n, text in enumerate(table.head.rows[0][1], start=1))
        raise InvasionError(
            f"{table.path} is missing the column{'s' * (len(missing) > 1)} {', '.join(map(repr, missing))}. Tracks "
            "need id, frame (or time), x and y, as in TrackMate's table of spots; "
            + (
                f"the header has {', '.join(column.header for column in table.header):.300}"
                if named
                else f"it has no header, and its columns begin with {first:.300}"
            )
            + f". Say where each is: --columns {option}."
            + " For times, put time=…:min in place of frame." * ("frame" in missing)
            + " If each row names the one before it, put spot=…,parent=… in place of id." * ("id" in missing)
        )


def _unit(text: str) -> str:
    """A unit as a word, without its brackets and its square."""
    return re.sub(r"\^?[2²]$", "", text.strip("()[] ").lower())


def _is_unit(word: str) -> bool:
    return bool(word in PIXELS or length_um(word) or duration_min(word))


def _column(header: str, index: int) -> Column:
    name, unit = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower(), ""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", name):
        name, unit = bracketed[1], _unit(bracketed[2])
    elif (suffixed := re.fullmatch(r"(.+?)(?:[\s_.]in)?[\s_./,]+([^\s_./]+)\.?", name)) and _is_unit(
        _unit(suffixed[2])
    ):
        name, unit = suffixed[1], _unit(suffixed[2])
    elif duration_min(name) and len(name) > 2:  # "hours"
        name, unit = "time", name
    return Column(header, plain_header(name), unit, index)
