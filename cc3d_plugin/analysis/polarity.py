"""Where crawling cells are heading, for pictures and for Player."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.model.geometry import shapes
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.models import GEL
from cc3d_plugin.settings.settings import Settings


def crawling_types(settings: Settings) -> list[int]:
    """The numbers of the types that crawl."""
    crawls = settings.model == GEL and settings.crawling.force  # type: ignore[attr-defined]
    kinds = settings.driven_types.items() if crawls else ()
    return [settings.type_names.index(name) for name, kind in kinds if kind.migration_strength * kind.traction_strength]


def polarities(tissue: Tissue, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """Of each crawling cell, its centre in µm and its polarity as a unit vector."""
    crawling = np.isin(tissue.types[tissue.cells], crawling_types(settings))
    if not crawling.any() or "heading_rad" not in tissue.traits:
        return np.empty((0, 2)), np.empty((0, 2))
    heading_rad = tissue.traits["heading_rad"][tissue.cells[crawling]]
    polarity = np.column_stack([np.cos(heading_rad), np.sin(heading_rad)])
    return shapes(tissue, settings.lattice).centre_um[crawling], polarity
