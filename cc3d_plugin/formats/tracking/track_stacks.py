"""Tracks from a stack of label images, in which a cell keeps its label."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.imaging.images import read_label_stack
from cc3d_plugin.formats.imaging.planes import Stack
from cc3d_plugin.formats.tables import column_of, read_rows
from cc3d_plugin.formats.tracking.lineages import by_nearness
from cc3d_plugin.formats.tracking.tracks import RawTracks, Tracks, elongation
from cc3d_plugin.model.geometry import shapes
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.physics import Lattice

LINEAGE_FILES = ("res_track.txt", "man_track.txt")  # the Cell Tracking Challenge's: label, first, last, mother
LEAST_DAUGHTER = 0.3  # of the area of a label's largest piece; a smaller piece is not a cell of its own


def frame_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if re.fullmatch(r"(?i)(?!\.).*\d.*\.(tiff?|png)", file.name))


def read_track_stack(path: Path) -> RawTracks:
    path = path.parent if path.name in LINEAGE_FILES else path
    stack, frames = _numbered_images(path) if path.is_dir() else (read_label_stack(path), None)
    parts = [_spots(plane, frames[index] if frames else index) for index, plane in enumerate(stack.planes)]
    label, frame, xy, area, elongations, whole = map(np.concatenate, zip(*parts, strict=True))
    if not whole.any():
        raise InvasionError(
            f"{path} has no cell that is clear of the image's edge. Each cell needs a label of its own, and the "
            "background 0."
        )
    notes = list(stack.notes)
    pieces = np.unique(np.column_stack([label, frame]), axis=0, return_counts=True)[1]
    if len(np.unique(label)) == 1 and pieces[0] > 1:
        raise InvasionError(f"{path} is a mask, with one value for all cells. Track them, so that each has a label.")
    track, divisions = by_nearness(label, frame, xy, notes, "labels are in several pieces")
    for file in (path / name for name in LINEAGE_FILES if (path / name).is_file()):
        mothers = [mother for mother in column_of(read_rows(file), 3) if mother not in ("", "0")]
        divisions += int((np.unique(mothers, return_counts=True)[1] > 1).sum())
    if cut := int((~whole).sum()):
        notes.append(
            f"{cut:,} outlines touch the image's edge and are left out, since their centres are not the cells'."
        )
    tracks = Tracks(track, frame, xy, 1.0, area_um2=area, elongation=elongations).rows(whole)
    _check_tracked(path, tracks.tidy(), notes)
    return RawTracks(tracks, "images of labels", True, stack.pixel_um, stack.minutes_per_frame, divisions, notes)


def _numbered_images(folder: Path) -> tuple[Stack, list[int]]:
    """A folder with one image a frame, and the frames: the one number in which the names differ."""
    files = frame_files(folder)
    names = [re.split(r"(\d+)", file.name) for file in files]
    differing = [column for column in zip(*names, strict=False) if len(set(column)) > 1]
    if len(differing) != 1 or not differing[0][0].isdigit() or len({len(name) for name in names}) > 1:
        raise InvasionError(f"{folder} must hold one film's labels, in images whose names differ only in a number.")
    stacks = [read_label_stack(file) for file in files]
    if deep := next((file for file, stack in zip(files, stacks, strict=True) if len(stack) > 1), None):
        raise InvasionError(f"{deep} has several planes. Give it alone if it is a film; otherwise save one z slice.")
    whole = replace(stacks[0], count=len(files), read=lambda frames: (stacks[index].plane(0) for index in frames))
    return whole, [int(number) for number in differing[0]]


def _spots(plane: np.ndarray, frame: int) -> list[np.ndarray]:
    """The label, frame, centre, area and elongation of each large piece of a label, and whether it is whole."""
    from scipy import ndimage

    labels, spots = np.unique(np.append(0, plane), return_inverse=True)
    labels, spots = labels.tolist(), spots[1:].reshape(plane.shape)
    for spot, box in enumerate(ndimage.find_objects(spots), start=1):
        pieces, count = ndimage.label(spots[box] == spot, np.ones((3, 3)))
        if count > 1:
            areas = np.bincount(pieces.ravel())[1:]
            for piece in np.argsort(-areas)[1 : (areas >= LEAST_DAUGHTER * areas.max()).sum()]:
                spots[box][pieces == piece + 1] = len(labels)
                labels.append(labels[spot])
    tissue = Tissue.from_ids(spots, dict.fromkeys(range(len(labels)), 1))
    shape, ids = shapes(tissue, Lattice(plane.shape, 1.0)), tissue.ids[tissue.cells]
    whole = ~np.isin(ids, np.r_[spots[0], spots[-1], spots[:, 0], spots[:, -1]])
    form = shape.centre_um, shape.area_um2, elongation(shape.length_um, shape.width_um, 1.0)
    return [np.array(labels)[ids], np.full(len(ids), frame), *form, whole]


def _check_tracked(path: Path, tracks: Tracks, notes: list[str]) -> None:
    """Segmentation alone numbers the cells of each frame anew, so that labels leap from cell to cell."""
    rows, moves = tracks.velocities()
    assert tracks.area_um2 is not None
    leaps = int((np.hypot(*moves.T) > 4 * np.sqrt(tracks.area_um2[rows] / np.pi)).sum())
    text = f"{leaps:,} of {len(rows):,} moves from one frame to the next are longer than two cell diameters"
    if leaps > 0.2 * len(rows):
        raise InvasionError(f"{path}: the labels do not seem to be tracked: {text}. A cell must keep its label.")
    if leaps:
        notes.append(f"{text}. Check that each cell keeps its label.")
