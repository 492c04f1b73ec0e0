"""Dotted keys, such as `types.E.count`, and the nested tables that they reach into."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import fields
from typing import Any

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.settings.keys import match
from cc3d_plugin.settings.limits import MAX_KEY_DEPTH


def split_key(dotted: str) -> list[str]:
    """The parts of a dotted key. A part that holds a dot goes in quotes."""
    if not isinstance(dotted, str):
        raise InvasionError(f"{dotted!r:.60} is not a key. Keys look like 'substrate.young_kpa'.")
    if len(dotted) > 400 or re.sub(r"""'[^']*'|"[^"]*["]""", "", dotted).count(".") >= MAX_KEY_DEPTH:
        raise InvasionError(f"The key {dotted!r:.60} is too long, or nested too deeply.")
    part = r"""\s*(?:"([^"]+)"|'([^']+)'|([^."']+))\s*"""
    if not re.fullmatch(rf"{part}(\.{part})*", dotted):
        raise InvasionError(f"'{dotted}' is not a key. Keys look like substrate.young_kpa.")
    return ["".join(groups).strip() for groups in re.findall(part, dotted)]


def join_key(parts: Iterable[str]) -> str:
    return ".".join(f"'{part}'" if '"' in part else f'"{part}"' if set(part) & set(".'") else part for part in parts)


def entry_at(table: Any, *parts: str) -> Any:
    """The value at a key, in any letter case, or None."""
    for part in parts:
        table = table.get(match(part, table)) if isinstance(table, dict) else None
    return table


def set_entry(table: dict[str, Any], parts: list[str], value: Any) -> None:
    if len(parts) == 3 and match(parts[0], ["adhesion"]):  # the same pair may stand in the other order
        row = entry_at(table, "adhesion", parts[2])
        if isinstance(row, dict):
            row.pop(match(parts[1], row), None)
    for part in parts[:-1]:
        part = match(part, table) or part
        if not isinstance(table.get(part), dict):
            table[part] = {}
        table = table[part]
    table[match(parts[-1], table) or parts[-1]] = value


def keys_of(section: str, names: Iterable[str]) -> list[str]:
    return [f"{section}.{name}" for name in names]


def all_keys(section: str, declared: Any) -> list[str]:
    """Those that a dataclass declares."""
    return keys_of(section, [entry.name for entry in fields(declared)])


def type_keys(types: Iterable[str], names: Collection[str]) -> list[str]:
    return [join_key(["types", kind, name]) for kind in types for name in names]
