"""The record of a CompuCell3D run: what is said on the console, and the run folder if there is one."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import cc3d

from cc3d_plugin.compucell.plugin.continuation import Continuation
from cc3d_plugin.compucell.plugin.host_model import HostModel
from cc3d_plugin.compucell.plugin.statement import Remark, say
from cc3d_plugin.drawing.final import save_picture
from cc3d_plugin.formats.states import State, save_state
from cc3d_plugin.model.schemes import SCHEMES
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.runs.run_folder import RunFolder, library_versions
from cc3d_plugin.settings.functions import names_of
from cc3d_plugin.settings.initial import Initial

FOLDER_NAME = "invasion_run"


def unused_folder(output_directory: Path) -> Path:
    """CompuCell3D reuses an output directory without asking; an earlier run in it must survive."""
    names = (FOLDER_NAME if number == 1 else f"{FOLDER_NAME}_{number}" for number in count(1))
    return next(output_directory / name for name in names if not (output_directory / name).exists())


class Record:
    """Set `path` to have a run folder made at the first whole step. A continuation brings its own."""

    def __init__(self, model: HostModel, continuation: Continuation | None) -> None:
        self.path: Path | None = None
        self.folder = _stamped(continuation.folder) if continuation else None
        self._model, self._continuation = model, continuation
        self._step = continuation.state.step if continuation else -1
        self._last_whole: Tissue | None = None
        self._said: list[Remark] = []

    def tell(self, remarks: Iterable[Remark]) -> None:
        """Say each once, and keep it in the summary. A continuation's parent has said all that concerns it."""
        for remark in () if self._continuation else remarks:
            if remark not in self._said:
                self._said.append(remark)
                say(*remark)
                self._keep(remark)

    def leave_out(self, part: str) -> None:
        """Note a part of the model that the scenario does not hold."""
        if part not in self._model.left_out and not self._continuation:
            self._model.left_out.append(part)
            if self.folder:
                self.folder.leave_out(part)

    def add_step(self, tissue: Tissue, step: int, peak_strain: float, events: Sequence[Any]) -> None:
        if step == self._step:
            return
        self._step = step
        if "cluster_id" in tissue.traits:
            self.leave_out("compartments")
        if self.folder:
            self.folder.record(tissue, step, peak_strain, events=events)
        elif self.path:
            self._open(self.path, tissue, step)
        if self._continuation:
            self._continuation.report(step)
            if self._continuation.stopping.is_set():
                cc3d.CompuCellSetup.stop_simulation()
        elif self.folder and len(SCHEMES[self._model.scenario.scheme]) > 1:
            self._last_whole = deepcopy(tissue)

    def finish(self, tissue: Tissue | None, peak_strain: float) -> None:
        """End at the last whole step. `tissue` is None if the lattice has gone half a step further."""
        folder, self.folder, self.path = self.folder, None, None
        if folder:
            with folder:
                last = tissue or self._last_whole
                assert last
                picture = not self._continuation or self._continuation.picture
                folder.finish(last, self._step, peak_strain, draw=save_picture if picture else None)
            for warning in folder.summary["warnings"]:
                if Remark(warning, is_warning=True) not in self._said:
                    say(warning, is_warning=True)

    def fail(self, error: BaseException) -> None:
        """End at the last checkpoint."""
        folder, self.folder, self.path = self.folder, None, None
        if folder:
            with folder:
                folder.fail(error)

    def _keep(self, remark: Remark) -> None:
        if self.folder and remark.is_warning:
            self.folder.warn(remark.text)
        elif self.folder:
            self.folder.summary["notes"].append(remark.text)

    def _open(self, path: Path, tissue: Tissue, step: int) -> None:
        """A new run folder, whose scenario starts from the cells as they are now."""
        model, scenario = self._model, self._model.scenario
        about: dict[str, Any] = {"seed": model.seed, "resumable": not model.left_out}
        about |= {"force_stored": model.force_stored, "functions": names_of(model.functions)}
        with tempfile.TemporaryDirectory() as scratch:
            start = Path(scratch) / "start.npz"
            save_state(start, State(tissue, step, scenario.type_names, scenario.lattice.pixel_um))
            scenario = replace(scenario, initial=Initial(file=str(start)), left_out=tuple(model.left_out) or None)
            self.folder = _stamped(RunFolder.create(path, scenario, tissue, "cc3d", [], step=step, **about))
        for remark in self._said:
            self._keep(remark)
        say(f"Writing the run folder {path}")


def _stamped(folder: RunFolder) -> RunFolder:
    folder.summary["versions"] |= {"compucell3d": cc3d.__version__, **library_versions()}
    return folder
