"""The strain term: cells extend where, and along the direction in which, strain has stiffened the substrate."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cc3d_plugin.kernels.decorators import formula, inlined, kernel
from cc3d_plugin.model.moves import Copy
from cc3d_plugin.model.schemes import HalfStep
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.substrate.elasticity import pixel_strain

Values = Any  # a number, or an array of them


class StrainLaw(NamedTuple):
    """The numbers of Eqs. 6 to 9 for one sweep."""

    strength: float  # λ_duro, or λ_mig in a migration half-step
    beta_per_kpa: float
    stiffening_strain: float
    pixel_um: float
    young_kpa: np.ndarray  # E₀ by pixel; of shape (1, 1) if it is uniform
    threshold_kpa: np.ndarray  # E_θ by row of the tissue
    least_response: np.ndarray  # by row, h on the softest unstrained pixel: G/λ lies between that and 1
    extension_threshold_at_source: bool
    retraction_threshold_at_source: bool
    retraction_strain_at_source: bool

    @classmethod
    def of(
        cls, settings: Settings, young_kpa: np.ndarray, softest_kpa: float, half: HalfStep, tissue: Tissue
    ) -> StrainLaw:
        duro, migrating = settings.durotaxis, half.load == "migration"
        medium_kpa = settings.migration_medium_threshold_kpa if migrating else settings.medium_threshold_kpa
        by_type = np.array([0, *(kind.threshold_kpa for kind in settings.types.values())], float)
        threshold_kpa = by_type[tissue.types] * tissue.traits.get("threshold", 1)
        threshold_kpa[0] = medium_kpa
        strength = settings.lambda_mig if migrating else duro.lambda_duro
        strained_pixel = (migrating and settings.migration.retraction_strain) or duro.retraction_strain
        return cls(
            float(strength * (settings.potts.temperature if duro.relative_to_temperature else 1)),
            float(duro.beta_per_kpa),
            float(settings.substrate.stiffening_strain),
            float(settings.lattice.pixel_um),
            young_kpa,
            threshold_kpa,
            response(softest_kpa, threshold_kpa, duro.beta_per_kpa),
            extension_threshold_at_source=duro.threshold_rule == "own",
            retraction_threshold_at_source=duro.threshold_rule != "own" and half.retraction_threshold == "source",
            retraction_strain_at_source=strained_pixel == "source",
        )


@formula
def stiffened_kpa(young_kpa: Values, strain: Values, stiffening_strain: float) -> Values:
    """Eq. 8: E(ε) = E₀·(1 + ε/ε_st) under extension, and E₀ under compression."""
    return young_kpa * (1 + np.maximum(strain, 0.0) / stiffening_strain)


@formula
def response(stiffness_kpa: Values, threshold_kpa: Values, beta_per_kpa: float) -> Values:
    """Eq. 9: h(E) = 1 / (1 + exp(−β·(E − E_θ)))."""
    return 1 / (1 + np.exp(np.minimum(-beta_per_kpa * (stiffness_kpa - threshold_kpa), 700.0)))


@inlined
def principal_axes(exx: float, eyy: float, exy: float, dx: int, dy: int) -> tuple[float, float, float]:
    """The principal strains ε₁ ≥ ε₂, and (v₁·v_m)² for the unit vector v_m along (dx, dy)."""
    mean, half = (exx + eyy) / 2, (exx - eyy) / 2
    radius = math.sqrt(half * half + exy * exy)
    cosine_of_double = (half * (dx * dx - dy * dy) + 2 * exy * (dx * dy)) / max(radius * (dx * dx + dy * dy), 1e-300)
    return mean + radius, mean - radius, (1 + cosine_of_double) / 2


@kernel
def largest_strain(u: np.ndarray, x0: int, x1: int, y0: int, y1: int, pixel_um: float) -> float:
    """The largest size of a principal strain within a window of nodes."""
    largest = 0.0
    for x in range(x0, x1 - 1):
        for y in range(y0, y1 - 1):
            exx, eyy, exy = pixel_strain(u, x, y, pixel_um)
            first, second, _ = principal_axes(exx, eyy, exy, 1, 0)
            largest = max(largest, first, -second)
    return largest


@inlined
def preference(law: StrainLaw, u: np.ndarray, x: int, y: int, copy: Copy, threshold_kpa: float) -> float:
    """G of Eqs. 6 and 11c at a pixel: λ·[h(E(ε₁))·(v₁·v_m)² + h(E(ε₂))·(v₂·v_m)²]."""
    exx, eyy, exy = pixel_strain(u, x, y, law.pixel_um)
    first, second, along_first = principal_axes(exx, eyy, exy, copy.dx, copy.dy)
    young_kpa = law.young_kpa[x, y] if law.young_kpa.size > 1 else law.young_kpa[0, 0]
    h_first = response(stiffened_kpa(young_kpa, first, law.stiffening_strain), threshold_kpa, law.beta_per_kpa)
    h_second = response(stiffened_kpa(young_kpa, second, law.stiffening_strain), threshold_kpa, law.beta_per_kpa)
    return law.strength * (h_first * along_first + h_second * (1 - along_first))


@inlined
def _threshold_rows(law: StrainLaw, copy: Copy) -> tuple[int, int]:
    """Whose thresholds the extension and the retraction use."""
    return (
        copy.gainer if law.extension_threshold_at_source else copy.loser,
        copy.gainer if law.retraction_threshold_at_source else copy.loser,
    )


@inlined
def extension_change(law: StrainLaw, u: np.ndarray, copy: Copy) -> float:
    """−G at the target, if the source is a cell."""
    row, _ = _threshold_rows(law, copy)
    return -preference(law, u, copy.tx, copy.ty, copy, law.threshold_kpa[row]) if copy.gainer else 0.0


@inlined
def retraction_change(law: StrainLaw, u: np.ndarray, copy: Copy) -> float:
    """+G at the source or the target, if the target is a cell."""
    _, row = _threshold_rows(law, copy)
    x, y = (copy.sx, copy.sy) if law.retraction_strain_at_source else (copy.tx, copy.ty)
    return preference(law, u, x, y, copy, law.threshold_kpa[row]) if copy.loser else 0.0


@inlined
def strain_change(law: StrainLaw, u: np.ndarray, copy: Copy) -> float:
    """ΔH_duro or ΔH_mig under the displacement `u`. A copy from cell to cell extends one and retracts the other."""
    return extension_change(law, u, copy) + retraction_change(law, u, copy)


@inlined
def strain_change_at_most(limit: float, law: StrainLaw, u: np.ndarray, copy: Copy) -> bool:
    """Whether `strain_change` ≤ limit. A strain is computed only while the bounds on G leave that open."""
    extends, retracts = law.strength * (copy.gainer != 0), law.strength * (copy.loser != 0)
    extending, retracting = _threshold_rows(law, copy)
    least_retraction = retracts * law.least_response[retracting]
    if least_retraction - extends > limit:
        return False
    if retracts - extends * law.least_response[extending] <= limit:
        return True
    limit -= extension_change(law, u, copy)
    return least_retraction <= limit and (retracts <= limit or retraction_change(law, u, copy) <= limit)
