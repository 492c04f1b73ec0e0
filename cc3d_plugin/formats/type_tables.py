"""The table that gives each label of an image its cell type."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import WHOLE, Rows, column_of, parse_number, plain_header, read_rows
from cc3d_plugin.settings.settings import Settings

# Both in order of preference.
_ID_HEADERS = (
    *("cellid", "labelid", "label", "id", "cell", "roi", "objectnumber", "numberobjectnumber"),
    *("objectid", "cellnumber", "celllabel", "maskid", "roiid", "spotid", "object", "labelimageid", "objectlabel"),
)
_TYPE_HEADERS = ("celltype", "type", "phenotype", "class", "classification", "classifyclass", "typename")
_FRAME_HEADERS = ("frame", "imagenumber", "slice", "step", "t", "time", "timepoint", "image")
# The column and offset that a label may be: TrackMate adds 1 to an id when it paints labels, and one that it has
# read from an image is the spot's intensity.
_TRACKMATE_LABELS = (("id", 0), ("id", 1), ("trackid", 1), ("medianintensitych1", 0))


@dataclass
class _Table:
    path: Path
    header: list[str]
    rows: Rows

    def find(self, names: Collection[str]) -> list[int]:
        plain = [plain_header(field) for field in self.header]
        return [plain.index(name) for name in names if name in plain]

    def column(self, index: int) -> list[str]:
        return column_of(self.rows, index)


def read_types(
    path: Path, settings: Settings, notes: list[str], labels: Collection[int] = (), frame: int = 1, frames: int = 1
) -> dict[int, int]:
    """Each label's type number. `labels` are those of the image, which is `frame` of a stack's `frames`."""
    table = _read_table(path)
    for index in table.find(_FRAME_HEADERS) if frames > 1 else ():
        times = [parse_number(field) for field in table.column(index)]
        if len(known := sorted({time for time in times if time is not None})) == frames:
            table.rows = [row for row, time in zip(table.rows, times, strict=True) if time == known[frame - 1]]
            notes.append(f"The types are from the rows whose {table.header[index]} is {known[frame - 1]:g}.")
            break
    names, columns = _type_names(table, notes), _id_columns(table, notes)
    if names is None or not columns:
        if table.find(_ID_HEADERS + _TYPE_HEADERS) and not _is_stored_copy(path):
            missing = "types" if names is None else "labels"
            raise InvasionError(
                f"{path} has no column of {missing} among {', '.join(map(repr, table.header)):.200}. "
                f"Call that column '{'type' if names is None else 'id'}'."
            )
        if table.header:
            notes.append(f"{path.name} has no columns 'id' and 'type', so its first two are taken for them.")
        names, columns = table.column(1), [0]
    if len(table.find(("id", "trackid", "positionx"))) == 3 and not table.find(_ID_HEADERS[:2]) and labels:
        return _of_trackmate(table, names, settings, labels, notes)
    if len({tuple(table.column(index)) for index in columns}) > 1:
        notes.append(f"In {path.name}, the column '{table.header[columns[0]]}' is taken as the label.")
    return _paired(table, table.column(columns[0]), names, settings)


def _read_table(path: Path) -> _Table:
    """The header is the row above the cells that names most of our columns; failing that, the last one above them."""
    rows = read_rows(path)

    def named(fields: list[str]) -> int:
        return sum(any(plain_header(field) in names for field in fields) for names in (_ID_HEADERS, _TYPE_HEADERS))

    best = max(range(min(len(rows), 200)), key=lambda index: named(rows[index][1]), default=0)
    start = next((index for index, (_, fields) in enumerate(rows) if parse_number(fields[0]) is not None), len(rows))
    if rows and (named(rows[best][1]) == 2 or (named(rows[best][1]) and best < start and len(rows[best][1]) > 1)):
        header, rows = rows[best][1], rows[best + 1 :]
        # TrackMate follows its header with two rows of other names and one of units.
        numeric = (index for index, (_, fields) in enumerate(rows) if set(map(parse_number, fields)) != {None})
        rows = [row for row in rows[next(numeric, 0) :] if row[1] != header]
    else:
        header, rows = rows[start - 1][1] if start else [], rows[start:]
    if not rows:
        raise InvasionError(f"{path} has no rows of cells. It needs the columns 'id' and 'type'.")
    return _Table(path, header, rows)


def _type_names(table: _Table, notes: list[str]) -> list[str] | None:
    """Each row's type, from a column of names or from those of 0 and 1 that CellProfiler's ClassifyObjects writes."""
    if columns := table.find(_TYPE_HEADERS):
        if len({tuple(table.column(index)) for index in columns}) > 1:
            notes.append(f"In {table.path.name}, the column '{table.header[columns[0]]}' is taken as the type.")
        return table.column(columns[0])
    classes = [(index, name) for index, name in enumerate(table.header) if name.lower().startswith("classify_")]
    bins = {name[len("classify_") :]: table.column(index) for index, name in classes}
    if not bins:
        return None
    return [
        " and ".join(name for name, flag in zip(bins, flags, strict=True) if parse_number(flag) == 1)
        for flags in zip(*bins.values(), strict=True)
    ]


def _id_columns(table: _Table, notes: list[str]) -> list[int]:
    """The named columns that hold numbers: TrackMate's and Fiji's "Label" is text."""

    def numeric(index: int) -> bool:
        return 2 * sum(parse_number(field) is not None for field in table.column(index)) >= len(table.rows)

    if columns := list(filter(numeric, table.find(_ID_HEADERS))):
        return columns
    for index in (index for index, name in enumerate(table.header) if name in ("", "#")):
        if set(map(parse_number, table.column(index))) == set(range(1, len(table.rows) + 1)):
            notes.append(
                f"{table.path.name} has no column of labels, so its rows' numbers, from 1, are taken for them."
            )
            return [index]
    return []


def _is_stored_copy(path: Path) -> bool:
    """The first release took the first two columns unless both were named, and its runs must still start."""
    return path.match("inputs/types.*") and (path.parents[1] / "summary.json").is_file()


def _paired(table: _Table, ids: list[str], names: list[str], settings: Settings) -> dict[int, int]:
    type_of: dict[int, int] = {}
    numbers: dict[str, int] = {}
    for (number, _), label, name in zip(table.rows, ids, names, strict=True):
        where = f"{table.path}, line {number}"
        if not (label and name):
            raise InvasionError(f"{where}: a row needs a cell's id and its type.")
        if not (whole := WHOLE.fullmatch(label)):
            raise InvasionError(f"{where}: the id '{label}' is not a whole number without separators.")
        if name not in numbers:
            numbers[name] = settings.type_number(name, where)
        if type_of.setdefault(int(whole[1]), numbers[name]) != numbers[name]:
            several = [index for index in table.find(_FRAME_HEADERS) if len(set(table.column(index))) > 1]
            hint = f" Keep only the rows whose {table.header[several[0]]} is this image's." if several else ""
            raise InvasionError(f"{where}: cell {label} was given another type on an earlier line.{hint}")
    return type_of


def _of_trackmate(
    table: _Table, names: list[str], settings: Settings, labels: Collection[int], notes: list[str]
) -> dict[int, int]:
    """The types by whichever of TrackMate's numbers the image's labels can be."""
    by_spot = _paired(table, table.column(table.find(["id"])[0]), names, settings)
    kinds = {name: settings.type_number(name, str(table.path)) for name in set(names)}
    fitting: dict[str, dict[int, int]] = {}
    for name, offset in _TRACKMATE_LABELS:
        for index in table.find([name]):
            values = zip(map(parse_number, table.column(index)), names, strict=True)
            pairs = {(value + offset, kinds[kind]) for value, kind in values if value is not None}
            type_of = {int(value): kind for value, kind in pairs if value in labels}
            if len(type_of) == len(labels) == sum(value in labels for value, _ in pairs):
                fitting[table.header[index] + " + 1" * offset] = type_of
    if not fitting:
        return by_spot
    first, type_of = next(iter(fitting.items()))
    if rival := next((name for name, other in fitting.items() if other != type_of), None):
        raise InvasionError(
            f"{table.path}: the image's labels could be {first} or {rival}, which give other types. "
            "Add a column 'cell_id' that holds the labels."
        )
    notes.append(f"In {table.path.name}, {first} is taken as the label.")
    return type_of
