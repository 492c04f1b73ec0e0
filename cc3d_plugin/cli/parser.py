"""The parser, to which each family of commands adds its own."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from cc3d_plugin.cli import about, drawing, exporting, fitting, measuring, reproducing, running, sweeping
from cc3d_plugin.errors import InvasionError, warn
from cc3d_plugin.version import VERSION

FAMILIES = (running, about, measuring, drawing, exporting, sweeping, fitting, reproducing)


class _StoreAndTell(Action):
    """A later value replaces an earlier one, as with argparse's own action, but never without a word."""

    def __call__(self, parser: ArgumentParser, found: Namespace, value: Any, option: str | None = None) -> None:
        given = vars(found).setdefault("given_so_far", {})
        if (earlier := given.get(self.dest, value)) is not value and earlier != value:
            if option == "--data":  # both were surely meant to count
                raise InvasionError(f"{option} is given twice, as '{earlier}' and as '{value}'. It takes one value.")
            warn(f"{option} is given twice: '{value}' takes the place of '{earlier}'.")
        given[self.dest] = value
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
        options.register("action", None, _StoreAndTell)
        options.set_defaults(action=action)
        return options

    for family in FAMILIES:
        family.add_commands(command)
    return parser
