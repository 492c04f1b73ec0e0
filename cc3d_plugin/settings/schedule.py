"""Changes during a run: the `[[schedule]]` entries, and the keys that they may set."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.settings.dotted import entry_at, join_key, split_key
from cc3d_plugin.settings.keys import Kind, as_table, integer, key, match, read_table

MAX_CHANGES = 2000

# What the start, the stored frames or the clock rest on.
_FIXED = (
    *("format", "description", "left_out", "model", "steps", "seed", "minutes_per_step", "scheme", "schedule"),
    *("lattice.*", "initial.*", "substrate.young_field", "types.*.count", "types.*.placement", "types.*.frozen"),
    *("signalling.circuit", "signalling.initial*"),
)
# Keys of which a scenario gives one or the other: setting either drops its rival.
EXCLUSIVE_KEYS = (("attraction_um", "attraction_line_um"), ("concentration", "concentration_field"))


@dataclass(frozen=True)
class Change:
    step: int = key(None, integer(0, 10**9), "The change acts from this step on, once its state is stored.", "required")
    set: Mapping[str, Any] = key(None, Kind("a table", as_table), "The keys and their new values.", "required")


def read_schedule(entries: Any, name: str) -> tuple[Change, ...]:
    """The entries in order of step, each with dotted keys. Whether those exist is for the whole scenario to say."""
    if isinstance(entries, str) or not isinstance(entries, Sequence):
        raise InvasionError(f"{name} is a list: start each of its entries with [[{name}]], in double brackets.")
    changes = []
    for entry in entries:
        values = read_table(Change, entry, name)
        pairs = list(leaves(values.get("set", {})))
        if "step" not in values or not pairs:
            raise InvasionError(f"Each [[{name}]] needs a step and a set, such as set.substrate.young_kpa = 5.")
        changes.append(Change(values["step"], {join_key(parts): value for parts, value in pairs}))
    return tuple(sorted(changes, key=lambda change: change.step))


def leaves(table: Mapping[str, Any], above: Sequence[str] = ()) -> Iterator[tuple[list[str], Any]]:
    """Each key's parts and value, whether it is written nested, dotted or both. A profile table is one value."""
    for word, value in table.items():
        heads_a_row = len(above) == 1 and _by_type(above) and isinstance(value, Mapping)
        names_a_type = heads_a_row or (len(above) == 2 and match(above[0], ["adhesion"]))
        parts = [*above, *([word] if names_a_type else split_key(str(word)))]
        if isinstance(value, Mapping) and (len(parts) == 1 or (len(parts) == 2 and _by_type(parts))):
            yield from leaves(value, parts)
        else:
            yield parts, value


def scheduled_entries(table: dict[str, Any]) -> Iterator[tuple[int, dict[str, Any], str]]:
    """For each key in the schedule of an unchecked scenario table: its entry's number, the dict that holds it, and it.

    Each entry's `set` is rewritten in place with dotted keys.
    """
    entries = entry_at(table, "schedule")
    for number, entry in enumerate(entries if isinstance(entries, list | tuple) else (), start=1):
        if isinstance(given := entry_at(entry, "set"), Mapping):
            values = entry[match("set", entry)] = {join_key(parts): value for parts, value in leaves(given)}
            yield from ((number, values, dotted) for dotted in list(values))


def check_changeable(parts: Sequence[str], value: Any) -> None:
    dotted = join_key(parts)
    if any(fnmatchcase(dotted.lower(), pattern) for pattern in _FIXED):
        raise InvasionError(
            f"{dotted} cannot change during a run. To go on from a run's cells, start a new one with "
            "initial.file set to its folder."
        )
    if value is None:
        raise InvasionError(f"{dotted} needs a value.")


def _by_type(parts: Sequence[str]) -> bool:
    return match(parts[0], ["types", "adhesion"]) is not None
