"""A table of measures for a fit to aim at."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.formats.tables import AMBIGUOUS, ambiguous_number, parse_number, plain_header, read_head, read_rows
from cc3d_plugin.formats.units import duration_min

TIME_COURSE_ADVICE = (
    "If it is a wound's closure over time, write a table with the header measure,time_h,value,sd and rows such as "
    "wound_closed_share,8,0.28,0.02. The value is 1 − the open area over that at time 0, as a mean over the wells, "
    "and sd is its standard error."
)
_TIME_COLUMN = re.compile(
    r"(?:timepoint|time|elapsed|t)(?:in)?(.*)|(hours?|hrs?|h|minutes?|mins?|days?|steps?|frames?)"
)


class Targets(NamedTuple):
    values: dict[str, float]
    sd: dict[str, float]
    times: tuple[float, ...]  # rising; empty if the table has none
    time_unit: str
    unused: list[str]  # columns


def at_time(measure: str, time: float | None, unit: str) -> str:
    """A target's name, such as wound_closed_share@8h."""
    return measure if time is None else f"{measure}@{time:g}{unit}"


def read_targets(path: Path) -> Targets | None:
    """Each measure's value, standard deviation and time, or None if no column is named `measure`."""
    rows = read_head(path).rows  # a table of tracks may be very long
    at = next((at for at, (_, fields) in enumerate(rows[:30]) if "measure" in map(plain_header, fields)), None)
    if at is None:
        return None
    header, values, errors, times = [plain_header(field) for field in rows[at][1]], {}, {}, []
    if "value" not in header:
        raise InvasionError(f"{path} is missing the column 'value'. Targets need measure, value and, if known, sd.")
    if other := [name for name in header if name in ("se", "sem", "std", "stdev", "sigma", "error", "uncertainty")]:
        raise InvasionError(f"{path}: name the column '{other[0]}' sd, if it is the standard error of the value.")
    time_column, unit = _time_column(path, header)
    for line, fields in read_rows(path)[at + 1 :]:
        row = dict(zip(header, fields, strict=False))
        name, value, sd = row.get("measure", ""), parse_number(row.get("value", "")), parse_number(row.get("sd") or "0")
        if not name or value is None or sd is None or sd < 0 or any(fields[len(header) :]):
            raise InvasionError(f"{path}, line {line}: a row needs a measure, a number, and an sd of 0 or more if any.")
        if ambiguous_number([row["value"]], among_points=True) is not None:
            raise InvasionError(f"{path}, line {line}: '{row['value']}' {AMBIGUOUS}")
        time = parse_number(text := row.get(time_column, ""))
        if unit and (time is None or not 0 <= time < 1e9):
            raise InvasionError(f"{path}, line {line}: a time is a number of 0 or more, not '{text}'.")
        if (name := at_time(name, time, unit)) in values:
            raise InvasionError(
                f"{path}, line {line}: a duplicate row for {name}. Give replicates as their mean, with its standard "
                "error as sd, and each condition as a file of its own."
            )
        values[name], errors[name] = value, sd
        times += [] if time is None else [time]
    if not values:
        raise InvasionError(f"{path} has no rows of measures.")
    used = ("measure", "value", "sd", time_column)
    unused = [field for field in rows[at][1] if field and plain_header(field) not in used]
    return Targets(values, errors, tuple(sorted(set(times))), unit, unused)


def _time_column(path: Path, header: list[str]) -> tuple[str, str]:
    """Its name and unit. A table without one gets a name that no column has."""
    units = {}
    for name in header:
        if found := _TIME_COLUMN.fullmatch(name):
            unit = "step" if (word := found[1] or found[2] or "") in ("step", "steps", "mcs") else word
            if unit == "step" or duration_min(unit):
                units[name] = {1.0: "min", 60.0: "h"}.get(duration_min(unit) or 0, unit)
            elif name.startswith(("time", "elapsed", "frame")) or not unit:
                raise InvasionError(f"{path}: '{name}' has no unit of time. Name the column time_h, time_min or step.")
    if len(units) > 1:
        raise InvasionError(f"{path} has the times twice, as {' and '.join(units)}. Keep one of these columns.")
    return next(iter(units.items()), ("no time", ""))


def is_time_course(path: Path) -> bool:
    """Whether a table that holds no tracks seems to give a wound's size over time."""
    header = " ".join(field for _, fields in read_head(path).rows[:5] for field in fields).lower()
    sizes, places = "area|width|wound|gap|clos|open|confluen", "(?<![a-z])[xy](?![a-z])"
    return bool(re.search(sizes, header) and re.search("time|hour", header) and not re.search(places, header))
