"""Starts with no image to draw: a disc of cells, a sheet, or scattered cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.model.geometry import distance_to_target_um
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.limits import MAX_CELLS
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.packing import evened, pieces, shares, spaced

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# The least distance between single pixels, in sides of a cell's area. One that starts against a cell that it
# does not stick to is engulfed, and never grows. Random packing jams at about 0.83.
SEED_GAP = 0.7
LEAST_AREA_PX = 9  # the room that even a smaller cell gets
LLOYD_STEPS = 3
CANDIDATES_PER_CELL = 40


class Gap(NamedTuple):
    """The band that a scratch or a front leaves empty: the pixels from `low` up to, not with, `high` on `axis`."""

    axis: int
    low: int
    high: int


def starting_gap(settings: Settings) -> Gap | None:
    """It runs along x, so that cells advance in y; the other way round where only y is periodic."""
    initial, lattice = settings.initial, settings.lattice
    if initial.file or not (initial.scratch_um or initial.front_um):
        return None
    axis, name = int(lattice.periodic != "y"), "scratch_um" if initial.scratch_um else "front_um"
    side, width = lattice.size[axis], round(getattr(initial, name) / lattice.pixel_um)
    if not 0 < width < side - 2:
        raise InvasionError(
            f"initial.{name} must lie between a pixel, {lattice.pixel_um:g} µm, and the lattice's "
            f"{side * lattice.pixel_um:g} µm along {'xy'[axis]}, with room for cells and for the gap."
        )
    return Gap(axis, (side - width) // 2, (side + width) // 2) if initial.scratch_um else Gap(axis, width, side)


def interior(settings: Settings, margin_px: int = 1) -> np.ndarray:
    """The pixels at least a margin from each edge that is not periodic."""
    lattice = settings.lattice
    inside = np.zeros(lattice.size, bool)
    inside[tuple(slice(None) if wraps else slice(margin_px, -margin_px) for wraps in lattice.wraps)] = True
    return inside


def laid_out(settings: Settings, free: np.ndarray | None = None) -> Tissue:
    """The cells of `initial.layout`, on the `free` pixels if only some are."""
    if settings.initial.layout == "disc":
        return disc_of_cells(settings, free)
    room = interior(settings) if free is None else interior(settings) & free
    if gap := starting_gap(settings):
        np.moveaxis(room, gap.axis, 0)[gap.low : gap.high] = False
    rng = np.random.default_rng([settings.seed, 0])
    labels, types = (_sheet if settings.initial.layout == "sheet" else _scattered)(settings, room, rng)
    return _tissue(_whole(labels, settings), types)


def disc_of_cells(settings: Settings, free: np.ndarray | None = None) -> Tissue:
    """Single random pixels, or Voronoi cells round a sunflower spiral, in a disc of the cells' total area.

    CPM-FEM's disc, "unspaced", has a radius of an eighth of the side instead.
    """
    size, wraps, form = settings.lattice.size, settings.lattice.wraps, settings.initial.disc
    rng, counts = np.random.default_rng([settings.seed, 0]), _counts(settings)
    count, area = int(counts.sum()), float(counts @ _areas_px(settings))
    radius = np.sqrt(area / np.pi)
    if 2 * radius + 2 > min(size):
        raise InvasionError(
            f"{count:,} cells do not fit: their disc needs a lattice of {int(2 * radius) + 3} pixels a side, "
            f"and lattice.size is {size[0]}×{size[1]}."
        )
    centre, inside = np.array(size) / 2, _disc(size, min(size) / 8 if form == "unspaced" else radius)
    masked = free is not None and not free[inside].all()
    if free is not None and masked:
        inside = inside & free if form == "unspaced" else _nearest_the_centre(free & interior(settings), area)
    side = np.sqrt(area / count)
    if form == "packed" and not masked:
        order = np.arange(count)
        angle = GOLDEN_ANGLE * order + rng.uniform(0, 2 * np.pi)
        points = centre + radius * np.sqrt((order + 0.5) / count)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    else:
        pixels = rng.permutation(np.flatnonzero(inside))
        _check_room(count, count, len(pixels))
        points = spaced(pixels, count, 0.5 if form == "unspaced" else SEED_GAP * side, size, (False, False))
        for _ in range(LLOYD_STEPS * (form == "packed")):
            points = evened(points, inside, 3 * side, wraps)
    labels = shares(points, inside, 3 * side, (False, False))
    depth = 1 / (1 + np.linalg.norm(points - centre, axis=1))
    types = _assign_types(settings, counts, points, depth, _rim(labels, settings), rng)
    if form != "packed":
        labels[:] = 0
        labels[tuple(points.astype(int).T)] = np.arange(1, count + 1)
    return _tissue(_whole(labels, settings) if masked else labels, types)


def grown(tissue: Tissue, settings: Settings) -> Tissue:
    """Single pixels in a starting disc, each given its share of it. Any other tissue is returned as it is."""
    frozen = np.array(settings.frozen_types)[tissue.types]
    rows = np.sort(tissue.cells[~frozen[tissue.cells] | (tissue.areas[tissue.cells] == 1)])
    if not len(rows) or (tissue.areas[rows] > 1).any():
        return tissue
    area, seeds = _areas_px(settings)[tissue.types[rows] - 1].sum(), np.isin(tissue.labels, rows)
    walls = (tissue.labels > 0) & ~seeds
    radius = max(np.sqrt(area / np.pi), min(seeds.shape) / 8 * (settings.initial.disc == "unspaced"))
    inside = _disc(settings.lattice.size, radius)
    if walls[inside].any():
        inside = _nearest_the_centre(~walls & interior(settings), np.pi * radius**2)
    if not inside[seeds].all():
        return tissue
    points = np.argwhere(seeds)[np.argsort(tissue.labels[seeds])] + 0.5
    labels = np.append(0, rows)[shares(points, inside, 3 * np.sqrt(area / len(rows)), (False, False))]
    ids = tissue.shown_ids()
    type_of = dict(zip(ids.tolist(), tissue.types.tolist(), strict=True))
    return Tissue.from_ids(ids[np.where(walls, tissue.labels, labels)], type_of)


def _sheet(settings: Settings, room: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """As many cells as fill the room at their target areas, with the types in the proportions of their counts."""
    wraps, area, movable = settings.lattice.wraps, int(room.sum()), 1 - np.array(settings.frozen_types[1:])
    given = movable if movable.sum() == 1 and not _counts(settings, required=False).any() else _counts(settings)
    count = round(area * given.sum() / (given @ _areas_px(settings)))
    if not 0 < count <= MAX_CELLS:
        raise InvasionError(
            f"The sheet would have {count:,} cells; a run needs from 1 to {MAX_CELLS:,}. Change lattice.size."
        )
    counts = np.diff(np.round(np.cumsum(given) * count / given.sum()).astype(int), prepend=0)
    side = np.sqrt(area / count)
    points = spaced(_candidates(room, count, rng), count, SEED_GAP * side, settings.lattice.size, wraps)
    for _ in range(LLOYD_STEPS):
        points = evened(points, room, side, wraps)
    labels = shares(points, room, 1.5 * side, wraps)
    rim, depth = np.arange(0), np.zeros(count)
    if any(kind.placement == "rim" for kind in settings.types.values()):
        from scipy.spatial import KDTree

        # With a gap, the rim is its edge and not the lattice's.
        rim = _rim(np.where(interior(settings), labels, count + 1) if starting_gap(settings) else labels, settings)
        rim = rim[rim < count]
        depth = KDTree(points[rim]).query(points)[0] if len(rim) else depth
    return labels, _assign_types(settings, counts, points, depth, rim, rng)


def _scattered(settings: Settings, room: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Round cells at their target areas, at random places. They touch only where they are too many not to."""
    wraps, counts, areas = settings.lattice.wraps, _counts(settings), _areas_px(settings)
    count, radii = int(counts.sum()), np.sqrt(areas / np.pi)
    _check_room(count, counts @ areas, int(room.sum()))
    widest = radii[counts > 0].max()
    clear = room & interior(settings, int(widest) + 1)
    clear = clear if clear.sum() >= counts @ areas else room
    gap = min(2 * widest + 2, SEED_GAP * np.sqrt(clear.sum() / count))
    points = spaced(_candidates(clear, count, rng), count, gap, settings.lattice.size, wraps)
    points += rng.uniform(-0.35, 0.35, points.shape)  # discs centred on pixels would all miss their area alike
    types = _assign_types(settings, counts, points, np.zeros(count), np.arange(count), rng)
    return shares(points, room, radii[types - 1], wraps), types


def _counts(settings: Settings, required: bool = True) -> np.ndarray:
    counts = np.array([kind.count for kind in settings.types.values()])
    if required and not counts.any():
        raise InvasionError("There are no cells. Give a type a count, such as types.E.count, or initial.file.")
    return counts


def _areas_px(settings: Settings) -> np.ndarray:
    return np.array([max(kind.target_area_px, LEAST_AREA_PX) for kind in settings.types.values()], float)


def _check_room(count: int, needed_px: float, free_px: int) -> None:
    if needed_px > free_px:
        raise InvasionError(f"{count:,} cells do not fit: they need {needed_px:,.0f} pixels, and {free_px:,} are free.")


def _candidates(room: np.ndarray, count: int, rng: Generator) -> np.ndarray:
    pixels = np.flatnonzero(room)
    return rng.choice(pixels, min(len(pixels), CANDIDATES_PER_CELL * count), replace=False)


def _squared_radius(size: tuple[int, ...]) -> np.ndarray:
    x, y = np.ogrid[: size[0], : size[1]]
    return (x + 0.5 - size[0] / 2) ** 2 + (y + 0.5 - size[1] / 2) ** 2


def _disc(size: tuple[int, int], radius: float) -> np.ndarray:
    return _squared_radius(size) <= radius**2


def _nearest_the_centre(free: np.ndarray, area: float) -> np.ndarray:
    """The free part of the smallest disc that has `area` free pixels."""
    squared = _squared_radius(free.shape)
    if area > free.sum():
        raise InvasionError(f"The cells do not fit: they need {area:,.0f} pixels, and {free.sum():,} are free.")
    return free & (squared <= np.partition(squared[free], int(area) - 1)[int(area) - 1])


def _rim(labels: np.ndarray, settings: Settings) -> np.ndarray:
    """The indices, from 0, of the cells that touch the medium. Not by `contacts`, which is slow to compile."""
    free, (wraps_x, wraps_y) = np.pad(labels == 0, 1, "wrap"), settings.lattice.wraps
    free[[0, -1]] &= wraps_x
    free[:, [0, -1]] &= wraps_y
    beside = free[2:, 1:-1] | free[:-2, 1:-1] | free[1:-1, 2:] | free[1:-1, :-2]
    return np.unique(labels[beside & (labels > 0)]) - 1


def _whole(labels: np.ndarray, settings: Settings) -> np.ndarray:
    """Each cell's largest piece: a share can reach across a thin wall."""
    numbers, owners, lesser = pieces(labels, settings.lattice.wraps)
    return np.where(lesser, 0, owners)[numbers] if lesser.any() else labels


def _tissue(labels: np.ndarray, types: np.ndarray) -> Tissue:
    """Every cell has a pixel, so its label is its row and its id."""
    ids, areas = np.arange(len(types) + 1, dtype=np.int64), np.bincount(labels.ravel()).astype(np.int32)
    return Tissue(labels, ids, np.append(0, types).astype(np.int32), areas, *np.zeros((2, len(ids)), np.int64))


def _assign_types(
    settings: Settings, counts: np.ndarray, points: np.ndarray, depth: np.ndarray, rim: np.ndarray, rng: Generator
) -> np.ndarray:
    """Types with the same placement share its sites at random. A full rim spills inwards, by `depth`."""
    depth[rim] = -rng.random(len(rim))
    ranks = {
        "front": distance_to_target_um(points * settings.lattice.pixel_um, settings),
        "rim": depth,
        "random": np.arange(len(points)),
    }
    types = np.zeros(len(points), int)
    for placement, rank in ranks.items():
        placed = counts * [kind.placement == placement for kind in settings.types.values()]
        free = np.flatnonzero(types == 0)
        sites = free[np.argsort(rank[free], kind="stable")][: placed.sum()]
        types[sites] = rng.permutation(np.repeat(np.arange(1, len(placed) + 1), placed))
    return types
