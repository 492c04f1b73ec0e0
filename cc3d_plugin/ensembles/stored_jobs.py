"""A finished job's file, and what can still be trusted of one that an earlier release wrote."""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path
from typing import Any

from cc3d_plugin.ensembles.input_copies import table_as_given
from cc3d_plugin.errors import MACHINE_FAULT, DamagedFileError, InvasionError
from cc3d_plugin.formats.files import read_json, write_json
from cc3d_plugin.formats.grids import read_grid
from cc3d_plugin.formats.imaging.images import ROI_SUFFIXES, TEXT_SUFFIXES, read_labels
from cc3d_plugin.settings.per_pixel import MapFile
from cc3d_plugin.setup.scenario import Scenario, with_paths
from cc3d_plugin.version import JOB_FORMAT, VERSION

Measures = dict[str, Any]


def write_job(path: Path, scenario: Scenario, engine: str, measures: Measures) -> None:
    plain = {name: None if value != value else value for name, value in measures.items()}
    about = {"format": JOB_FORMAT, "version": VERSION, "engine": engine, "scenario": table_as_given(scenario)}
    write_json(path, about | {"measures": plain})


def read_job(path: Path, scenario: Scenario) -> tuple[Measures | None, str]:
    """The measures, or None if the job must run again; and what the user should be told, if anything."""
    try:
        stored = read_json(path, JOB_FORMAT)
    except (DamagedFileError, OSError):
        stored = {}
    if not (isinstance(stored.get("measures"), dict) and stored["measures"]):
        return None, "damaged, and so run again."
    if MACHINE_FAULT.search(str(stored["measures"].get("failure"))):
        return None, "failed through a fault of its worker, and so run again."
    if int(stored["format"]) < 3 and (file := _misread_input(scenario)):
        return None, f"stored by a release that could misread the unit or layout of {file.name}, and so run again."
    measures = {name: math.nan if value is None else value for name, value in stored["measures"].items()}
    return (measures, "") if int(stored["format"]) > 1 else _from_format_1(measures, scenario)


def _inputs(scenario: Scenario) -> list[tuple[Path, str]]:
    """Each input file, and the stem of its copy, which says what it is for."""
    files: list[tuple[Path, str]] = []
    with_paths(scenario.to_table(), lambda file, stem: files.append((file, stem)))
    return files


def _misread_input(scenario: Scenario) -> Path | None:
    maps = [stage.substrate.young_kpa for stage in scenario.stages]
    with_unit = [Path(one.file) for one in maps if isinstance(one, MapFile) and one.unit]
    return next((file for file, stem in _inputs(scenario) if _is_read_anew(file, stem, file in with_unit)), None)


@cache  # a job's inputs are copies that never change
def _is_read_anew(file: Path, stem: str, unit_given: bool) -> bool:
    """Whether it is a film of ROIs, or a text grid that is more than a plain rectangle of numbers."""
    suffix, notes = file.suffix.lower(), list[str]()
    try:
        if suffix in ROI_SUFFIXES and stem == "start":
            return len(read_labels(file)[1]) > 1
        if suffix not in TEXT_SUFFIXES or stem == "types" or (stem, suffix) == ("start", ".txt"):  # that is a PIFF
            return False
        grid = read_grid(file, notes)
    except InvasionError:
        return True
    other_unit = stem.startswith("young_kpa") and not unit_given and grid.units not in ([], ["kPa"])
    return bool(other_unit or notes or math.isnan(grid.values[0, 0]) or (stem == "start" and grid.pixel_um))


def _from_format_1(measures: Measures, scenario: Scenario) -> tuple[Measures | None, str]:
    from cc3d_plugin.model.geometry import centres_um
    from cc3d_plugin.model.targets import has_target, remaining_um
    from cc3d_plugin.setup.start import starting_tissue

    if any(kind.frozen and measures.get(f"{name}.count") for name, kind in scenario.types.items()):
        return None, "stored by a release that counted walls as cells, and so run again."
    wrong = ["finger_length_um"] * (measures.get("fingers") == 0)
    if not has_target(scenario):
        wrong += ["advance_um", "arrival_step", "arrived"]
    else:
        try:
            start_um = centres_um(starting_tissue(scenario)[0], scenario.lattice)
        except InvasionError:
            return None, "stored by an earlier release, from a start that is now refused."
        wrong += ["arrival_step", "arrived"] * bool((remaining_um(start_um, scenario) <= 175).any())
    emptied = [name for name in measures if name.removeprefix("motile_").rpartition(".")[2] in wrong]
    causes = [f"Its {', '.join(wrong)} did not apply as measured, and are left empty."] * bool(wrong)
    if any(file.suffix.lower() in (".tif", ".tiff", ".csv", ".tsv", ".txt") for file, _ in _inputs(scenario)):
        causes.append("That release could misread a TIFF's values or pixel size, or a table's columns.")
    trouble = f"stored by an earlier release. {' '.join(causes)} Delete such a file to run it again."
    return measures | dict.fromkeys(emptied, math.nan), trouble if causes else ""
