"""Timing a project's sweeps inside CompuCell3D, with and without the plugin."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from pathlib import Path

from cc3d_plugin import Scenario
from cc3d_plugin.compucell.launch.host import find_host
from cc3d_plugin.compucell.project import write_project
from cc3d_plugin.setup.start import starting_tissue

STOPWATCH = """
import time
from cc3d.core.PySteppables import SteppableBasePy

class Stopwatch(SteppableBasePy):
    def step(self, mcs):
        self.last = time.process_time()
        if mcs == 1:  # after the first sweep, which loads the compiled kernels
            self.first = self.last
        if mcs == self.simulator.getNumSteps() - 1:
            print("seconds a sweep:", (self.last - self.first) / (mcs - 1))
"""


def sweep_seconds(preset: str, steps: int, solver: str | None) -> float:
    """Processor time, with the default output. The plugin must be installed in CompuCell3D's Python.

    With no `solver`, the project runs without the plugin.
    """
    host, scenario = find_host(), Scenario.load(preset, {"steps": steps, "substrate.solver": solver or "scipy"})
    with tempfile.TemporaryDirectory() as folder:
        project = write_project(scenario, starting_tissue(scenario)[0], Path(folder, "project"), "timed")
        script = project.parent / "Simulation" / "main.py"
        text = script.read_text().replace("CompuCellSetup.run()", "") if solver else "from cc3d import CompuCellSetup\n"
        timed = "import stopwatch\nCompuCellSetup.register_steppable(stopwatch.Stopwatch())\nCompuCellSetup.run()\n"
        script.write_text(text + timed)
        script.with_name("stopwatch.py").write_text(STOPWATCH)
        command = [host.python, "-m", "cc3d.run_script", "-i", project, "-o", Path(folder, "out")]
        done = subprocess.run(command, env=os.environ | host.environment, capture_output=True, text=True, check=True)
    assert re.findall(r"Solver of the substrate: (\w+)", done.stdout) == [solver] * bool(solver)
    return float(re.findall(r"seconds a sweep: (\S+)", done.stdout)[0])
