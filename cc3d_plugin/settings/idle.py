"""Keys that have no effect in a scenario. Each rule below names some keys, and why they are idle."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import fields, replace
from itertools import combinations_with_replacement
from pathlib import PurePath
from typing import Any

from cc3d_plugin.settings.cells import CellType
from cc3d_plugin.settings.dotted import join_key
from cc3d_plugin.settings.keys import is_function
from cc3d_plugin.settings.limits import MEDIUM
from cc3d_plugin.settings.per_pixel import Profile
from cc3d_plugin.settings.schedule import leaves
from cc3d_plugin.settings.settings import FOLLOWERS, Settings

Idle = Iterator[tuple[Iterable[str], str]]  # keys, and the end of "… has no effect, since"

# The keys of [migration] that only some forces read.
_READ_BY = {
    "mu_nN_per_um": ("push", "pull", "saturating", "uniform", "persistent"),
    "reference_um": ("push",),
    "saturation_um": ("saturating", "uniform", "persistent"),
    "direction_deg": ("uniform",),
    "persistence_steps": ("persistent",),
    "concentration": ("chemotaxis",),
    "concentration_field": ("chemotaxis",),
    "chemotaxis_nN_um": ("chemotaxis",),
}
_TRACTION = ("traction_strength", "traction_nN")
_DRIVE = ("migration_strength", "migration_nN")
_MEDIUM_THRESHOLDS = ("substrate.threshold_kpa", "migration.medium_threshold_kpa")


def idle_keys(scenario: Settings, own: Collection[str] = ()) -> list[str]:
    """A sentence for each group of keys that were given a value which never acts.

    `own` holds "force" or "rule" if a function takes that key's place. A value counts as given if it is not the
    default, so a stored scenario, whose defaults are written out, reads as its original did.
    """
    stages = [stage for stage, start, end in spans(scenario) if start < end] or [scenario.at_step(0)]
    values = [_values(stage) for stage in stages]
    reasons = [idle_reasons(stage, own) for stage in stages]
    scheduled = {dotted for change in scenario.schedule for dotted in change.set}
    acting = {
        (dotted, str(now[dotted])) for now, why in zip(values, reasons, strict=True) for dotted in now.keys() - why
    }
    found: dict[str, set[str]] = defaultdict(set)
    for stage, now, why in zip(stages, values, reasons, strict=True):
        defaults = _defaults(stage)
        for dotted in why.keys() & now.keys():
            changed = dotted in scheduled and now[dotted] != values[0].get(dotted)
            if (changed or now[dotted] != defaults.get(dotted)) and (dotted, str(now[dotted])) not in acting:
                found[why[dotted]].add(dotted)
    return sorted(
        f"{_listed(sorted(keys))} {'have' if len(keys) > 1 else 'has'} no effect, since {reason}."
        for reason, keys in found.items()
    ) + list(_idle_changes(scenario))


def spans(scenario: Settings) -> Iterator[tuple[Settings, int, float]]:
    """Each stage of the schedule, with the steps at which it starts and ends."""
    steps = [change.step for change in scenario.schedule]
    return zip(scenario.stages, [0, *steps], [*steps, float("inf")], strict=True)


def driven_types(settings: Settings) -> dict[str, CellType]:
    """The types that exert a migration force."""
    has_force = settings.scheme != "durotaxis"
    return {name: kind for name, kind in settings.types.items() if has_force and kind.motile and not kind.frozen}


def idle_reasons(settings: Settings, own: Collection[str] = ()) -> dict[str, str]:
    """Each key that nothing reads under these values, and the first reason why."""
    reasons: dict[str, str] = {}
    rules = (
        _types(settings),
        _migration(settings, own),
        _energies(settings, own),
        _start(settings),
        _life(settings, own),
    )
    for rule in rules:
        for keys, reason in rule:
            reasons = dict.fromkeys(keys, reason) | reasons
    return reasons


def _types(settings: Settings) -> Idle:
    for name, kind in settings.types.items():
        if kind.frozen:
            pulls = ("motile", "threshold_kpa", *_TRACTION, *_DRIVE)
            yield _of_types([name], pulls), f"{name} is frozen"
        if not kind.motile:
            yield _of_types([name], _DRIVE), f"{name} is not motile"
        if kind.traction_strength == 0:
            yield _of_types([name], ["traction_nN"]), f"{name}'s traction_strength is 0"
        if kind.migration_strength == 0:
            yield _of_types([name], ["migration_nN"]), f"{name}'s migration_strength is 0"


def _migration(settings: Settings, own: Collection[str]) -> Idle:
    force, driven = settings.migration.force, driven_types(settings).values()
    of_force = _of("migration", ["force", *_READ_BY])
    of_drive = [*of_force, *_of_types(settings.types, _DRIVE), "variation.motility"]
    places_cells = not settings.initial.file and any(kind.placement == "front" for kind in settings.types.values())
    targets = [] if places_cells else _of("migration", ["attraction_um", "attraction_line_um"])
    if not driven:
        reason = (
            'scheme = "durotaxis" has no migration force' if settings.scheme == "durotaxis" else "no type is motile"
        )
        yield of_drive, reason
        yield targets, f"{reason}; only the measures use the target"
        if isinstance(settings.substrate.young_kpa, float):
            yield ["migration.retraction_strain"], reason
    if settings.scheme == "fractional" and settings.lambda_mig == 0:
        of_half_step = _of("migration", ["medium_threshold_kpa", "retraction_strain"])
        yield [*of_drive, *of_half_step], "migration.lambda_mig is 0, and cells do not feel the migration force"
        yield targets, "migration.lambda_mig is 0; only the measures use the target"
    if settings.scheme != "fractional":
        keys = _of("migration", ["lambda_mig", "medium_threshold_kpa", "retraction_strain"])
        yield keys, f'scheme = "{settings.scheme}" has no migration half-step'
    if "force" in own:
        yield of_force, "the function given as force= takes the place of migration.force"
    elif force in ("uniform", "persistent", "chemotaxis"):
        yield targets, f'the "{force}" force has no target; only the measures use one'
    for name, readers in _READ_BY.items():
        if force not in readers:
            which = "your own function" if is_function(force) else f'"{force}"'
            needed = " or ".join(f'"{reader}"' for reader in readers)
            yield [f"migration.{name}"], f"migration.force is {which}, not {needed}"
    if all(kind.migration_nN is not None for kind in driven):
        sizes = ["mu_nN_per_um", *["saturation_um"] * (force != "saturating")]
        sizes += ["chemotaxis_nN_um"] * (settings.migration.chemotaxis_nN_um > 0)  # its sign still counts
        yield _of("migration", sizes), "every motile type's migration_nN sets the size of its force"
    pulling = [kind for kind in settings.types.values() if not kind.frozen]
    if all(kind.traction_nN is not None for kind in pulling) and not _drives_migration(settings, own):
        yield ["durotaxis.mu_nN_per_um"], "every type's traction_nN sets the size of its traction"


def _drives_migration(settings: Settings, own: Collection[str]) -> bool:
    """Whether the traction's μ is also that of a migration force."""
    follows = settings.migration_mu_nN_per_um == settings.durotaxis.mu_nN_per_um
    unsized = any(kind.migration_nN is None for kind in driven_types(settings).values())
    return follows and unsized and settings.migration.force in _READ_BY["mu_nN_per_um"] and "force" not in own


def _energies(settings: Settings, own: Collection[str]) -> Idle:
    durotaxis, substrate = settings.durotaxis, settings.substrate
    thresholds = [*_MEDIUM_THRESHOLDS, *_of_types(settings.types, ["threshold_kpa"]), "variation.threshold"]
    thresholds.append("durotaxis.threshold_rule")
    if durotaxis.threshold_rule == "own":
        yield _MEDIUM_THRESHOLDS, 'durotaxis.threshold_rule = "own" never asks for the medium\'s threshold'
    if durotaxis.lambda_duro == 0:
        unsensed = settings.phenotype.rule == settings.signalling.circuit == "none" and "rule" not in own
        tractions = ["variation.traction", *_of_types(settings.types, _TRACTION)] * unsensed
        if settings.scheme != "fractional" or settings.lambda_mig == 0:
            keys = _of("durotaxis", ["beta_per_kpa", "retraction_strain", *["mu_nN_per_um"] * unsensed])
            yield [*thresholds, *keys, *tractions], "durotaxis.lambda_duro is 0, and cells do not feel the strain"
        if not _drives_migration(settings, own):
            tractions += ["durotaxis.mu_nN_per_um"] * unsensed
        yield (
            ["substrate.threshold_kpa", *tractions],
            "durotaxis.lambda_duro is 0, and cells do not feel their traction",
        )
    if durotaxis.beta_per_kpa == 0:
        yield thresholds, "durotaxis.beta_per_kpa is 0"
    if substrate.stretch == 0:
        yield ["substrate.stretch_angle_deg"], "substrate.stretch is 0; only the measure of alignment uses the angle"
    if isinstance(substrate.young_kpa, float):
        yield ["substrate.tolerance"], "a uniform substrate is solved exactly"
    for dotted, value in _maps(settings).items():
        if isinstance(value, Profile) and value.profile != "step":
            yield [f"{dotted}.position"], 'only profile = "step" has a position'
    still = [name for name, kind in settings.types.items() if kind.frozen]
    yield [_pair(*pair) for pair in _pairs(settings) if set(pair) <= set(still)], "frozen cells never change a contact"
    if settings.potts.j_ref == 0:
        yield [_pair(*pair) for pair in _pairs(settings)], "potts.j_ref is 0"


def _start(settings: Settings) -> Idle:
    file = str(settings.initial.file or "").lower()
    if settings.initial.layout != "disc" and not file:
        yield ["initial.disc"], f'initial.layout is "{settings.initial.layout}"'
    if settings.initial.layout == "scattered" and not file:
        on_rim = [name for name, kind in settings.types.items() if kind.placement == "rim"]
        yield _of_types(on_rim, ["placement"]), "scattered cells have no rim"
    if not file and sum(kind.count > 0 for kind in settings.types.values()) < 2:
        yield _of_types(settings.types, ["placement"]), "all the starting cells are of one type"
    if not file:
        yield _of("initial", ["frame", "pixel_um", "pieces", "edge_cells"]), "there is no initial.file"
        return
    keys = _of("initial", ["disc", "layout", "scratch_um", "front_um"])
    yield [*keys, *_of_types(settings.types, ["count", "placement"])], "the cells come from initial.file"
    if file.endswith((".piff", ".pif", ".txt", ".npz")) or not PurePath(file).suffix[1:].isalpha():  # or a run folder
        yield _of("initial", ["frame", "pixel_um", "types_file"]), "initial.file is not a label image"
    if all(settings.lattice.wraps):
        yield ["initial.edge_cells"], "a lattice that is periodic both ways has no edge"


def _life(settings: Settings, own: Collection[str]) -> Idle:
    rule, signalling = settings.phenotype.rule, settings.signalling
    if "rule" in own:
        yield ["phenotype.rule"], "the function given as rule= takes its place"
    if rule != "stiffness-switch" or "rule" in own:
        circuit_sets_types = signalling.circuit == "notch-emt" and rule == "none" and "rule" not in own
        keys = ["switch_kpa", "dwell_steps", *["sequence"] * (not circuit_sets_types)]
        yield _of("phenotype", keys), 'the rule is not "stiffness-switch"'
    if signalling.circuit == "none":
        yield _of("signalling", [entry.name for entry in fields(signalling)]), 'signalling.circuit is "none"'
    for name, kind in settings.types.items():
        if kind.cycle_steps is None:
            yield _of_types([name], ["contact_inhibition"]), f"{name} has no cycle_steps, and never divides"


def _idle_changes(scenario: Settings) -> Iterator[str]:
    if late := [change.step for change in scenario.schedule if change.step >= scenario.steps]:
        which = f"change at step {late[0]} has" if len(late) == 1 else f"changes from step {late[0]} on have"
        yield f"The {which} no effect, since the run ends at step {scenario.steps}."
    alone = [replace(stage, schedule=()).resolved() for stage in scenario.stages]
    if same := [
        c.step for c, before, after in zip(scenario.schedule, alone, alone[1:], strict=False) if before == after
    ]:
        yield f"The change at step {_listed([*map(str, same)])} has no effect: its keys have those values already."


def _values(settings: Settings) -> dict[str, Any]:
    """Every key's value, by dotted name."""
    table = replace(settings, schedule=(), adhesion={}).to_table()
    values = {join_key(parts): value for parts, value in leaves(table)}
    values |= {_pair(*pair): settings.relative_j(*pair) for pair in _pairs(settings)}
    profiles = {dotted: value for dotted, value in _maps(settings).items() if isinstance(value, Profile)}
    return values | {f"{dotted}.position": value.position for dotted, value in profiles.items()}


def _defaults(settings: Settings) -> dict[str, Any]:
    """What each key would be if it alone were omitted."""
    types = {name: CellType(motile=kind.motile) for name, kind in settings.types.items()}
    defaults = _values(Settings(types=types)) | dict.fromkeys(_of_types(types, ["motile"]), False)
    unset = settings.with_values(dict.fromkeys(FOLLOWERS))
    defaults |= {dotted: getattr(unset, name) for dotted, name in FOLLOWERS.items()}
    defaults |= {f"{dotted}.position": Profile().position for dotted in _maps(settings)}
    return defaults | {"migration.attraction_um": [list(settings.extent_um)]}


def _maps(settings: Settings) -> dict[str, Any]:
    return {
        "substrate.young_kpa": settings.substrate.young_kpa,
        "migration.concentration": settings.migration.concentration,
    }


def _pairs(settings: Settings) -> Iterator[tuple[str, str]]:
    return combinations_with_replacement([*settings.types, MEDIUM], 2)


def _pair(one: str, other: str) -> str:
    return join_key(["adhesion", one, other])


def _of(section: str, names: Iterable[str]) -> list[str]:
    return [f"{section}.{name}" for name in names]


def _of_types(types: Iterable[str], names: Collection[str]) -> list[str]:
    return [join_key(["types", kind, name]) for kind in types for name in names]


def _listed(words: list[str]) -> str:
    words = words if len(words) <= 6 else [*words[:5], f"{len(words) - 5} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
