"""A scenario of one cell with two input files, and ways to disturb a sweep of it."""

import itertools
import json
import time
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from cc3d_plugin.ensembles import jobs

TOML = """
steps = 3
[lattice]
size = [16, 16]
[substrate]
young_kpa = "map.csv"
[phenotype]
rule = "rule.py:stay"
[types.E]
count = 1
target_area_px = 20
"""
GRID_200, SEEDS_200 = {"types.E.target_area_px": [15, 25]}, range(1, 101)


def stiffness_map(kpa):
    return (",".join([str(kpa)] * 16) + "\n") * 16


def tiny(folder, rule="return None"):
    """The scenario's file. `rule` is the body of a function that each run calls at each step."""
    folder.mkdir(exist_ok=True)
    (folder / "map.csv").write_bytes(stiffness_map(8).encode())
    (folder / "rule.py").write_bytes(f"def stay(cell):\n    {rule}\n".encode())
    (folder / "tiny.toml").write_text(TOML)
    return folder / "tiny.toml"


def first_time(marker, action):
    """A rule that does `action` in the first run that calls it, and leaves that process's id in `marker`."""
    lines = ["import os, signal", "try:", f"    file = open({str(marker)!r}, 'x')", "except FileExistsError:"]
    return "\n    ".join([*lines, "    return None", "file.write(str(os.getpid()))", "file.close()", action])


def stored(folder):
    return [json.loads(path.read_text("utf-8")) for path in sorted(folder.glob("jobs/[!.]*.json"))]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def killing_at_random(runs, kill, times):
    """Call `kill(rng)` at random moments of a sweep of so many runs. It waits meanwhile, so it cannot end first."""
    rng, count = np.random.default_rng(26), itertools.count(1)
    due = set(rng.choice(np.arange(1, runs * 3 // 4), times, replace=False).tolist())

    def write_job(*arguments, write=jobs.write_job):
        write(*arguments)
        if (done := next(count)) in due:
            due.remove(done)
            time.sleep(rng.uniform(0, 0.05))
            kill(rng)

    with patch.object(jobs, "write_job", write_job):
        yield
    assert not due
