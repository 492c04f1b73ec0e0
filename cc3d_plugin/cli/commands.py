"""What each command does."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cc3d_plugin.errors import InvasionError
from cc3d_plugin.io.files import read_text, write_text
from cc3d_plugin.io.scenario import Scenario, locate, preset_names
from cc3d_plugin.io.toml_text import parse_value

if TYPE_CHECKING:
    from cc3d_plugin.results import Run


def run_command(arguments: Namespace) -> None:
    scenario = Scenario.load(arguments.scenario, _overrides(arguments))
    from cc3d_plugin.runner import run

    options = {"engine": arguments.engine, "overwrite": arguments.overwrite, "progress": not arguments.quiet}
    _announce(run(scenario, arguments.out, **options))


def resume_command(arguments: Namespace) -> None:
    from cc3d_plugin.runner import resume

    _announce(resume(arguments.folder, steps=arguments.steps, progress=not arguments.quiet))


def project_command(arguments: Namespace) -> None:
    scenario = Scenario.load(arguments.scenario, _overrides(arguments))
    from cc3d_plugin.compucell.project import write_project
    from cc3d_plugin.io.inputs import load_mechanics, load_rule
    from cc3d_plugin.io.start import starting_tissue

    tissue, notes = starting_tissue(scenario)
    load_mechanics(scenario)
    load_rule(scenario)
    if field := scenario.migration.concentration_field:
        notes.append(f"Add a diffusion solver with the field '{field}' to Simulation/model.xml.")
    project = write_project(scenario, tissue, arguments.out, locate(arguments.scenario).stem, arguments.overwrite)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(f"Wrote {project}. Open it in Player, or run it with cc3d_runScript.")


def list_command(_: Namespace) -> None:
    for name in preset_names():
        print(f"{name:<20}{Scenario.load(name).description}")


def show_command(arguments: Namespace) -> None:
    print(read_text(locate(arguments.preset)), end="")


def doctor_command(_: Namespace) -> None:
    from cc3d_plugin.compucell.doctor import diagnosis

    print("\n".join(diagnosis()))


def measure_command(arguments: Namespace) -> None:
    from cc3d_plugin.results import Run

    run = Run(arguments.folder)
    for name, value in run.measures.items():
        print(f"{name:<36}{value:.4g}" if isinstance(value, float) else f"{name:<36}{value}")
    if arguments.cells:
        write_text(
            _target(arguments.cells, arguments.folder), run.cell_measures.to_csv(index=False, lineterminator="\n")
        )


def plot_command(arguments: Namespace) -> None:
    from cc3d_plugin.analysis.plots import save_plot
    from cc3d_plugin.io.stored_run import StoredRun

    run = StoredRun(arguments.folder)
    path = _target(arguments.out or arguments.folder / f"{arguments.view}.png", arguments.folder)
    save_plot(run, path, arguments.view, arguments.load, arguments.step, arguments.zoom)
    print(f"Wrote {path}")


def movie_command(arguments: Namespace) -> None:
    from cc3d_plugin.analysis.movies import save_movie
    from cc3d_plugin.io.stored_run import StoredRun

    run = StoredRun(arguments.folder)
    path = _target(arguments.out or arguments.folder / f"{arguments.view}.gif", arguments.folder)
    save_movie(run, path, arguments.view, arguments.load, arguments.fps, arguments.zoom)
    print(f"Wrote {path}")


def export_command(arguments: Namespace) -> None:
    from cc3d_plugin.io.exports import export
    from cc3d_plugin.io.stored_run import StoredRun

    run = StoredRun(arguments.folder)
    path = _target(arguments.out or arguments.folder / "frames.tif", arguments.folder)
    export(run, path, arguments.step)
    print(f"Wrote {path}")


def sweep_command(arguments: Namespace) -> None:
    from cc3d_plugin.studies.sweep import sweep

    grid = {key: _values(key, text) for key, text in _pairs(arguments.vary, "--vary").items()}
    sweep(
        arguments.scenario,
        grid,
        _seeds(arguments.seeds),
        arguments.out,
        overrides=_overrides(arguments),
        engine=arguments.engine,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        measure=arguments.measure,
        keep_runs=arguments.keep_runs,
        progress=not arguments.quiet,
    )
    print(f"Wrote {arguments.out / 'results.csv'} and {arguments.out / 'results.png'}")


def reproduce_command(arguments: Namespace) -> None:
    from cc3d_plugin.studies.jobs import Pool
    from cc3d_plugin.studies.reproduce import reproduce

    pool = Pool(arguments.out, arguments.workers, arguments.scheduler, not arguments.quiet)
    print(f"Wrote {reproduce(arguments.study, _seeds(arguments.seeds), pool, arguments.page, arguments.steps)}")


def _announce(run: Run) -> None:
    for warning in run.summary["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Finished at step {run.summary['steps_done']}. The picture is {run.path / 'final.png'}.")


def _target(path: Path, folder: Path) -> Path:
    """A file to write, which must not be one that the run itself needs."""
    own = ("cells.csv", "summary.json", "scenario.toml", "checkpoint.npz", "final.piff")
    if path.resolve() in [(folder / name).resolve() for name in own]:
        raise InvasionError(f"{path} is part of the run. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _pairs(words: list[str], option: str) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise InvasionError(f"{option} takes KEY=VALUE, not '{word}'.")
    return dict(word.split("=", 1) for word in words)


def _overrides(arguments: Namespace) -> dict[str, Any]:
    overrides = {key: parse_value(text) for key, text in _pairs(arguments.set, "--set").items()}
    given = {name: getattr(arguments, name, None) for name in ("steps", "seed")}
    return overrides | {name: value for name, value in given.items() if value is not None}


def _values(key: str, text: str) -> list[Any]:
    listed = parse_value(f"[{text}]")
    values = listed if isinstance(listed, list) else [parse_value(word) for word in text.split(",") if word.strip()]
    if not values:
        raise InvasionError(f"--vary {key} has no values. Write KEY=A,B,C.")
    return values


def _seeds(text: str) -> range:
    found = re.fullmatch(r"\s*(?:([0-9]{1,10})-)?([0-9]{1,10})\s*", text)
    seeds = range(int(found[1] or 1), int(found[2]) + 1) if found else range(0)
    if not seeds:
        raise InvasionError(f"--seeds takes a number of seeds, such as 10, or a range, such as 11-20, not '{text}'.")
    return seeds
