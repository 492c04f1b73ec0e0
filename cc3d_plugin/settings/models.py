"""The two models. A key can belong to only one of them, and can have another default on the gel."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.settings.dotted import entry_at, join_key

T = TypeVar("T", bound=Any)

PAPER, GEL = "paper", "gel"


def for_model(values: T, table: Any, model: str, above: tuple[str, ...] = ()) -> T:
    """`values` was read from `table`. Refuse the other model's keys, and fill in this model's defaults."""
    changes: dict[str, Any] = {}
    for entry in fields(values):
        about, value, parts = entry.metadata, getattr(values, entry.name), (*above, entry.name)
        if not (about.get("only") or model in about or "section" in about):
            continue
        given = entry_at(table, entry.name)
        if given not in (None, {}) and about.get("only") not in (None, model):
            named = join_key([*parts, *list(given)[:1]] if isinstance(given, dict) else parts)
            raise InvasionError(
                f'{named} belongs to model = "{about["only"]}", and this scenario has model = "{model}". '
                "Remove the key, or change the model."
            )
        if entry.name == "types":
            changes["types"] = {
                name: for_model(kind, entry_at(given, name), model, (*parts, name)) for name, kind in value.items()
            }
        elif "section" in about and is_dataclass(value):
            changes[entry.name] = for_model(value, given, model, parts)
        elif given is None and model in about:
            changes[entry.name] = about[model]
    return replace(values, **changes) if changes else values


def plain_table(value: Any, model: str) -> Any:
    """Nested dicts and lists, as TOML holds them, without what is unset or belongs to the other model."""
    if is_dataclass(value):
        own = (entry.name for entry in fields(value) if entry.metadata.get("only") in (None, model))
        value = {name: getattr(value, name) for name in own}
    if isinstance(value, dict):
        return {name: plain_table(entry, model) for name, entry in value.items() if entry is not None}
    return [plain_table(entry, model) for entry in value] if isinstance(value, tuple | list) else value
