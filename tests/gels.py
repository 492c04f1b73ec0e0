"""Scenarios on the gel. They state every value that the tests rest on, so that no default matters."""

import numpy as np

from cc3d_plugin import Scenario

STATED = {
    "model": "gel",
    "lattice.pixel_um": 2.5,
    "substrate.young_kpa": 10.0,
    "substrate.poisson": 0.49,
    "substrate.thickness_um": 100.0,
    "tension.max_mN_per_m": 5.0,
    "tension.half_kpa": 4.0,
    "tension.smoothing_um": 3.0,
    "tension.feedback": True,
}


def small_gel(changes=None, **top):
    """Six crawling cells and two that do not crawl, on a small lattice that is not square."""
    types = {"E": {"count": 2, "motile": False}, "M": {"count": 6, "motile": True}}
    table = {"types": {name: kind | {"target_area_px": 64} for name, kind in types.items()}}
    start = {"lattice.size": [56, 48], "initial.disc": "packed", "steps": 12, "crawling.force": 1.25}
    start |= {"potts": {"temperature": 2, "lambda_volume": 300, "j_ref": 2.2}, "spreading.share": 0.09}
    start |= {f"adhesion.{pair}": 1.15 for pair in ("E.E", "E.M", "M.M")}
    return Scenario.build(table, STATED | start | (changes or {}) | top)


def gel_under(folder, labels, changes=None):
    """A scenario that starts from a label array, with cells of the one type E."""
    np.save(folder / "labels.npy", labels)
    table = {
        "types": {"E": {"target_area_px": int(np.bincount(labels.ravel())[1:].max())}},
        "initial": {"file": str(folder / "labels.npy")},
    }
    return Scenario.build(table, STATED | {"adhesion.E.E": 1, "adhesion.E.Medium": 1} | (changes or {}))


def disc(size, centre_px, radius_px):
    x, y = np.indices(size) + 0.5
    return (np.hypot(x - centre_px[0], y - centre_px[1]) < radius_px).astype(int)
