import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

INNER = "from cc3d_plugin.kernels.decorators import inlined\n@inlined\ndef law(x):\n    return {} * x\n"
OUTER = """from cc3d_plugin.kernels.decorators import kernel
from cc3d_plugin.model.inner import law
@kernel
def outer(x):
    return law(x)
"""
ASK = "from cc3d_plugin.model.outer import outer; print(outer(1), sum(outer.dispatcher.stats.cache_hits.values()))"


@pytest.fixture
def install(tmp_path):
    package = shutil.copytree(ROOT / "cc3d_plugin", tmp_path / "cc3d_plugin", ignore=shutil.ignore_patterns("__py*"))
    (package / "model" / "inner.py").write_text(INNER.format(2))
    (package / "model" / "outer.py").write_text(OUTER)
    return package


def answer_and_hits(package, script=ASK):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(package.parent / "caches")
    return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=package.parent, env=environment).split()


def test_a_change_in_an_inlined_function_is_seen_and_damage_is_survived(install):
    assert [answer_and_hits(install), answer_and_hits(install)] == [[b"2", b"0"], [b"2", b"1"]]
    (install / "model" / "inner.py").write_text(INNER.format(3))
    assert answer_and_hits(install) == [b"3", b"0"]
    for file in (install / "__pycache__" / "kernels").iterdir():
        data = bytearray(file.read_bytes())
        data[len(data) // 3] ^= 0xFF
        file.write_bytes(data)
    assert [answer_and_hits(install), answer_and_hits(install)] == [[b"3", b"0"], [b"3", b"1"]]


@pytest.mark.parametrize("name", ["compiling.py", "parts.py"])
def test_a_change_in_how_kernels_are_compiled_is_seen(install, name):
    answer_and_hits(install)
    with (install / "kernels" / name).open("a") as file:
        file.write("CHANGED = True\n")
    assert answer_and_hits(install) == [b"2", b"0"]


@pytest.mark.parametrize("call", ["law()", "law(x, x)"])
def test_a_part_that_is_called_wrongly_is_named_with_the_line_of_the_call(install, call):
    (install / "model" / "outer.py").write_text(OUTER.replace("law(x)", call))
    done = subprocess.run([sys.executable, "-B", "-c", ASK], cwd=install.parent, capture_output=True, text=True)
    assert "law takes 1 by position" in done.stderr and 'outer.py", line 5' in done.stderr


def test_nowhere_to_write_does_not_stop_a_kernel(install):
    """A file in a folder's place blocks even root."""
    (install / "__pycache__").touch()
    assert [answer_and_hits(install), answer_and_hits(install)] == [[b"2", b"0"], [b"2", b"1"]]
    shutil.rmtree(install.parent / "caches")
    (install.parent / "caches").touch()
    assert answer_and_hits(install) == [b"2", b"0"]


def test_no_kernel_uses_numbas_own_cache():
    assert [file for file in (ROOT / "cc3d_plugin").rglob("*.py") if "cache=True" in file.read_text("utf-8")] == []
