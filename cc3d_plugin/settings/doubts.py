"""All that a scenario alone shows to be doubtful: keys that are idle, and keys that work against their purpose."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from cc3d_plugin.settings.functions import Functions, as_left_out
from cc3d_plugin.settings.idle import driven_types, idle_keys, spans
from cc3d_plugin.settings.per_pixel import Profile
from cc3d_plugin.settings.settings import Settings

TARGETED = ("push", "pull", "saturating")
USE_PULL = 'Set migration.force = "pull", which always draws cells to the target.'


def scenario_warnings(scenario: Settings, own: Collection[str] = ()) -> list[str]:
    """`own` holds "force" or "rule" if a function takes that key's place."""
    stages = [stage for stage, start, end in spans(scenario) if start < end and driven_types(stage)]
    contrary = [text for stage in stages for text in _contrary(stage)] if "force" not in own else []
    return idle_keys(scenario, own) + list(dict.fromkeys(contrary))


def left_out_warnings(scenario: Settings, functions: Functions | None = None) -> list[str]:
    missing = [part for part in scenario.left_out or () if part not in as_left_out(functions or {})]
    if not missing:
        return []
    return [
        f"This scenario is the record of a run, and leaves out {'; '.join(missing)}. "
        "What runs now is another model. Set left_out = [] to accept that."
    ]


def push_repels(settings: Settings) -> bool:
    """Whether the push force's reference point, from which cells flee, lies at a target."""
    migration, (width, height) = settings.migration, settings.extent_um
    if migration.force != "push" or migration.attraction_line_um:
        return False
    return any(
        math.dist((x, y), migration.reference_um or (width - x, height - y)) < math.hypot(width, height) / 10
        for x, y in settings.attraction_um
    )


def _contrary(settings: Settings) -> Iterator[str]:
    migration, force = settings.migration, settings.migration.force
    if push_repels(settings):
        yield (
            "The push force drives cells away from its reference point, which lies at or near the target: "
            f"the target repels them. {USE_PULL}"
        )
    if force in TARGETED and any(settings.lattice.wraps) and not _along_the_seams(settings):
        yield (
            f'migration.force = "{force}" depends on position, so it jumps at the seam of a periodic lattice. '
            'Set migration.force = "uniform", with migration.direction_deg.'
        )
    if force == "chemotaxis":
        field = migration.concentration
        if isinstance(field, float) or (isinstance(field, Profile) and field.start == field.end):
            yield "migration.concentration is the same everywhere, so there is no gradient to climb."
        elif isinstance(field, Profile) and _rises_along(field, settings.lattice.wraps):
            yield (
                "migration.concentration falls back at the seam of the periodic lattice, which turns cells round. "
                'For a steady drive, set migration.force = "uniform".'
            )
    if settings.durotaxis.lambda_duro == 0 and migration.lambda_mig is None and settings.scheme == "fractional":
        yield "migration.lambda_mig follows durotaxis.lambda_duro, which is 0, so no cell migrates. Give it a value."
    unsized = any(kind.migration_nN is None for kind in driven_types(settings).values())
    if settings.durotaxis.mu_nN_per_um == 0 and migration.mu_nN_per_um is None and unsized and force != "chemotaxis":
        yield "migration.mu_nN_per_um follows durotaxis.mu_nN_per_um, which is 0, so no cell migrates. Give it a value."


def _along_the_seams(settings: Settings) -> bool:
    """Whether the target is a line along the one periodic axis, so that a pull has no part along that axis."""
    line, wraps = settings.migration.attraction_line_um, settings.lattice.wraps
    if not line or all(wraps) or settings.migration.force == "push":
        return False
    across = wraps.index(False)
    return line[0][across] == line[1][across]


def _rises_along(profile: Profile, axes: tuple[bool, bool]) -> bool:
    angle = math.radians(profile.angle_deg)
    return any(
        chosen and abs(part) > 1e-9 for chosen, part in zip(axes, (math.cos(angle), math.sin(angle)), strict=True)
    )
