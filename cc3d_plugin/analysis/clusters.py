"""Which cells hang together, and which face the outside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cc3d_plugin.analysis.seams import components, filled
from cc3d_plugin.model.living.traits import living_types
from cc3d_plugin.model.outlines import contacts
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings


def living(tissue: Tissue, settings: Settings) -> np.ndarray:
    """By row of the tissue, whether it is a cell: not the medium, not a wall, and not gone."""
    return living_types(settings)[tissue.types] & (tissue.areas > 0)


@dataclass(frozen=True)
class Clusters:
    """Arrays are by row of the tissue. Cells that share a pixel side are in one cluster. Walls are in none."""

    cluster: np.ndarray  # numbered from 1 by falling size; 0 for the medium
    sizes: np.ndarray  # cells in cluster 1, 2, …
    in_aggregate: np.ndarray  # in the cluster with the most passive cells or, across a scratch, in the best two
    motile: np.ndarray
    on_rim: np.ndarray  # touches the medium that surrounds all cells, not just a pocket of it
    enclosed: np.ndarray  # lies within the aggregate's outline, and not on the rim
    shared_sides: np.ndarray  # the cells' pixel sides against unlike labels, by pair of type numbers; symmetric

    @classmethod
    def of(cls, tissue: Tissue, settings: Settings, scratched: bool = False) -> Clusters:
        alive, count, wraps = living(tissue, settings), len(tissue.ids), settings.lattice.wraps
        rows = tissue.cells[alive[tissue.cells]]
        low, high, sides = contacts(tissue.labels, wraps)
        both, either = alive[low] & alive[high], alive[low] | alive[high]
        joined = components(low[both], high[both], count)
        _, members, sizes = np.unique(joined[rows], return_inverse=True, return_counts=True)
        order = np.argsort(-sizes, kind="stable")
        cluster = np.zeros(count, int)
        cluster[rows] = np.argsort(order)[members] + 1
        motile = np.array([False, *(kind.motile for kind in settings.types.values())])[tissue.types] & alive
        passive = np.bincount(cluster[rows], ~motile[rows], minlength=2)
        best = np.argsort(-passive[1:], kind="stable")[: 1 + scratched] + 1
        in_aggregate = np.isin(cluster, best) & alive
        if len(best) == 2 and 4 * (cluster == best[1]).sum() < (cluster == best[0]).sum():  # the sides have met
            in_aggregate = cluster == best[0]

        outside = ~filled(alive[tissue.labels], wraps) & (tissue.labels == 0)
        facing, beyond, _ = contacts(np.where(outside, count, tissue.labels), wraps)
        on_rim = np.isin(np.arange(count), facing[beyond == count]) & alive
        outline = filled(in_aggregate[tissue.labels], wraps)
        enclosed = (np.bincount(tissue.labels[outline], minlength=count) > 0) & ~on_rim & alive
        shared = np.zeros((len(settings.type_names),) * 2)
        np.add.at(shared, (tissue.types[low], tissue.types[high]), sides * either)
        symmetric = shared + shared.T - np.diag(shared.diagonal())
        return cls(cluster, sizes[order], in_aggregate, motile, on_rim, enclosed, symmetric)

    @property
    def escaped(self) -> np.ndarray:
        """Neither part of the aggregate nor shut in by it."""
        return ~self.in_aggregate & (self.cluster > 0) & ~self.enclosed

    @property
    def size_of_own(self) -> np.ndarray:
        return np.append(0, self.sizes)[self.cluster]
