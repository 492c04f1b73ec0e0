"""Measured displacements and tractions, as pyTFM, Fiji's PIV and FTTC, OpenPIV and PIVlab save them."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError, warn
from cc3d_plugin.formats.files import read_text
from cc3d_plugin.formats.grids import is_title, numbers_in
from cc3d_plugin.formats.imaging.images import as_viewed, read_map
from cc3d_plugin.formats.tables import plain_header, read_head, read_rows
from cc3d_plugin.formats.units import duration_min, length_um

_PARTNERS = {"u": ("u", "v"), "v": ("u", "v"), "tx": ("tx", "ty"), "ty": ("tx", "ty")}
_VECTOR_COLUMNS = (("u", "v"), ("ux", "uy"), ("tx", "ty"))
_PASCALS, _PIXELS = {"pa": 1.0, "kpa": 1000.0}, ("px", "pixel", "pixels")
_FIJI_PIV_COLUMNS = 16


@dataclass
class SavedField:
    """A field in its file's own numbers, with what the file and its program's settings state."""

    rows: np.ndarray  # x, y and the vector's two parts
    place_unit: str = ""  # "image" for shares of the image's sides
    unit: str = ""
    settings: dict[str, float] = field(default_factory=dict)  # by pyTFM's names: pixelsize, young, window_size


@dataclass(frozen=True)
class VectorField:
    """With y up, from the image's lower left corner."""

    is_traction: bool
    place_um: np.ndarray
    vectors: np.ndarray  # in Pa or µm
    pixel_um: float | None  # None if the file is not in pixels


def is_field(path: Path) -> bool:
    """Whether its name or its columns say so. Four or five columns with no names could be tracks."""
    with suppress(InvasionError):
        return bool(_pytfm_parts(path) or path.name.startswith("Traction_") or _layout(path)[2])
    return False


def read_field(path: Path) -> SavedField:
    if parts := _pytfm_parts(path):
        return _pytfm(parts, "Pa" if parts[0].stem.endswith("tx") else "px")
    saved, settings = _table(path), path.with_name(path.name.replace("Traction_", "FTTCparameters_", 1))
    if path.name.startswith("Traction_") and settings.is_file():
        metres = re.search(r"pixel size.*: *(\d\.\d+E-\d+)", read_text(settings))  # though it says "in micron"
        saved.settings = {"pixelsize": float(metres[1]) * 1e6} if metres else {}
    return saved


def _pytfm_parts(path: Path) -> list[Path]:
    """The files of a field's x and y parts. A table's name can end in v too, as piv.txt does."""
    named = re.fullmatch(r"(.*?)(u|v|tx|ty)(\.npy|\.txt)", path.name)
    parts = [path.with_name(named[1] + part + named[3]) for part in _PARTNERS[named[2]]] if named else []
    return parts if named and (named[1].isdigit() or all(part.exists() for part in parts)) else []


def _pytfm(parts: list[Path], unit: str) -> SavedField:
    u, v = (read_map(part)[0] if part.suffix == ".npy" else as_viewed(read_map(part)[0]) for part in parts)
    if u.shape != v.shape:
        raise InvasionError(f"{parts[0]} and {parts[1].name} are not grids of one size: {u.shape} and {v.shape}.")
    (row, column), out = np.indices(u.shape) + 0.5, parts[0].with_name("out.txt")
    settings = re.findall(r"(?m)^(\w+)\t(\d+\.?\d*)\s*$", read_text(out) if out.is_file() else "")
    rows = np.stack([column / u.shape[1], row / len(u), u, v], axis=2).reshape(-1, 4)
    return SavedField(rows, "image", unit, {name: float(value) for name, value in settings})


def _layout(path: Path) -> tuple[int, list[int], list[str]]:
    """The first line of values; the columns of x, y, the vector and any flags; and the units of the first four."""
    head = read_head(path)
    line, values = next((row for row in head.rows if len(row[1]) > 3 and not is_title(row[1])), (0, []))
    titles = [fields for number, fields in head.comments + head.rows if number < line]
    for header in titles:
        names = [plain_header(re.split(r"[\[(]", name)[0]) for name in header]
        if pair := next((pair for pair in _VECTOR_COLUMNS if {"x", "y", *pair} <= set(names)), None):
            columns = [names.index(name) for name in ("x", "y", *pair, "flags", "mask") if name in names]
            return line, columns, ["".join(re.findall(r"[\[(](.*?)[\])]", header[n])) for n in columns[:4]]
    if len(values) not in (4, 5, _FIJI_PIV_COLUMNS) or len(values) in map(len, titles):
        raise InvasionError(f"{path} is no field of vectors: it needs rows under the columns x, y, u and v.")
    return (line, [0, 1, 2, 3], []) if len(values) < 6 else (line, [0, 1, 2, 3, len(values) - 1], ["px"] * 4)


def _table(path: Path) -> SavedField:
    first, columns, units = _layout(path)
    if units[::2] != units[1::2]:
        raise InvasionError(f"{path} has other units along x than along y.")
    rows = [row for row in read_rows(path) if row[0] >= first]
    if short := next((line for line, fields in rows if len(fields) <= max(columns)), None):
        raise InvasionError(f"{path}, line {short}: some values are missing.")
    values = numbers_in([(line, [fields[n] or "nan" for n in columns]) for line, fields in rows], path)
    valid = (np.abs(values[:, 4:]) != 1).all(axis=1)  # Fiji flags a bad vector with −1, and OpenPIV with 1
    return SavedField(values[valid, :4], units[0], units[2]) if units else SavedField(values[valid, :4])


def in_units(
    saved: SavedField,
    image_um: np.ndarray,
    y_axis: str | None = None,
    unit: str | None = None,
    pixel_um: float | None = None,
    frame_min: float | None = None,
) -> VectorField:
    """`image_um` is the image's width and height. All that is neither stated nor given is asked for at once."""
    if unit and saved.unit and unit.lower() not in (saved.unit.lower(), saved.unit.lower().partition("/")[0]):
        raise InvasionError(f"The field's vectors are in {saved.unit}, not {unit}. Leave out --unit.")
    unit, _, per = (saved.unit or unit or "").lower().partition("/")
    place_unit = saved.place_unit.lower() or ("px" if unit in _PASCALS else unit)
    if pixel_um and not np.isclose(stated := saved.settings.get("pixelsize", pixel_um), pixel_um):
        warn(f"The field's settings give pixels of {stated:g} µm, but --pixel-um {pixel_um:g} is used.")
    in_pixels, timed = unit in _PIXELS or place_unit in (*_PIXELS, "image"), duration_min(per)
    if unit and ((pixel_um and not in_pixels) or (frame_min and not timed)):
        warn(f"The field is in {unit}, so {'--frame-min' if frame_min and not timed else '--pixel-um'} is not used.")
    pixel_um = pixel_um or saved.settings.get("pixelsize")
    needs = {
        "--y-axis down, if y counts from the image's top as in pyTFM, Fiji and PIVlab, or else --y-axis up": not y_axis,
        "--unit, of its vectors: px or um for a displacement, and Pa for a traction": not unit,
        "--pixel-um, the size of its pixels": in_pixels and not pixel_um,
        "--frame-min, the time that turns its velocities into displacements": timed and not frame_min,
    }
    if missing := [option for option, needed in needs.items() if needed]:
        raise InvasionError(f"The field's file does not state all that is needed. Give {'; and '.join(missing)}.")
    sizes = dict.fromkeys(_PIXELS, pixel_um) | _PASCALS
    place, size = (sizes.get(name) or length_um(name) for name in (place_unit, unit))
    if not (size and (place or place_unit == "image") and (timed or per in ("", "frame"))):
        raise InvasionError(f"The field's units ({place_unit}, {saved.unit or unit}) are not px, a length, Pa or kPa.")
    rows, lapse = saved.rows[np.isfinite(saved.rows).all(axis=1)], frame_min / timed if frame_min and timed else 1
    place_um, vectors = rows[:, :2] * (place or image_um), rows[:, 2:] * size * lapse
    if y_axis == "down":
        place_um[:, 1], vectors[:, 1] = image_um[1] - place_um[:, 1], -vectors[:, 1]
    return VectorField(unit in _PASCALS, place_um, vectors, pixel_um if in_pixels else None)
