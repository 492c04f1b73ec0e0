"""Every scenario key, with its default, limits and meaning. Equation numbers are the paper's."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cc3d_plugin.model.keys import (
    BOOLEAN,
    TEXT,
    Kind,
    choice,
    integer,
    key,
    listing,
    number,
    require,
    section,
)

MAX_SIDE_PX = 4096
MAX_CELLS = 200_000
MAX_TYPES = 100
MAX_SEED = 2**31 - 2
MEDIUM = "Medium"

Point = tuple[float, float]

ANGLE = number(-360, 360)
ENERGY = number(0, 1e6)
KPA = number(0, 1e9)
YOUNG = number(1e-3, 1e9)
LENGTH = number(1e-3, 1e6)
SIGNED = number(-1e12, 1e12)
INTERVAL = integer(1, 10**9)
POINT = listing(number(-1e7, 1e7), 2, 2, "[x, y]")
SIZE = listing(integer(8, MAX_SIDE_PX), 2, 2, f"[nx, ny], each a whole number from 8 to {MAX_SIDE_PX}")


@dataclass(frozen=True)
class Profile:
    """A quantity that changes along one direction of the lattice."""

    profile: str = key("gradient", choice("gradient", "step"), "A linear ramp, or two constant halves.")
    start: float = key(None, SIGNED, "The value at the near side.", "required")
    end: float = key(None, SIGNED, "The value at the far side.", "required")
    angle_deg: float = key(0.0, ANGLE, "Direction from start to end, anticlockwise from +x.")
    position: float = key(0.5, number(0, 1), "Where a step lies, as a share of the way across.")


def _map(values: Kind) -> Kind:
    def parse(value: Any, name: str) -> float | str | Profile:
        if isinstance(value, Mapping):
            profile = section(Profile).parse(value, name)
            values.check(profile.start, f"{name}.start")
            values.check(profile.end, f"{name}.end")
            return profile
        if re.search(r"\.[a-z]+$", str(value), re.IGNORECASE):
            return TEXT.parse(value, name)
        return values.parse(value, name)

    return Kind(f"{values.expects}, a profile table, or a .npy, .csv or TIFF file", parse)


def _points(value: Any, name: str) -> tuple[Point, ...]:
    several = any(hasattr(entry, "__len__") and not isinstance(entry, str) for entry in value)
    return listing(POINT, 1, 100, "").parse(value if several else [value], name)


def _color(value: Any, _: str) -> str:
    require(re.fullmatch(r"#[0-9a-fA-F]{6}", value))
    return value.lower()


@dataclass(frozen=True)
class Lattice:
    size: tuple[int, int] = key((300, 300), SIZE, "Pixels along x and y. A start image sets it, if omitted.")
    pixel_um: float = key(2.5, LENGTH, "Side of a pixel.")


@dataclass(frozen=True)
class Potts:
    temperature: float = key(1.0, number(1e-6, 1e6), "T of Eq. 2.")
    lambda_volume: float = key(500.0, number(0, 1e9), "λ of Eq. 4, on the relative area error.")
    j_ref: float = key(1.25, ENERGY, "J_ref: a contact costs j × J_ref per pair of neighbouring pixels.")


@dataclass(frozen=True)
class Substrate:
    young_kpa: float | str | Profile = key(10.0, _map(YOUNG), "Young's modulus E₀, uniform or per pixel.")
    poisson: float = key(0.45, number(0, 0.5), "Poisson's ratio, in plane stress.")
    thickness_um: float = key(10.0, LENGTH, "Thickness of the elastic sheet.")
    stiffening_strain: float = key(0.1, number(1e-6, 1e9), "ε_st of Eq. 8: the strain that doubles E.")
    threshold_kpa: float | None = key(None, KPA, "The medium's threshold.", "the first passive type's")
    stretch: float = key(0.0, number(-0.5, 0.5), "Static uniaxial strain; 0.1 is 10%.")
    stretch_angle_deg: float = key(0.0, ANGLE, "Axis of the stretch, anticlockwise from +x.")
    tolerance: float = key(1e-4, number(1e-12, 1e-2), "Relative residual of a step's solve, if E₀ varies.")


@dataclass(frozen=True)
class Durotaxis:
    lambda_duro: float = key(10.0, ENERGY, "λ_duro of Eq. 6.")
    mu_nN_per_um: float = key(0.01, number(0, 1e3), "μ of Eq. 1: traction per unit distance.")
    beta_per_kpa: float = key(0.5, number(0, 1e3), "β of Eq. 9: steepness of h(E).")
    retraction_strain: str = key("source", choice("source", "target"), "Pixel whose strain a retraction feels.")
    threshold_rule: str = key(
        "pixel",
        choice("pixel", "own"),
        "Whose threshold counts: the pixel's that the scheme names, or each moving cell's own.",
    )


@dataclass(frozen=True)
class Migration:
    force: str = key(
        "push",
        choice("push", "pull", "saturating", "chemotaxis", or_function=True),
        "The active force of motile cells.",
    )
    lambda_mig: float | None = key(None, ENERGY, "λ_mig of Eq. 11c.", "`durotaxis.lambda_duro`")
    mu_nN_per_um: float | None = key(None, number(0, 1e3), "μ of Eq. 10.", "`durotaxis.mu_nN_per_um`")
    attraction_um: tuple[Point, ...] | None = key(
        None,
        Kind("[x, y] or a list of them", _points),
        "Where motile cells head. With several points, each cell takes the nearest.",
        "the upper right corner",
    )
    reference_um: Point | None = key(
        None, POINT, "Where the push force is zero.", "the attraction point mirrored through the centre"
    )
    medium_threshold_kpa: float | None = key(
        None, KPA, "The medium's threshold in the migration half-step.", "the first motile type's"
    )
    saturation_um: float = key(500.0, LENGTH, "L of the saturating force μ·L·tanh(distance / L).")
    concentration: float | str | Profile | None = key(None, _map(SIGNED), "A fixed chemical field.", "none")
    concentration_field: str | None = key(None, TEXT, "Name of a live CompuCell3D field to climb.", "none")
    chemotaxis_nN_um: float = key(1000.0, SIGNED, "χ: force on a node per unit of concentration gradient.")


@dataclass(frozen=True)
class CellType:
    count: int = key(0, integer(0, MAX_CELLS), "Cells in the starting disc.")
    threshold_kpa: float = key(None, KPA, "E_θ of Eq. 9.", "1, or 15 if motile")
    target_area_px: float = key(50.0, number(1, 1e6), "A of Eq. 4.")
    motile: bool = key(False, BOOLEAN, "Whether it exerts the migration force.")
    migration_strength: float = key(1.0, number(-1e3, 1e3), "Factor on a motile type's migration force.")
    traction_strength: float = key(1.0, number(0, 1e3), "Factor on its traction.")
    frozen: bool = key(False, BOOLEAN, "A wall: it never moves and exerts no force.")
    placement: str = key(
        "random",
        choice("random", "rim", "front"),
        "Place in the disc: anywhere, on the rim, or nearest the attraction point.",
    )
    color: str | None = key(None, Kind('"#rrggbb"', _color), "Colour in pictures and Player.", "the paper's")

    def __post_init__(self) -> None:
        if self.threshold_kpa is None:
            object.__setattr__(self, "threshold_kpa", 15.0 if self.motile else 1.0)


@dataclass(frozen=True)
class Initial:
    disc: str = key("seeds", choice("seeds", "packed"), "Single pixels that grow in some 20 steps, or full-size cells.")
    file: str | None = key(None, TEXT, "A PIFF, label TIFF, PNG or .npy, or a run folder.", "a disc of cells")
    types_file: str | None = key(None, TEXT, "CSV with each label's type.", "the only declared type")
    pixel_um: float | None = key(None, LENGTH, "Pixel size of a label image.", "`lattice.pixel_um`")
    pieces: str = key("keep", choice("keep", "largest", "split"), "What to do with a cell in several pieces.")
    edge_cells: str = key("keep", choice("keep", "trim", "drop"), "What to do with a cell on the lattice's edge.")


@dataclass(frozen=True)
class Phenotype:
    rule: str = key("none", choice("none", "stiffness-switch", or_function=True), "Runs after each step.")
    sequence: tuple[str, ...] = key(
        ("E", "H", "M"), listing(TEXT, 2, MAX_TYPES, "a list of type names"), "The switch's types, in order."
    )
    switch_kpa: tuple[float, ...] = key(
        (14.0, 18.0),
        listing(KPA, 1, MAX_TYPES, "a list of stiffnesses"),
        "Stiffness that triggers each change.",
    )
    dwell_steps: int = key(200, integer(0, 10**9), "Least time in a type before the switch moves on.")


@dataclass(frozen=True)
class Output:
    record_every: int = key(10, INTERVAL, "Steps between rows of `cells.csv`.")
    frame_every: int = key(50, INTERVAL, "Steps between stored lattices.")
    checkpoint_every: int = key(250, INTERVAL, "Steps between checkpoints.")
