"""Finding the host, and saying whether it works."""

import os
import sys

import pytest

from cc3d_plugin.cli import main
from cc3d_plugin.compucell.launch import bootstrap, doctor
from cc3d_plugin.compucell.launch.host import Host, find_host
from tests.helpers import ROOT, command
from tests.runs.test_resume import posix


def test_doctor_finds_the_host(host, capsys):
    assert main(["doctor"]) == 0
    assert "--engine cc3d: ready" in capsys.readouterr().out


@pytest.fixture
def bare(tmp_path):
    """An environment whose `import cc3d` finds a namesake, as with connected-components-3d."""
    (tmp_path / "cc3d.py").write_text("def connected_components(labels): ...\n")
    return {**os.environ, "CC3D_PYTHON": sys.executable, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}


def test_without_the_host_the_engine_says_so_and_writes_nothing(bare, tmp_path):
    done = command("run", "fig8", "--engine", "cc3d", "--out", tmp_path / "run", env=bare)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "CompuCell3D was not found" in done.stderr
    assert not (tmp_path / "run").exists()


def test_doctor_recognises_the_namesake(bare):
    report = command("doctor", env=bare).stdout
    assert "connected-components-3d" in report
    assert "conda create" in report


def test_doctor_is_not_ready_where_a_library_is_there_but_broken(host, tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs NumPy 2.1 or less')\n")
    broken = os.pathsep.join([str(tmp_path), str(ROOT)])
    report = command("doctor", env={**os.environ, "CC3D_PYTHON": host.python, "PYTHONPATH": broken}).stdout
    assert "Embedded engine: not ready" in report
    assert "--engine cc3d: not ready" in report
    assert ": ready" not in report
    assert "NumPy 2.1" in report


@pytest.mark.parametrize(
    ("cause", "mend"),
    [
        ("numpy.core.multiarray failed to import", 'pip install "numpy<2"'),
        ("libvtk.so: cannot open shared object file", "reinstall CompuCell3D"),
    ],
)
def test_doctor_tells_a_broken_host_from_a_missing_plugin(host, tmp_path, monkeypatch, capsys, cause, mend):
    """The real CompuCell3D, with a numpy in front of its own that fails as a mismatched library does."""
    if "numpy" in cause and find_host().probe()["versions"]["numpy"].startswith("1."):
        pytest.skip("This CompuCell3D has numpy 1.")
    (tmp_path / "numpy.py").write_text(f"raise ImportError({cause!r})\n")
    monkeypatch.setattr(doctor, "find_host", lambda: Host(host.python, "given", {"PYTHONPATH": str(tmp_path)}))
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert "does not load, even without the plugin" in report
    assert cause in report and mend in report
    assert "pip install ." not in report and "numpy==" not in report


@posix
@pytest.mark.parametrize(("conda", "python"), [("miniforge3", "bin/python"), ("Miniconda3", "python.exe")])
@pytest.mark.parametrize("route", ["PATH", "HOME", "CC3D_PYTHON"])
def test_an_installers_private_environment_is_found(tmp_path, monkeypatch, conda, python, route):
    folder = tmp_path / "CompuCell3D"
    prefix = folder / conda / "envs" / "cc3d_env"
    for file in (prefix / python, prefix / "conda-meta" / "history", folder / conda / python, folder / "runScript.sh"):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch(0o755)
    monkeypatch.setattr(bootstrap, "find_cc3d", lambda: {"kind": "absent"})
    for name in ("PATH", "HOME", "CC3D_PYTHON"):
        monkeypatch.setenv(name, str(tmp_path if route == "HOME" else folder) if name == route else "")
    found = find_host()
    assert found.python == str(prefix / python)
    libraries = prefix / ("Library/bin" if python.endswith(".exe") else "bin")
    assert str(libraries) in found.environment["PATH"].split(os.pathsep)


def test_a_windows_code_page_does_not_stop_a_run_in_the_host(host, tmp_path):
    words = (
        "run",
        "fig8",
        "--engine",
        "cc3d",
        "--set",
        "steps=1",
        "--set",
        'types."细胞".count=1',
        "--out",
        tmp_path / "λ",
    )
    done = command(*words, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, errors="replace")
    assert done.returncode == 0, done.stderr
