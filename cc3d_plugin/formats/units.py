"""Units, as microscopes and their software spell them."""

from __future__ import annotations

import re
from collections.abc import Callable

PIXELS = ("px", "pixel", "pixels", "pix")
_LENGTHS_UM = {
    1e-3: "nm nanometer nanometre",
    1.0: "um micron micrometer micrometre",
    1e3: "mm millimeter millimetre",
    1e4: "cm centimeter centimetre",
    1e6: "m meter metre",
}
_DURATIONS_MIN = {
    1 / 60_000: "ms msec millisecond",
    1 / 60: "s sec second",
    1.0: "min minute",
    60.0: "h hr hour",
    1440.0: "d day",
}


def length_um(word: str) -> float | None:
    """The µm in one of this unit, or None for any other word, such as "pixel"."""
    return _size(word, _LENGTHS_UM)


def duration_min(word: str) -> float | None:
    """The minutes in one of this unit, or None for any other word, such as "frame"."""
    return _size(word, _DURATIONS_MIN)


def stated(text: str, name: str, size: Callable[[str], float | None]) -> float | None:
    """The quantity that a title gives, as in "Width: 40 µm" or "Width (µm) = 40". `name` is a pattern."""
    unit = r"[ \t(\[]*([^\W\d]*)"
    found = re.search(rf"\b(?:{name}){unit}[^\d\n]{{0,12}}?(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?){unit}", text, re.I)
    scale = found and (size(found[3]) or size(found[1]))
    return float(found[2].replace(",", ".")) * scale if found and scale else None


def stated_unit(text: str, size: Callable[[str], float | None]) -> str:
    """The one unit of its kind that titles give with no number, as in "Lateral units: m" or "Positions in µm"."""
    words = re.findall(r"(?:\b[Ii]n\s+|[(\[])([^\W\d]{2,}|[smh])(?![\w/-]|\s+per|\W+\d)", text)
    words += [word for line in re.findall(r"(?i)\bunits?\W[^\d\n/]*$", text, re.M) for word in re.findall(r"\w+", line)]
    units = {size(word): word for word in words if size(word) or (size is length_um and word.lower() in PIXELS)}
    return next(iter(units.values())) if len(units) == 1 else ""


def stiffness_units(text: str) -> list[str]:
    """Those of Pa, kPa, MPa and GPa that a header or title gives. In "a gel of 5 kPa", it is not the values' unit."""
    text = text if text.isupper() else re.sub(r"(?<![\w(\[])PA\b", "", text)  # polyacrylamide
    found = re.findall(r"(?i)(\d ?)?(?<![a-z/])([kmg]?)(?:pa(?:scals?)?|n/m\^?[2²])(?![a-z/·])", text)
    prefixes = {"": "Pa", "k": "kPa", "m": "MPa", "g": "GPa"}
    return list(dict.fromkeys(prefixes[prefix.lower()] for number, prefix in found if not number))


def _size(word: str, sizes: dict[float, str]) -> float | None:
    word = re.sub(r"â?µ|μ|\\u00b5", "u", word.strip(" ()[].").lower())  # ImageJ escapes its µ
    spellings = {word, word.removesuffix("s") if len(word) > 2 else word}
    return next((size for size, names in sizes.items() if spellings & set(names.split())), None)
