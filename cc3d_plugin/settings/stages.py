"""The stages of a scenario: its values at the start, and after each entry of its schedule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.settings.dotted import entry_at, join_key, set_entry, split_key
from cc3d_plugin.settings.keys import match
from cc3d_plugin.settings.limits import MEDIUM
from cc3d_plugin.settings.schedule import EXCLUSIVE_KEYS, MAX_CHANGES, Change, check_changeable
from cc3d_plugin.settings.unchangeable import Table

S = TypeVar("S", bound=Any)  # `Settings`, which imports this module


def staged(known: Sequence[S], changes: Sequence[Change]) -> tuple[S, ...]:
    """All the stages, from the first few. Each has the whole schedule, checked, and knows the other stages."""
    if len(changes) > MAX_CHANGES:
        raise InvasionError(f"A schedule can hold {MAX_CHANGES:,} changes, not {len(changes):,}.")
    stages, checked = list(known), list(changes[: len(known) - 1])
    for change in changes[len(known) - 1 :]:
        try:
            stage, change = _after(stages[-1], change)
        except InvasionError as error:
            raise InvasionError(f"The change at step {change.step}: {error}") from None
        stages.append(stage)
        checked.append(change)
    schedule = tuple(checked)
    whole = tuple(replace(stage, schedule=schedule) for stage in stages)
    for stage in whole:
        vars(stage)["stages"] = whole
    return whole


def _after(before: S, change: Change) -> tuple[S, Change]:
    """The next stage, and the change with its keys spelled as declared and its values as they were read."""
    table, keys = replace(before, schedule=()).to_table(), [_spelled(before, dotted) for dotted in change.set]
    for parts, value in zip(keys, change.set.values(), strict=True):
        check_changeable(parts, value)
        for pair in EXCLUSIVE_KEYS:
            rival = ["migration", pair[parts[-1] == pair[0]]]
            if parts[0] == "migration" and parts[-1] in pair and rival not in keys:
                table["migration"].pop(rival[1], None)
        set_entry(table, parts, value)
    after = before.from_table(table)
    table = after.to_table()
    values = {
        join_key(parts): after.relative_j(*parts[1:]) if parts[0] == "adhesion" else entry_at(table, *parts)
        for parts in sorted(keys)
    }
    return after, Change(change.step, Table(values))


def _spelled(settings: Any, dotted: str) -> list[str]:
    parts = split_key(dotted)
    holder = settings
    for index, part in enumerate(parts):
        if (parts[0], index) in (("types", 1), ("adhesion", 1), ("adhesion", 2)):
            parts[index] = settings.type_names[settings.type_number(part, dotted)]
            holder = settings.types.get(parts[index])
        elif is_dataclass(holder):
            parts[index] = match(part, [entry.name for entry in fields(holder)]) or part
            holder = getattr(holder, parts[index], None)
    if parts[:2] == ["types", MEDIUM]:
        raise InvasionError(f"{dotted}: the medium is not a cell type.")
    return parts
