"""The gap of a scratch assay, and the fronts that close it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cc3d_plugin.analysis.clusters import living
from cc3d_plugin.analysis.seams import Wraps, pieces, wrapped
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.seeding import starting_gap

LEAST_HOLE_CELLS = 4  # a smaller hole in a starting sheet is no wound


@dataclass(frozen=True)
class Wound:
    """Open medium is what a round cell would fit into. The wound is the open medium that overlaps the first gap."""

    settings: Settings
    radius_px: float  # of a round cell
    first: np.ndarray  # the gap at the start
    across: int | None  # the axis along which straight fronts move; None for a hole
    bounded: bool  # among scattered cells all medium is connected, so only the first gap counts

    @classmethod
    def of(cls, tissue: Tissue, settings: Settings) -> Wound | None:
        """The scenario's scratch or front. In a file: a band from side to side along a sheet, or holes in one."""
        cut, rows = starting_gap(settings), tissue.cells[living(tissue, settings)[tissue.cells]]
        if not len(rows) or not (cut or settings.initial.file):
            return None
        area_px = np.median(np.array([0, *(k.target_area_px for k in settings.types.values())])[tissue.types[rows]])
        radius_px, wraps = float(np.sqrt(area_px / np.pi)), settings.lattice.wraps
        gap = _open_medium(tissue, radius_px, wraps)
        if cut:
            place = np.indices(tissue.labels.shape)[cut.axis]
            band = gap & _inner((cut.low <= place) & (place < cut.high), wraps)
            scattered = settings.initial.layout == "scattered"
            return cls(settings, radius_px, band if scattered else _joined(gap, band, wraps), cut.axis, scattered)
        cells = _inner(living(tissue, settings)[tissue.labels], wraps)
        sheet, gaps = pieces(~gap, wraps), pieces(gap, wraps)
        sheet[~np.isin(sheet, sheet[cells])] = 0
        for axis in (0, 1):
            bands = _spanning(gaps, 1 - axis)
            if len(bands) and len(_spanning(sheet, 1 - axis)):
                sizes = np.bincount(gaps.ravel())[bands]
                # Margins between a sheet and the lattice's edge are a wound only if nothing cuts the sheet.
                inside = ~np.isin(bands, gaps.take([0, -1], axis))
                chosen = bands[(sizes * inside if inside.any() else sizes).argmax()]
                return cls(settings, radius_px, gaps == chosen, axis, False)
        holes = gap & (np.bincount(gaps.ravel())[gaps] >= LEAST_HOLE_CELLS * area_px)
        if holes.any() and sheet[np.ix_([0, -1], [0, -1])].all():
            return cls(settings, radius_px, holes, None, False)
        return None

    @property
    def fronts(self) -> int:
        """The number of straight fronts: two for a scratch, and one where the gap reaches the lattice's edge."""
        if self.across is None or not self.first.any():
            return 0
        at_edges = self.first.take([0, -1], self.across).mean(axis=1 - self.across) > 0.5
        return 2 if self.settings.lattice.wraps[self.across] else 2 - int(at_edges.sum())

    def measures(self, tissue: Tissue) -> dict[str, float]:
        lattice = self.settings.lattice
        gap = _open_medium(tissue, self.radius_px, lattice.wraps)
        gap = gap & self.first if self.bounded else _joined(gap, self.first, lattice.wraps)
        now_px, first_px = int(gap.sum()), int(self.first.sum())
        measures = {
            "wound_area_um2": now_px * lattice.pixel_um**2,
            "wound_closed_share": 1 - now_px / first_px if first_px else np.nan,
        }
        if self.across is not None and self.fronts:
            profile = self.first.mean(axis=1 - self.across)
            advance_px = (first_px - now_px) / self.first.shape[1 - self.across] / self.fronts
            middle_px = np.average(np.arange(len(profile)) + 0.5, weights=profile) + (not lattice.wraps[self.across])
            side = -1 if self.fronts == 1 and profile[0] > profile[-1] else 1  # of two fronts, the lower is given
            position_px = float(middle_px + side * (advance_px - profile.sum() / 2))
            measures["front_position_um"] = position_px * lattice.pixel_um
            measures["front_advance_um"] = advance_px * lattice.pixel_um
        return measures


def _inner(mask: np.ndarray, wraps: Wraps) -> np.ndarray:
    """Without the outermost pixels, which no cell can enter."""
    return mask[tuple(slice(None) if wrap else slice(1, -1) for wrap in wraps)]


def _open_medium(tissue: Tissue, radius_px: float, wraps: Wraps) -> np.ndarray:
    def opened(medium: np.ndarray) -> np.ndarray:
        if medium.all():
            return medium
        centres = ndimage.distance_transform_edt(medium) > radius_px
        return medium & (ndimage.distance_transform_edt(~centres) <= radius_px) if centres.any() else centres

    return wrapped(opened, _inner(tissue.labels == 0, wraps), wraps, 2 * int(radius_px) + 2)


def _joined(gap: np.ndarray, first: np.ndarray, wraps: Wraps) -> np.ndarray:
    """The pieces of a gap that overlap the first one."""
    gaps = pieces(gap, wraps)
    return gap & np.isin(gaps, gaps[first])


def _spanning(labels: np.ndarray, axis: int) -> np.ndarray:
    """The pieces that are found at every place along an axis."""
    boxes = enumerate(ndimage.find_objects(labels), start=1)
    long = [label for label, box in boxes if box and box[axis] == slice(0, labels.shape[axis])]
    return np.array([label for label in long if (labels == label).any(axis=1 - axis).all()], int)
