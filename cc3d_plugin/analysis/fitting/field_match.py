"""How much of a measured traction or displacement the model explains, with one amplitude fitted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from cc3d_plugin.analysis.seams import wrapped
from cc3d_plugin.analysis.tractions import PJ_PER_NN_UM, traction_measures, traction_pa
from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.vector_fields import VectorField
from cc3d_plugin.model.mechanics import Fields
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.start_file import image_frame

TRACTION_REACH_UM, DISPLACEMENT_REACH_UM = 15.0, 30.0  # vectors further from the cells are not scored
LEAST_VECTORS = 10


class Match(NamedTuple):
    """The scored vectors, less their drift and rotation."""

    place_um: np.ndarray  # on the lattice
    measured: np.ndarray
    model: np.ndarray  # before it is multiplied by the amplitude
    amplitude: float
    r2: float
    model_mN_per_m: float  # the model's mean tension: its contractile moment over twice the cells' area


def match_field(settings: Settings, tissue: Tissue, fields: Fields, field: VectorField, blur_um: float) -> Match:
    lattice, frame = settings.lattice, image_frame(settings)
    covered = ~np.array(settings.frozen_types)[tissue.types][tissue.labels]
    reach_um = TRACTION_REACH_UM if field.is_traction else DISPLACEMENT_REACH_UM
    reach_px, place_px = reach_um / lattice.pixel_um, frame.corner_px + field.place_um / frame.size_um * frame.size_px
    near = wrapped(ndimage.distance_transform_edt, ~covered, lattice.wraps, int(reach_px) + 1) <= reach_px
    scored = ((place_px >= 0) & (place_px < lattice.size)).all(axis=1)
    scored[scored] = near[tuple(place_px[scored].astype(int).T)]
    if scored.sum() < LEAST_VECTORS:
        raise InvasionError(
            f"Only {scored.sum()} of the field's {len(scored):,} valid vectors lie within {reach_um:g} µm of the run's "
            "cells. Check --pixel-um, --unit, --y-axis and the run's initial.pixel_um."
        )
    place_px, modes = place_px[scored], ["wrap" if wraps else "nearest" for wraps in lattice.wraps]
    nodes = (traction_pa(fields, lattice) if field.is_traction else fields.displacement_um).transpose(2, 0, 1)
    own = np.s_[: -1 if lattice.wraps[0] else None, : -1 if lattice.wraps[1] else None]  # a seam's nodes count once
    blurred = (ndimage.gaussian_filter(part[own], blur_um / lattice.pixel_um, mode=modes) for part in nodes)
    model = np.column_stack([ndimage.map_coordinates(part, place_px.T, order=1, mode="grid-wrap") for part in blurred])
    measured, model = (_less_rigid(vectors, field.place_um[scored]) for vectors in (field.vectors[scored], model))
    if not (measured.any() and model.any()):
        raise InvasionError(f"The {'run' if measured.any() else 'measured'} field is zero all around the cells.")
    amplitude = float((measured * model).sum() / (model**2).sum())
    r2 = float(1 - ((measured - amplitude * model) ** 2).sum() / (measured**2).sum())
    moment_nN_um = traction_measures(fields, covered, lattice)["contractile_moment_pNm"] / PJ_PER_NN_UM
    tension = moment_nN_um / (2 * covered.sum() * lattice.pixel_um**2)
    return Match(place_px * lattice.pixel_um, measured, model, amplitude, r2, tension)


def _less_rigid(vectors: np.ndarray, place: np.ndarray) -> np.ndarray:
    vectors, turn = vectors - vectors.mean(axis=0), (place - place.mean(axis=0))[:, ::-1] * (-1, 1)
    return vectors - turn * (vectors * turn).sum() / ((turn**2).sum() or 1)
