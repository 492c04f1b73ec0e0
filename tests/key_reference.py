"""docs/reference/keys.md, from the code: `python -m tests.key_reference > docs/reference/keys.md`."""

import json
from dataclasses import fields

from cc3d_plugin import Scenario
from cc3d_plugin.model.forces.active import shipped_forces
from cc3d_plugin.settings.per_pixel import MapFile, Profile

FORCES = ", ".join(f'"{name}"' for name in shipped_forces())
TITLES = {"types": "`[types.NAME]`", "schedule": "`[[schedule]]`"}


def table(title, cls):
    lines = [f"## {title}", "", "| Key | Default | Allowed | Meaning |", "| --- | --- | --- | --- |"]
    for entry in fields(cls):
        if "meaning" in entry.metadata:
            default = entry.metadata["unset"] or f"`{json.dumps(entry.default)}`"
            allowed = entry.metadata["kind"].expects.replace("a shipped name", FORCES)
            lines.append(f"| `{entry.name}` | {default} | {allowed} | {entry.metadata['meaning']} |")
    return "\n".join(lines)


def key_reference():
    sections = [(entry.name, entry.metadata["section"]) for entry in fields(Scenario) if entry.metadata.get("section")]
    tables = [table(TITLES.get(name, f"`[{name}]`"), cls) for name, cls in sections]
    return "\n\n".join(
        [
            "# Scenario keys",
            table("Top level", Scenario),
            *tables,
            table("A profile table", Profile),
            table("A map table", MapFile),
        ]
    )


if __name__ == "__main__":
    print(key_reference())
