"""A table of measures for a fit to aim at."""

from __future__ import annotations

from pathlib import Path

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import parse_number, plain_header, read_head, read_rows


def read_targets(path: Path) -> dict[str, tuple[float, float]] | None:
    """Each measure's value and standard deviation, or None if the table has no column named `measure`."""
    rows = read_head(path).rows  # a table of tracks may be very long
    at = next((at for at, (_, fields) in enumerate(rows[:30]) if "measure" in map(plain_header, fields)), None)
    if at is None:
        return None
    header, targets = [plain_header(field) for field in rows[at][1]], {}
    if "value" not in header:
        raise InvasionError(f"{path} is missing the column 'value'. Targets need measure, value and, if known, sd.")
    if other := [name for name in header if name in ("se", "sem", "std", "stdev", "sigma", "error", "uncertainty")]:
        raise InvasionError(f"{path}: name the column '{other[0]}' sd, if it is the standard error of the value.")
    for line, fields in read_rows(path)[at + 1 :]:
        row = dict(zip(header, fields, strict=False))
        name, value, sd = row.get("measure", ""), parse_number(row.get("value", "")), parse_number(row.get("sd") or "0")
        if not name or value is None or sd is None or sd < 0 or any(fields[len(header) :]):
            raise InvasionError(f"{path}, line {line}: a row needs a measure, a number, and an sd of 0 or more if any.")
        if name in targets:
            raise InvasionError(f"{path}, line {line}: a duplicate row for {name}.")
        targets[name] = value, sd
    if not targets:
        raise InvasionError(f"{path} has no rows of measures.")
    return targets
