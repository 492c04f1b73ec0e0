"""The child's side of `--engine cc3d`: export the folder's checkpoint as a project, and run it here."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cc3d_plugin.compucell.host import MARK, ORDER_FILE, Order
from cc3d_plugin.compucell.project import write_project
from cc3d_plugin.errors import InvasionError, explain
from cc3d_plugin.io.new_run import new_run
from cc3d_plugin.io.run_folder import RunFolder
from cc3d_plugin.io.scenario import Scenario
from cc3d_plugin.io.states import State
from cc3d_plugin.model.parameters import MAX_SEED


@dataclass
class Continuation:
    """Handed to the steppable as CompuCell3D's simulation input: the folder to write, and where it stands."""

    folder: RunFolder
    state: State
    picture: bool
    stopping: threading.Event

    def report(self, step: int) -> None:
        _tell_parent(step=step, steps=self.folder.scenario.steps)


def obey_order(scratch: Path) -> None:
    order = Order(**json.loads((scratch / ORDER_FILE).read_text()))
    for number in (signal.SIGINT, signal.SIGTERM):  # the parent passes these on
        signal.signal(number, signal.SIG_IGN)
    stopping = threading.Event()
    threading.Thread(target=_obey_parent, args=(stopping,), daemon=True).start()
    try:
        import cc3d
        from cc3d.CompuCellSetup.sim_runner import run_cc3d_project

        with _claim(order) as folder:
            state, scenario = folder.rewind(order.steps), folder.scenario
            # CompuCell3D's random state cannot be saved, so a resumed run takes a seed of its own.
            seed = int(np.random.default_rng([scenario.seed, 3, state.step]).integers(MAX_SEED))
            rest = replace(scenario, steps=scenario.steps - state.step, seed=seed if state.step else scenario.seed)
            project = write_project(rest, state.tissue, scratch / "project", "invasion")
            settings = cc3d.CompuCellSetup.persistent_globals
            settings.simulation_file_name = str(project)
            settings.set_output_dir(str(scratch / "output"))
            settings.input_object = Continuation(folder, state, order.picture, stopping)
            run_cc3d_project(str(project))
    except (InvasionError, OSError, MemoryError) as error:
        _tell_parent(error=explain(error))
        raise SystemExit(1) from None
    except SystemExit as stop:
        if isinstance(stop.code, str):
            _tell_parent(error=stop.code.removeprefix("cc3d-invasion: "))
        raise


def _claim(order: Order) -> RunFolder:
    path = Path(order.folder).absolute()
    if order.scenario is None:
        return RunFolder.reopen(path)
    folder = new_run(Scenario.from_table(order.scenario), path, "cc3d", order.overwrite)
    for note in folder.summary["notes"]:
        _tell_parent(note=note)
    return folder


def _tell_parent(**message: Any) -> None:
    os.write(sys.stdout.fileno(), f"{MARK}{json.dumps(message)}\n".encode())


def _obey_parent(stopping: threading.Event) -> None:
    while os.read(0, 64):
        stopping.set()
    os._exit(1)  # the parent is gone: free the folder at once
