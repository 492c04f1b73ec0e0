"""The parser, to which each family of commands adds its own."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from cc3d_plugin.cli import about, drawing, exporting, fitting, measuring, reproducing, running, sweeping
from cc3d_plugin.errors import InvasionError
from cc3d_plugin.version import VERSION

FAMILIES = (running, about, measuring, drawing, exporting, sweeping, fitting, reproducing)


class _StoreOnce(Action):
    """Stores an option's value. argparse's own action would let a second value replace the first."""

    def __call__(self, parser: ArgumentParser, found: Namespace, value: Any, option: str | None = None) -> None:
        first = vars(found).setdefault("given_once", {}).setdefault(self.dest, value)
        if first is not value and first != value:
            raise InvasionError(f"{option} is given twice, as '{first}' and as '{value}'. It takes one value.")
        setattr(found, self.dest, value)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="cc3d-invasion",
        description="Early cancer invasion on an elastic substrate.",
        epilog="To begin: cc3d-invasion run fig8 --out runs/fig8",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cc3d-invasion {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, action: Callable[[Namespace], None]) -> ArgumentParser:
        options = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        options.register("action", None, _StoreOnce)
        options.set_defaults(action=action)
        return options

    for family in FAMILIES:
        family.add_commands(command)
    return parser
