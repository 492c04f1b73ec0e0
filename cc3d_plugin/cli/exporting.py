"""The command that exports a run for other programs."""

from __future__ import annotations

from argparse import Namespace

from cc3d_plugin.cli.options import AddCommand, output_options, target_file


def add_commands(command: AddCommand) -> None:
    options = command("export", "write frames for Fiji and napari, or fields for ParaView", export_command)
    output_options(options, ".tif (all frames), .vti (one step's fields) or .pvd (every frame's fields)", load=False)
    options.add_argument("--step", type=int, metavar="N", help="for .vti; default: the last")


def export_command(arguments: Namespace) -> None:
    from cc3d_plugin.runs.exports import export
    from cc3d_plugin.runs.stored_run import StoredRun

    run = StoredRun(arguments.folder)
    path = target_file(arguments.out or arguments.folder / "frames.tif", arguments.folder)
    export(run, path, arguments.step)
    print(f"Wrote {path}")
