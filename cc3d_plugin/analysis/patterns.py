"""Naming the seven patterns of the paper's Section III B from one state.

The rules follow the paper's words. Their cut-offs were set by looking at seeds 1 to 5 of Fig. 2's presets.
"""

from __future__ import annotations

import numpy as np

from cc3d_plugin.analysis.clusters import Clusters
from cc3d_plugin.analysis.seams import components, from_centre_um
from cc3d_plugin.model.geometry import centres_um
from cc3d_plugin.model.outlines import contacts
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings

NAMES = {
    1: "sorted clusters that share boundaries",
    2: "separate clusters",
    3: "separated types, with single motile cells",
    4: "a mixture with a motile rim",
    5: "a fragmented aggregate",
    6: "single cells escape",
    7: "clusters escape",
}
BALANCED = 0.25  # share of motile cells from which the populations count as comparable
PRESENT = 0.2  # share of the motile cells that must be in an arrangement for its pattern to be named
ATTACHED = 0.2  # share of a group's outline against passive cells from which it counts as attached to them


def classify(tissue: Tissue, settings: Settings, clusters: Clusters | None = None) -> list[int]:
    """The numbers of the patterns that the state shows; several for a mixture, and none if none fits."""
    clusters = clusters or Clusters.of(tissue, settings)
    alive = clusters.cluster > 0
    rows = tissue.cells[alive[tissue.cells]]
    motile, passive = rows[clusters.motile[rows]], rows[~clusters.motile[rows]]
    if not (len(motile) and len(passive)):
        return []
    # A group is a set of cells that hang together and are all motile or all passive.
    low, high, sides = contacts(tissue.labels, settings.lattice.wraps)
    alike = alive[low] & alive[high] & (clusters.motile[low] == clusters.motile[high])
    group = components(low[alike], high[alike], len(tissue.ids))
    outline, against_unlike = np.zeros((2, len(group)))
    for side in (low, high):
        np.add.at(outline, group[side], sides * ~alike)
        np.add.at(against_unlike, group[side], sides * (~alike & alive[low] & alive[high]))
    size = np.bincount(group)[group]
    touching = (against_unlike / np.maximum(outline, 1))[group][motile]
    lone, attached = size[motile] == 1, touching >= ATTACHED

    if len(motile) >= BALANCED * len(rows):
        grouped, centre_um = size[motile] >= 3, centres_um(tissue, settings.lattice)[alive[tissue.cells]]
        radius = np.linalg.norm(from_centre_um(centre_um, settings.lattice), axis=1)
        rim = rows[radius >= np.quantile(radius, 0.8)]
        mixed = np.mean(~grouped & (touching >= 0.5)) >= PRESENT and np.mean(clusters.motile[rim]) > 0.5
        found = {
            1: np.mean(grouped & attached) >= PRESENT,
            2: np.mean(grouped & ~attached) >= PRESENT,
            3: np.mean(lone & ~attached) >= PRESENT and not mixed,
            4: mixed,
        }
    else:
        fragmented = size[passive].max() < 0.8 * len(passive)
        free = ~attached & ~clusters.enclosed[motile]
        found = {
            5: fragmented,
            6: not fragmented and free.any() and np.mean(lone[free]) > 1 / 3,
            7: not fragmented and free.any() and np.mean(~lone[free]) > 1 / 3,
        }
    return [number for number, present in found.items() if present]
