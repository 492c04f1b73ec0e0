"""The warnings that need a run's cells: about its start, its strains, and motile cells that lose ground."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from cc3d_plugin.model.geometry import distance_to_target_um, nearest_target_um, shapes
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.doubts import TARGETED, USE_PULL, push_repels
from cc3d_plugin.settings.idle import driven_types
from cc3d_plugin.settings.per_pixel import Profile
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.setup.maps import map_warnings

# At this strain, the quadratic term that linear elasticity leaves out is a tenth of the term it keeps.
LINEAR_STRAIN_LIMIT = 0.2


def strain_warning(peak_strain: float) -> str:
    return (
        f"Strains reached {peak_strain:.2f}. Above {LINEAR_STRAIN_LIMIT}, linear elasticity no longer describes "
        "a real substrate: read the result as qualitative."
    )


def start_warnings(scenario: Settings, tissue: Tissue, own: Collection[str] = ()) -> list[str]:
    """`own` holds "force" or "rule" if a function takes that key's place."""
    settings, found = scenario.at_step(0), map_warnings(scenario)
    driven, centres_um = driven_types(settings), _motile_centres_um(tissue, settings)[1]
    retyped = "rule" in own or any(
        stage.phenotype.rule != "none" or stage.signalling.circuit != "none" for stage in scenario.stages
    )
    present = {settings.type_names[kind] for kind in np.unique(tissue.types[tissue.cells])}
    if driven and not present & driven.keys() and not retyped:
        found.append(f"No cell is of a motile type ({', '.join(driven)}), so the migration force has no effect.")
    elif not retyped and not settings.initial.file and any(kind.count for kind in settings.types.values()):
        absent = [name for name in settings.types if name not in present]
        found += [f"No cell has the type {name}, and no rule gives it to one. Set its count." for name in absent]
    if settings.migration.force == "push" and "force" not in own and len(centres_um) and not push_repels(settings):
        targets_um = nearest_target_um(centres_um, settings)
        away_um = centres_um - (settings.migration.reference_um or settings.extent_um - targets_um)
        if wrong := int(((away_um * (targets_um - centres_um)).sum(axis=1) < 0).sum()):
            found.append(
                f"The push force drives cells away from its reference point, and so {wrong} of the "
                f"{len(centres_um)} motile cells away from their target. {USE_PULL}"
            )
    return found


class Ground:
    """Where the motile cells stood at one step, to tell later whether they have gone backwards."""

    def __init__(self, tissue: Tissue, settings: Settings, step: int) -> None:
        self.settings, self._step = settings, step
        self._ids, self._centres_um = _motile_centres_um(tissue, settings)

    def warnings(self, tissue: Tissue) -> list[str]:
        """A warning if they have lost more than a cell's diameter, on average."""
        settings = self.settings
        ids, centres_um = _motile_centres_um(tissue, settings)
        both, then, now = np.intersect1d(self._ids, ids, return_indices=True)
        lost_um = _lost_um(self._centres_um[then], centres_um[now], settings) if len(both) else 0.0
        area_px = max((kind.target_area_px for kind in driven_types(settings).values()), default=0.0)
        if lost_um <= 2 * np.sqrt(area_px / np.pi) * settings.lattice.pixel_um:
            return []
        return [
            f"The motile cells have lost ground: {lost_um:.0f} µm on average since step {self._step}. "
            + _cause_of_retreat(settings)
        ]


def _motile_centres_um(tissue: Tissue, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The ids and centres of the motile cells, but for those that are meant to flee."""
    heading = [name for name, kind in driven_types(settings).items() if kind.migration_strength >= 0]
    chosen = np.isin(settings.type_names, heading)[tissue.types[tissue.cells]]
    return tissue.shown_ids()[tissue.cells][chosen], shapes(tissue, settings.lattice).centre_um[chosen]


def _lost_um(then_um: np.ndarray, now_um: np.ndarray, settings: Settings) -> float:
    """The mean retreat, or 0 where the force has no fixed goal or two positions cannot tell."""
    migration, wraps = settings.migration, settings.lattice.wraps
    field = migration.concentration
    if migration.force in TARGETED and (migration.attraction_line_um or not any(wraps)):
        return float(np.mean(distance_to_target_um(now_um, settings) - distance_to_target_um(then_um, settings)))
    if migration.force == "uniform":
        angle, sign = np.radians(migration.direction_deg), 1.0
    elif migration.force == "chemotaxis" and isinstance(field, Profile):
        angle, sign = np.radians(field.angle_deg), np.sign((field.end - field.start) * migration.chemotaxis_nN_um)
    else:
        return 0.0
    heading = sign * np.array([np.cos(angle), np.sin(angle)])
    return 0.0 if (np.abs(heading) * wraps > 1e-9).any() else float(np.mean((then_um - now_um) @ heading))


def _cause_of_retreat(settings: Settings) -> str:
    if push_repels(settings):
        return f"The push force repels them from the target. {USE_PULL}"
    pairs = [
        (one, other)
        for one, motile in driven_types(settings).items()
        for other, kind in settings.types.items()
        if not kind.frozen and kind.threshold_kpa < motile.threshold_kpa
    ]
    if not pairs or settings.durotaxis.threshold_rule != "pixel" or settings.scheme == "single-b":
        return "Check the target, and the direction of the migration force."
    one, other = min(pairs, key=lambda pair: settings.relative_j(*pair))
    return (
        f'With durotaxis.threshold_rule = "pixel", a {one} cell takes pixels from a {other} cell, whose threshold is '
        'lower, far more easily than it loses them, and so it can burrow back. Set durotaxis.threshold_rule = "own", '
        f"or raise adhesion.{other}.{one} from {settings.relative_j(one, other):g} so that the two touch less."
    )
