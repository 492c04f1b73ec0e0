"""A job as it travels to a worker that may share no disk with us, and what comes back."""

from __future__ import annotations

import io
import os
import platform
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cc3d_plugin.ensembles.input_copies import original_of
from cc3d_plugin.ensembles.stored_jobs import MACHINE_FAULT, Measures
from cc3d_plugin.errors import InvasionError, InvasionWarning, explain
from cc3d_plugin.setup.arrays import is_held
from cc3d_plugin.setup.scenario import Scenario, with_paths


@dataclass
class Finished:
    measures: Measures
    run_folder: str | bytes | None  # if it is kept: its path on a shared disk, or else the folder itself as a ZIP

    def move_run_folder(self, target: Path, inbox: Path) -> None:
        """Put the run folder in its place, whole or not at all."""
        if (arrived := self.run_folder) is None:
            return
        if isinstance(arrived, bytes):
            zipfile.ZipFile(io.BytesIO(arrived)).extractall(arrived := tempfile.mkdtemp(dir=inbox))
        target.parent.mkdir(exist_ok=True)
        shutil.rmtree(target, ignore_errors=True)
        os.rename(arrived, target)


class Fault(str):
    """The cause of a failure that may lie with a worker, a disk or the network, so that another attempt may succeed."""

    @classmethod
    def of(cls, error: BaseException) -> Fault:
        return cls(f"{type(error).__name__}: {' '.join(str(error).split())}")


Outcome = Finished | Fault | str  # a plain text is the model's own failure
Outcomes = Generator[tuple[int, Outcome], None, None]  # each with its task's index


def is_models_own(error: InvasionError, engine: str) -> bool:
    """Whether any machine would fail alike. A failure inside CompuCell3D's process does not tell."""
    by_machine = isinstance(error.__cause__, OSError | MemoryError | ImportError) or MACHINE_FAULT.search(str(error))
    return engine == "builtin" and not by_machine


class Task:
    """One evaluation of a scenario. It names its inputs, whose contents each worker gets once for all its tasks."""

    def __init__(
        self, evaluate: Callable[[Scenario, Path], Measures], scenario: Scenario, engine: str, inbox: Path | None
    ) -> None:
        """If the run folder is kept, `inbox` is where a worker that shares our disk can leave it."""
        self._evaluate, self._engine, self._inbox = evaluate, engine, inbox and str(inbox)
        self.copies: dict[str, str] = {}  # by an input's name, its path on the machine that made the task
        self._originals: dict[str, str] = {}

        def name_of(copy: Path, _: str) -> str:
            assert is_held(copy), f"{copy} could change: make the scenario with a ScenarioSource"
            name = f"{copy.parent.name}/{copy.name}"
            self.copies[name], self._originals[name] = str(copy), str(original_of(copy))
            return name

        self._table = with_paths(scenario.to_table(), name_of)

    def __call__(self, contents: Mapping[str, bytes] | None = None) -> Outcome:
        """Do the work. Only a worker on another machine needs the `contents` of the inputs."""
        try:
            with tempfile.TemporaryDirectory(prefix="cc3d-invasion-", ignore_cleanup_errors=True) as scratch:
                for name, copy in self.copies.items():
                    Path(scratch, name).parent.mkdir(exist_ok=True)
                    Path(scratch, name).write_bytes(contents[name] if contents else Path(copy).read_bytes())
                return self._work_in(Path(scratch))
        except (OSError, MemoryError) as error:
            return Fault(f"On {platform.node()}: {explain(error)}")

    def _work_in(self, scratch: Path) -> Outcome:
        def naming_originals(value: Any) -> Any:
            for name, original in self._originals.items() if isinstance(value, str) else ():
                value = value.replace(str(scratch / name), original)
            return value

        shared = self._inbox is not None and os.access(self._inbox, os.W_OK)
        kept = Path(tempfile.mkdtemp(dir=self._inbox if shared else scratch), "run")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InvasionWarning)  # they travel with the measures
                found = self._evaluate(Scenario.from_table(with_paths(self._table, lambda f, _: scratch / f)), kept)
        except InvasionError as error:
            cause = naming_originals(str(error))
            return cause if is_models_own(error, self._engine) else Fault(f"On {platform.node()}: {cause}")
        measures = {name: naming_originals(value) for name, value in found.items()}
        return Finished(measures, None if not kept.exists() else str(kept) if shared else _zipped(kept))


def _zipped(folder: Path) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()
