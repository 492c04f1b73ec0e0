import errno
import json
import os
import signal
import subprocess
import time
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest

from cc3d_plugin import InvasionError, Run, Simulation, resume, run
from cc3d_plugin.formats.states import load_state
from cc3d_plugin.runner import start
from cc3d_plugin.runs.run_folder import RunFolder
from tests.helpers import COMMAND, SMALL_FLAGS, small

STEPS = 3000
posix = pytest.mark.skipif(os.name != "posix", reason="Uses POSIX signals and limits.")


def arguments(folder, *flags, steps=STEPS):
    often = "--set", "output.checkpoint_every=20"
    lasting = [f"steps={steps}" if word.startswith("steps=") else word for word in SMALL_FLAGS]
    return [*COMMAND, "run", "fig8", *lasting, *often, "--out", str(folder), *flags]


def signal_at(words, folder, signal_name, step):
    """Send the signal once the checkpoint has reached the step. Returns the exit code and standard error."""
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(OSError):
                if (folder / "scenario.toml").exists() and json.loads((folder / "summary.json").read_text())[
                    "steps_done"
                ] >= step:
                    break
            time.sleep(0.002)
        process.send_signal(getattr(signal, signal_name))
        errors = process.communicate(timeout=120)[1]
    return process.returncode, errors


def interrupted(folder, signal_name, step, *flags, steps=STEPS):
    return signal_at(arguments(folder, *flags, steps=steps), folder, signal_name, step)


def contents(folder):
    files = {}
    for path in sorted(folder.rglob("[!.]*.*")):
        if path.suffix == ".npz":
            with np.load(path, allow_pickle=False) as arrays:
                files[path.name] = {name: array.tobytes() for name, array in arrays.items()}
        else:
            files[path.name] = path.read_bytes()
    return files


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return contents(run(small({"output.checkpoint_every": 20}, steps=STEPS), tmp_path_factory.mktemp("whole")).path)


@posix
def test_a_run_killed_at_several_moments_ends_as_an_unbroken_one(tmp_path, unbroken):
    assert interrupted(tmp_path, "SIGKILL", 0)[0] == -signal.SIGKILL
    for name, step, code in (("SIGKILL", 100, -9), ("SIGINT", 500, 130), ("SIGKILL", 900, -9), ("SIGTERM", 1300, 130)):
        returned, errors = signal_at([*COMMAND, "resume", str(tmp_path)], tmp_path, name, step)
        assert returned == code
        assert "Traceback" not in errors
        opened = Run(tmp_path)
        assert step <= opened.steps[-1] < STEPS
        assert len(opened.cell_measures) == 11
    resume(tmp_path)
    assert contents(tmp_path) == unbroken


@posix
def test_a_file_size_limit_loses_nothing(tmp_path, unbroken):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    done = subprocess.run(arguments(tmp_path, "--quiet"), preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, f"error: {tmp_path / 'cells.csv'}: File too large.\n")
    assert Run(tmp_path).cells.groupby("step").size().eq(11).all()
    resume(tmp_path)
    assert contents(tmp_path) == unbroken


def test_a_disk_that_fills_during_a_checkpoint_keeps_the_one_before(tmp_path, unbroken, monkeypatch):
    save = np.savez_compressed

    def filling(path, **arrays):
        save(path, **arrays)
        if "checkpoint" in path.name and '"step": 100,' in str(arrays["header"]):
            os.truncate(path, 100)
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space.*checkpoint\.npz"):
        patch.setattr(np, "savez_compressed", filling)
        run(small({"output.checkpoint_every": 20}, steps=STEPS), tmp_path)
    assert load_state(tmp_path / "checkpoint.npz").step == 80
    resume(tmp_path)
    assert contents(tmp_path) == unbroken


def test_extending_a_run_equals_running_longer(tmp_path, unbroken):
    assert run(small({"output.checkpoint_every": 20}, steps=37), tmp_path).cells["step"].max() == 37
    assert resume(tmp_path).summary["steps_done"] == 37
    with pytest.raises(InvasionError, match="already at step 37"):
        resume(tmp_path, steps=30)
    resume(tmp_path, steps=STEPS)
    assert contents(tmp_path) == unbroken


@pytest.mark.parametrize("steps", [-1, 7.5, "many"])
def test_an_impossible_new_length_leaves_the_run_as_it_was(tmp_path, steps):
    before = run(small(steps=3), tmp_path).summary
    with pytest.raises(InvasionError, match="steps must be"):
        resume(tmp_path, steps=steps)
    assert Run(tmp_path).summary == before


def test_a_run_equals_a_simulation(finished):
    simulation = Simulation(small())
    simulation.step(100)
    assert np.array_equal(finished.labels(), simulation.labels)
    assert finished.cells.query("step == 100").reset_index(drop=True).equals(simulation.cells)


def test_a_torn_last_line_drops_only_its_step(tmp_path):
    whole = run(small(), tmp_path).cells
    os.truncate(tmp_path / "cells.csv", (tmp_path / "cells.csv").stat().st_size - 9)
    with pytest.warns(UserWarning, match="has changed"):
        assert Run(tmp_path).cells.equals(whole.query("step < 20"))


def test_two_writers_cannot_share_a_folder(finished):
    with RunFolder.reopen(finished.path):
        for attempt in (lambda: resume(finished.path, steps=200), lambda: run(small(), finished.path, overwrite=True)):
            with pytest.raises(InvasionError, match="Another process is writing"):
                attempt()


def test_memory_does_not_grow_with_the_steps(tmp_path):
    peaks = []
    for steps in (300, 300, 3000):
        tracemalloc.start()
        start(small(steps=steps), tmp_path, "builtin", overwrite=True, progress=False, picture=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 300_000


RULE = """
def turn(cell):
    if cell.id <= 3 and cell.steps_in_type == 15:
        return "E" if cell.type == "M" else "M"
"""


def assert_type_changes_survive(tmp_path, engine):
    """Cells 1 to 3 change every 15 steps; their clocks must cross the break at step 25."""
    (tmp_path / "mine.py").write_text(RULE)
    run(small({"phenotype.rule": f"{tmp_path}/mine.py:turn"}, steps=25), tmp_path / "run", engine=engine)
    (tmp_path / "mine.py").unlink()
    types = resume(tmp_path / "run", steps=50).cells.pivot(index="step", columns="cell_id", values="type")
    changed = types != types.iloc[0]
    assert changed.sum(axis=1).to_dict() == {0: 0, 10: 0, 20: 3, 30: 0, 40: 0, 50: 3}


def test_type_changes_survive_resume(tmp_path):
    assert_type_changes_survive(tmp_path, "builtin")


BROKEN = [
    ("migration.force", "seen.position_um * (float('nan') if seen.step > 25 else 0)", "force 'mine' returned NaN"),
    ("migration.force", "0 * seen.position_um[seen.step > 25:]", "force 'mine' returned shape"),
    ("phenotype.rule", "[None][seen.step > 25]", r"rule 'mine' failed with IndexError.*rule\.py, line 2"),
]


def assert_broken_code_is_named(tmp_path, engine, key, body, message):
    (tmp_path / "code.py").write_text(f"def mine(seen):\n    return {body}\n")
    scenario = small({key: f"{tmp_path}/code.py:mine", "output.checkpoint_every": 20}, steps=50)
    with pytest.raises(InvasionError, match=f"At step 26 the.* {message}"):
        run(scenario, tmp_path / "run", engine=engine)
    assert Run(tmp_path / "run").summary["status"] == "failed"
    assert load_state(tmp_path / "run" / "checkpoint.npz").step == 20


@pytest.mark.parametrize("case", BROKEN)
def test_broken_user_code_stops_the_run_and_keeps_the_checkpoint(tmp_path, case):
    assert_broken_code_is_named(tmp_path, "builtin", *case)
