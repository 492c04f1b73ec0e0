"""The cells of `initial.file`, fitted to the lattice, and notes on what was done with them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.files import content_suffix
from cc3d_plugin.formats.imaging.images import ROI_SUFFIXES, read_labels
from cc3d_plugin.formats.imaging.planes import Stack
from cc3d_plugin.formats.piff import read_piff
from cc3d_plugin.formats.states import State, load_state
from cc3d_plugin.formats.type_tables import read_types
from cc3d_plugin.model.living.traits import living_types
from cc3d_plugin.model.tissue import MAX_ID, Tissue
from cc3d_plugin.settings.limits import MAX_CELLS, MAX_SIDE_PX, SIZE
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.packing import pieces
from cc3d_plugin.setup.seeding import interior

PIFF_SUFFIXES = (".piff", ".pif", ".txt")
MAX_MASK_AREAS = 10  # a part of a mask that is as large as this many cells is not one


def tissue_from_file(settings: Settings) -> tuple[Tissue, list[str]]:
    path = Path(str(settings.initial.file))
    notes: list[str] = []
    if content_suffix(path) in PIFF_SUFFIXES:
        labels, type_of, notes = read_piff(path, settings)
    else:
        original, source = _read_pixels(path, settings)
        labels = _resampled(original, _pixel_um(source, path, settings, notes), path, settings, notes)
        labels = _placed(labels, path, settings.lattice.size, notes)
        if isinstance(source, State):
            type_of = _types_of_state(source, path, settings)
        else:
            type_of = _types_of_labels(labels, original, len(source), settings, notes)
    cells = {cell for cell in np.unique(labels).tolist() if cell and type_of[cell]}
    _check_count(len(cells), path)
    tissue = Tissue.from_ids(np.where(np.isin(labels, list(cells)), labels, 0), type_of)
    tissue = _treat_pieces(_treat_edge(tissue, settings, notes), settings, notes)
    _check_count(len(tissue.cells), path)
    if tissue.ids.max() > MAX_ID:
        tissue.ids = np.arange(len(tissue.ids))
        notes.append(f"Ids above {MAX_ID:,} cannot be kept: the cells are numbered from 1, in the same order.")
    targets = np.array([0, *(kind.target_area_px for kind in settings.types.values())])[tissue.types]
    ratio = float(np.median(tissue.areas[1:] / targets[1:]))
    if ratio > MAX_MASK_AREAS and len(cells) == 1 and content_suffix(path) not in (*PIFF_SUFFIXES, "", ".npz"):
        raise _mask_refusal(path, tissue, ratio, settings)
    if not 0.5 <= ratio <= 2:
        notes.append(
            f"The typical cell has {ratio:.2g} times its target area, and will quickly change size. "
            "Check initial.pixel_um, lattice.pixel_um and the types' target_area_px."
        )
    return tissue, notes


def _mask_refusal(path: Path, tissue: Tissue, ratio: float, settings: Settings) -> InvasionError:
    """The gap is taken as a band across the image: the marked pixels if they are in one piece, or else the others."""
    marked = tissue.labels > 0
    gap = marked if len(pieces(marked, (False, False))[1]) == 2 else ~marked
    along, across = marked.shape if gap.any(axis=1).mean() >= gap.any(axis=0).mean() else marked.shape[::-1]
    return InvasionError(
        f"{path} has one value for all that it marks, which would make a cell of {ratio:.0f} times its target area. "
        "If it is the mask of a wound, take out initial.file, and set "
        f'initial.layout = "sheet", initial.scratch_um = {gap.mean() * across * settings.lattice.pixel_um:.4g}, '
        f"lattice.size = [{along}, {across}]. If it is one cell, check initial.pixel_um and target_area_px."
    )


def natural_size(settings: Settings) -> tuple[int, int]:
    """The lattice that the start file implies. A PIFF implies none."""
    path = Path(str(settings.initial.file))
    if content_suffix(path) in PIFF_SUFFIXES:
        return settings.lattice.size
    labels, source = _read_pixels(path, settings)
    size = _scaled_size(labels.shape, _pixel_um(source, path, settings, []), path, settings)
    return SIZE.check(size, f"The size of {path}, in pixels of lattice.pixel_um = {settings.lattice.pixel_um:g},")


class ImageFrame(NamedTuple):
    """Where the start image lies on the lattice. With no image of known size, it is the whole lattice."""

    corner_px: np.ndarray
    size_px: np.ndarray
    size_um: np.ndarray
    pixel_um: float | None  # the image's own


def image_frame(settings: Settings) -> ImageFrame:
    path, whole = Path(str(settings.initial.file)), np.array(settings.lattice.size)
    if not settings.initial.file or content_suffix(path) in (*PIFF_SUFFIXES, *ROI_SUFFIXES):
        return ImageFrame(0 * whole, whole, whole * settings.lattice.pixel_um, None)
    labels, source = _read_pixels(path, settings)
    size = np.array(_scaled_size(labels.shape, pixel_um := _pixel_um(source, path, settings, []), path, settings))
    return ImageFrame((whole - size) // 2, size, np.multiply(labels.shape, pixel_um), pixel_um[0])


def _check_count(count: int, path: Path) -> None:
    if not 0 < count <= MAX_CELLS:
        raise InvasionError(f"{path} gives {count:,} cells; a run needs from 1 to {MAX_CELLS:,}.")


def _read_pixels(path: Path, settings: Settings) -> tuple[np.ndarray, State | Stack]:
    """Cell ids in the file's own pixels, and the stored state or image that they come from."""
    if path.is_dir() or path.suffix.lower() == ".npz":
        state = load_state(path / "checkpoint.npz" if path.is_dir() else path)
        return state.tissue.id_labels(), state
    labels, stack = read_labels(path, settings.initial.frame)
    if len(stack) > 1:
        stack.notes.append(
            f"{path.name} has {len(stack):,} frames; initial.frame = {settings.initial.frame or 1} is used."
        )
    return labels, stack


def _pixel_um(source: State | Stack, path: Path, settings: Settings, notes: list[str]) -> tuple[float, float]:
    """The width and height of the file's pixels."""
    if isinstance(source, State):
        if source.changed_kpa is not None:
            notes.append(f"Only the cells of {path.name} are taken, not its changed gel. `resume` keeps both.")
        return source.pixel_um, source.pixel_um
    notes += source.notes
    given = settings.initial.pixel_um
    if not source.pixel_um:
        if not given and path.suffix.lower() != ".npy":
            notes.append(
                f"{path.name} stores no pixel size, so {settings.lattice.pixel_um:g} µm is assumed. "
                "initial.pixel_um gives the true one."
            )
        return (given or settings.lattice.pixel_um,) * 2
    stored = source.pixel_um, source.pixel_um * source.aspect
    text = f"{path.name} stores a pixel size of {'×'.join(dict.fromkeys(f'{side:.5g}' for side in stored))} µm"
    if given and stored != (given, given):
        notes.append(f"{text}, but initial.pixel_um = {given:g} is used.")
        return given, given
    notes.append(f"{text}, which is used.")
    return stored


def _scaled_size(shape: tuple[int, ...], pixel_um: tuple[float, float], path: Path, settings: Settings) -> list[int]:
    size = [max(round(side * (um / settings.lattice.pixel_um)), 1) for side, um in zip(shape, pixel_um, strict=True)]
    if max(size) > MAX_SIDE_PX:
        raise InvasionError(
            f"{path} needs a lattice of {size[0]:,}×{size[1]:,} pixels, at its {pixel_um[0]:g} µm a pixel; the limit "
            f"is {MAX_SIDE_PX:,} a side. Check initial.pixel_um, or crop the image."
        )
    return size


def _resampled(
    original: np.ndarray, pixel_um: tuple[float, float], path: Path, settings: Settings, notes: list[str]
) -> np.ndarray:
    size, lattice_um = _scaled_size(original.shape, pixel_um, path, settings), settings.lattice.pixel_um
    if pixel_um == (lattice_um, lattice_um):
        return original
    picks = [((np.arange(new) + 0.5) * old / new).astype(int) for new, old in zip(size, original.shape, strict=True)]
    labels = original[np.ix_(*picks)]
    notes.append(f"Resampled from {pixel_um[0]:g} to {lattice_um:g} µm a pixel: {size[0]}×{size[1]}.")
    if lost := [cell for cell in np.setdiff1d(original, labels).tolist() if cell]:
        notes.append(f"Too small for that pixel size, and left out: {named_cells(lost)}.")
    return labels


def _placed(labels: np.ndarray, path: Path, size: tuple[int, int], notes: list[str]) -> np.ndarray:
    """Centred on the lattice. ROIs, whose image has no known size, keep their distance from the upper left corner."""
    if path.suffix.lower() in ROI_SUFFIXES and (kept := labels[: size[0], -size[1] :]).sum() == labels.sum():
        return np.pad(kept, [(0, size[0] - kept.shape[0]), (size[1] - kept.shape[1], 0)])
    spare = np.subtract(size, labels.shape)
    if spare.min() < 0:
        raise InvasionError(
            f"{path} covers {labels.shape[0]}×{labels.shape[1]} pixels and does not fit the {size[0]}×{size[1]} "
            "lattice. Raise lattice.size, or leave it out."
        )
    if spare.any():
        notes.append(f"The start is centred on the lattice, from pixel ({spare[0] // 2}, {spare[1] // 2}).")
    return np.pad(labels, [(side // 2, side - side // 2) for side in spare])


def _types_of_state(state: State, path: Path, settings: Settings) -> dict[int, int]:
    tissue = state.tissue
    kinds = tissue.types[tissue.cells].tolist()
    numbers = {kind: settings.type_number(state.type_names[kind], str(path)) for kind in set(kinds)}
    return dict(zip(tissue.shown_ids()[tissue.cells].tolist(), map(numbers.__getitem__, kinds), strict=True))


def _types_of_labels(
    labels: np.ndarray, original: np.ndarray, frames: int, settings: Settings, notes: list[str]
) -> dict[int, int]:
    path, cells = Path(str(settings.initial.file)), [cell for cell in np.unique(labels).tolist() if cell]
    _check_count(len(cells), path)
    if not settings.initial.types_file:
        names = list(settings.types)
        if settings.initial.obstacles is not None:
            del names[obstacle_type(settings) - 1]
        if len(names) != 1:
            raise InvasionError(
                f"{path} does not say which cells are {' or '.join(settings.types)}. Give initial.types_file, "
                "or declare one type only."
            )
        return dict.fromkeys(cells, settings.type_names.index(names[0]))
    in_file = set(np.unique(original).tolist()) - {0}
    type_of = read_types(
        Path(settings.initial.types_file), settings, notes, in_file, settings.initial.frame or 1, frames
    )
    if missing := [cell for cell in cells if cell not in type_of]:
        raise InvasionError(f"{settings.initial.types_file} gives no type for {named_cells(missing)} of {path.name}.")
    if unused := sorted(set(type_of) - {0, *cells}):
        notes.append(f"In the type table but not on the lattice: {named_cells(unused)}.")
    return type_of


def _treat_edge(tissue: Tissue, settings: Settings, notes: list[str]) -> Tissue:
    ring = ~interior(settings) & living_types(settings)[tissue.types][tissue.labels]
    touching, choice = np.unique(tissue.labels[ring]), settings.initial.edge_cells
    if not len(touching):
        return tissue
    done = {
        "keep": 'They stay anchored there; initial.edge_cells = "trim" frees them and "drop" removes them',
        "trim": "Their pixels on the outermost ring were removed",
        "drop": "They were removed",
    }
    notes.append(f"On the lattice's edge: {named_cells(tissue.ids[touching].tolist())}. {done[choice]}.")
    if choice != "keep":
        tissue.labels[ring if choice == "trim" else np.isin(tissue.labels, touching)] = 0
    return rebuilt(tissue, tissue.id_labels(), {})


def _treat_pieces(tissue: Tissue, settings: Settings, notes: list[str]) -> Tissue:
    numbers, rows, lesser = pieces(tissue.labels, settings.lattice.wraps)
    if not lesser.any():
        return tissue
    ids, choice, spare = tissue.ids[rows], settings.initial.pieces, int(tissue.ids.max()) + 1
    broken, added = np.unique(ids[lesser]), {}
    if choice == "largest":
        ids[lesser] = 0
    elif choice == "split":
        order = np.flatnonzero(lesser)[np.argsort(rows[lesser], kind="stable")]
        ids[order] = spare + np.arange(len(order))
        added = dict(zip(ids[order].tolist(), tissue.types[rows[order]].tolist(), strict=True))
    done = {
        "keep": 'Each stays one cell; initial.pieces = "largest" keeps one piece and "split" makes each a cell',
        "largest": "Only the largest piece of each was kept",
        "split": f"The smaller pieces became {len(added)} new cells, numbered from {spare}",
    }
    notes.append(f"In several pieces: {named_cells(broken)}. {done[choice]}.")
    return rebuilt(tissue, ids[numbers], added)


def rebuilt(tissue: Tissue, id_labels: np.ndarray, added: dict[int, int]) -> Tissue:
    return Tissue.from_ids(id_labels, dict(zip(tissue.ids.tolist(), tissue.types.tolist(), strict=True)) | added)


def named_cells(ids: Iterable[int]) -> str:
    words = [str(int(cell)) for cell in ids]
    more = f" and {len(words) - 8:,} more" if len(words) > 8 else ""
    return f"cell{'s' * (len(words) > 1)} {', '.join(words[:8])}{more}"


def obstacle_type(settings: Settings) -> int:
    frozen = np.flatnonzero(settings.frozen_types)
    if len(frozen) == 1:
        raise InvasionError("initial.obstacles needs a frozen type, such as [types.Wall] with frozen = true.")
    return int(frozen[1])
