"""Everything in this folder that uses `host` runs in the real CompuCell3D, or skips."""

import json
import os
import shutil
import site
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks.host.forks import Forks
from cc3d_plugin import InvasionError, Run
from cc3d_plugin.compucell.launch.host import find_host
from cc3d_plugin.compucell.project import write_project
from cc3d_plugin.setup.start import starting_tissue
from tests.helpers import ROOT

MODELS = Path(__file__).with_name("models")


class RealHost:
    def __init__(self, host, report, home):
        self.python, self.forks, self.closing = host.python, None, ExitStack()
        self.environment = {**os.environ, **host.environment, "PYTHONUSERBASE": str(home)}
        # cc3d_runScript overwrites PYTHONPATH, so this checkout gets in through a user site folder.
        ask = [host.python, "-c", "import site; print(site.getusersitepackages())"]
        user_site = Path(subprocess.check_output(ask, env=self.environment, text=True).strip())
        user_site.mkdir(parents=True)
        lent = site.getsitepackages() if report["python"] == list(sys.version_info[:2]) else []
        (user_site / "checkout.pth").write_text(f"import sys; sys.path.insert(0, {str(ROOT)!r})\n")
        (user_site / "usercustomize.py").write_text(f"import sys\nsys.path += {lent!r}\n")

    def call(self, *words, **environment):
        """Words that start with a dash, or name a script, go to the host's Python."""
        words = [str(word) for word in words]
        words = [self.python, *words] if words[0].startswith("-") or words[0].endswith(".py") else words
        env = self.environment | {name: str(value) for name, value in environment.items()}
        return subprocess.run(words, env=env, capture_output=True, text=True, timeout=280)

    def attempt(self, project, out, *flags, **environment):
        if not hasattr(os, "fork"):
            return self.call("-m", "cc3d.run_script", "-i", project, "-o", out, *flags, **environment)
        self.forks = self.forks or self.closing.enter_context(Forks(self.environment))
        return self.forks.run(project, out, *flags, **environment)

    def run(self, project, out, *flags, **environment):
        done = self.attempt(project, out, *flags, **environment)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return Run(out / "invasion_run")


@pytest.fixture(scope="session")
def host(tmp_path_factory):
    found = find_host()
    try:
        real = RealHost(found, found.require(), tmp_path_factory.mktemp("user"))
    except InvasionError as error:
        pytest.skip(str(error))
    with real.closing:
        yield real


def export(scenario, folder, model=None):
    """A project, optionally with the steppables of models/MODEL.py, whose `attach(invasion)` registers them."""
    project = write_project(scenario, starting_tissue(scenario)[0], folder / "project", "test")
    if model:
        shutil.copy(MODELS / f"{model}.py", project.parent / "Simulation")
        listed = f'<Resource Type="Python">Simulation/{model}.py</Resource></Simulation>'
        project.write_text(project.read_text().replace("</Simulation>", listed))
        edit(
            project,
            "main.py",
            "CompuCellSetup.run()",
            f"import {model}\n{model}.attach(invasion)\nCompuCellSetup.run()",
        )
    return project


def edit(project, file, old, new):
    path = project.parent / "Simulation" / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def logged(out):
    return json.loads((out / "log.json").read_text())
