"""The commands and their options."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from cc3d_plugin.version import VERSION

VIEWS = ("cells", "segments", "tracks", "force", "strain", "stiffness")


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="cc3d-invasion",
        description="Early cancer invasion on an elastic substrate.",
        epilog="To begin: cc3d-invasion run fig8 --out runs/fig8",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cc3d-invasion {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    for name, purpose in (("run", "run a scenario"), ("project", "export a scenario as a CompuCell3D project")):
        options = command(name, purpose)
        _scenario_options(options)
        options.add_argument("--seed", type=int, metavar="N")
        options.add_argument("--overwrite", action="store_true", help="replace an earlier result in the folder")

    options = command("resume", "continue or extend a run")
    options.add_argument("folder", type=Path, metavar="DIR")
    options.add_argument("--steps", type=int, metavar="N", help="a new total number of steps")
    options.add_argument("--quiet", action="store_true", help="show no progress")

    command("list", "describe the presets")
    command("show", "print a preset, to copy and edit").add_argument("preset", metavar="PRESET")
    command("doctor", "check the installation and CompuCell3D")

    options = command("measure", "print a run's measures")
    options.add_argument("folder", type=Path, metavar="DIR")
    options.add_argument("--cells", type=Path, metavar="CSV", help="also write the measures of each cell")

    for name, purpose, formats in (
        ("plot", "draw a run", ".png, .pdf or .svg"),
        ("movie", "film a run", ".gif or .mp4"),
    ):
        options = command(name, purpose)
        _output_options(options, formats)
        options.add_argument("--view", choices=VIEWS, default="cells")
        options.add_argument("--zoom", action="store_true", help="show only the region of the cells")
        if name == "plot":
            options.add_argument("--step", type=int, metavar="N", help="default: the last")
        else:
            options.add_argument("--fps", type=int, default=10, metavar="N", help="frames a second (default: 10)")

    options = command("export", "write frames for Fiji and napari, or fields for ParaView")
    _output_options(options, ".tif (all frames), .vti (one step's fields) or .pvd (every frame's fields)", load=False)
    options.add_argument("--step", type=int, metavar="N", help="for .vti; default: the last")

    options = command("sweep", "run a grid of scenario keys over several seeds")
    _scenario_options(options)
    options.add_argument("--vary", action="append", default=[], metavar="KEY=A,B,C", help="one axis of the grid")
    options.add_argument("--seeds", default="10", metavar="N|A-B", help="seeds 1 to N, or A to B (default: 10)")
    options.add_argument("--measure", metavar="COLUMN", help="what to plot; default: motile cells' advance")
    options.add_argument("--keep-runs", action="store_true", help="keep every run folder, under runs/")
    _worker_options(options)

    options = command("reproduce", "run the paper's experiments and judge its claims")
    options.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the runs and the report")
    options.add_argument("--page", type=Path, metavar="FILE.md", help="default: DIR/STUDY.md")
    options.add_argument("--seeds", default="101-112", metavar="N|A-B", help="default: 101-112")
    options.add_argument("--study", default="paper", choices=("paper", "readings", "extensions", "engines"))
    options.add_argument("--steps", type=int, metavar="N", help="shorten every run, for a trial")
    options.add_argument("--quiet", action="store_true", help="show no progress")
    _worker_options(options)
    return parser


def _scenario_options(options: ArgumentParser) -> None:
    options.add_argument("scenario", metavar="SCENARIO", help="a preset, such as fig8, or a TOML file")
    options.add_argument("--out", type=Path, required=True, metavar="DIR")
    options.add_argument("--engine", choices=("builtin", "cc3d"), default="builtin")
    options.add_argument("--steps", type=int, metavar="N")
    options.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a scenario key")
    options.add_argument("--quiet", action="store_true", help="show no progress")


def _output_options(options: ArgumentParser, formats: str, load: bool = True) -> None:
    options.add_argument("folder", type=Path, metavar="DIR")
    options.add_argument("--out", type=Path, metavar="FILE", help=f"{formats}; default: a file in DIR")
    if load:
        options.add_argument("--load", choices=("traction", "migration", "combined"), default="traction")


def _worker_options(options: ArgumentParser) -> None:
    options.add_argument("--workers", type=int, metavar="N", help="local processes (default: one per core)")
    options.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")
