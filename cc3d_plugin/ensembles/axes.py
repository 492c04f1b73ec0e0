"""The axes of a sweep: that each is a key of its own, and that each changes something."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import pandas as pd

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.settings.dotted import join_key, split_key
from cc3d_plugin.settings.keys import match
from cc3d_plugin.settings.settings import Settings, plain_names
from cc3d_plugin.setup.idle import idle_reasons


def check_distinct(keys: Iterable[str], overrides: Iterable[str] = (), type_names: Iterable[str] = ()) -> None:
    """Refuse two varied keys that are one, and a fixed value that a varied key would replace."""
    keys, plain = list(keys), {alias: name for name, alias in plain_names(type_names).items()}

    def spellings(key: str) -> list[list[str]]:
        parts = split_key(key)
        if not match(parts[0], ["adhesion"]):
            return [parts]
        names = [plain.get(match(part, plain) or "", part) for part in parts[1:]]
        return [[parts[0], *names], [parts[0], *reversed(names)]]

    def holds(outer: str, inner: str) -> bool:
        first = spellings(outer)[0]
        return any(
            len(first) <= len(parts) and all(match(a, [b]) for a, b in zip(first, parts, strict=False))
            for parts in spellings(inner)
        )

    for one, other in combinations(keys, 2):
        if holds(one, other) or holds(other, one):
            raise InvasionError(f"'{one}' and '{other}' set the same key, so only one of them can be varied.")
    for fixed in overrides:
        for key in keys:
            if holds(key, fixed):
                raise InvasionError(f"'{fixed}' is given a fixed value, but '{key}' varies it. Leave one out.")


def unread_axes(scenarios: Iterable[Settings], keys: Iterable[str]) -> dict[str, str]:
    """The keys that none of the scenarios reads, and why. This is known before any run."""
    unread = dict.fromkeys(keys, "")
    for stage in (stage for scenario in scenarios for stage in scenario.stages):
        reasons = idle_reasons(stage)
        unread = {key: reasons[idle] for key in unread if (idle := match(join_key(split_key(key)), reasons))}
        if not unread:
            break
    return unread


def idle_axes(table: pd.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> list[str]:
    """The keys along which no measure changes, whatever the other keys and the seed."""
    idle = []
    for key in keys:
        others = table[[*(other for other in keys if other != key), "seed"]].astype(str)
        points, outcomes = len(others.drop_duplicates()), len(others.join(table[measures]).drop_duplicates())
        if outcomes == points < len(table):
            idle.append(key)
    return idle
