"""The schemes, as data: each is a list of half-steps."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HalfStep:
    """One sweep: the forces that strain the substrate, and the pixel whose threshold a retraction uses."""

    load: str
    retraction_threshold: str


SCHEMES = {
    "durotaxis": (HalfStep("traction", "source"),),
    "single-a": (HalfStep("combined", "source"),),
    "single-b": (HalfStep("combined", "target"),),
    "fractional": (HalfStep("traction", "source"), HalfStep("migration", "target")),
    "gel": (HalfStep("traction", "source"),),  # the gel has no other
}
LOADS = ("traction", "migration", "combined")
