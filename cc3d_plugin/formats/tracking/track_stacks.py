"""Tracks from a stack of label images, in which a cell keeps its label."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.imaging.images import read_label_stack
from cc3d_plugin.formats.tracking.tracks import RawTracks, Tracks, elongation
from cc3d_plugin.model.geometry import shapes
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.physics import Lattice


def read_track_stack(path: Path) -> RawTracks:
    stack, parts, cut = read_label_stack(path), [], 0
    for frame, plane in enumerate(stack.planes):
        tissue = Tissue.from_ids(plane, dict.fromkeys(np.unique(plane).tolist(), 1))
        shape, ids = shapes(tissue, Lattice(plane.shape, 1.0)), tissue.ids[tissue.cells]
        whole = ~np.isin(ids, np.r_[plane[0], plane[-1], plane[:, 0], plane[:, -1]])
        columns = [ids, np.full(len(ids), frame), shape.centre_um, shape.area_um2]
        parts.append([column[whole] for column in (*columns, elongation(shape.length_um, shape.width_um, 1.0))])
        cut += int((~whole).sum())
    track, frame_of, xy, area, elongations = map(np.concatenate, zip(*parts, strict=True))
    if not len(track):
        raise InvasionError(
            f"{path} has no cell that is clear of the image's edge. Each cell needs a label of its own, and the "
            "background 0."
        )
    notes = list(stack.notes)
    if cut:
        notes.append(
            f"{cut:,} outlines touch the image's edge and are left out, since their centres are not the cells'."
        )
    _check_tracked(path, Tracks(track, frame_of, xy, 1.0, area_um2=area).tidy(), notes)
    return RawTracks(
        *(track, frame_of, xy, "by label", True, stack.pixel_um, stack.minutes_per_frame),
        area=area,
        elongation=elongations,
        notes=notes,
    )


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
