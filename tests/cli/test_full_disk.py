"""Files that another program writes for us. A limit on a file's size stands for the full disk."""

from contextlib import contextmanager

import pytest

from cc3d_plugin.cli import main
from tests.helpers import SMALL_FLAGS

resource = pytest.importorskip("resource")


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("name", ["film.mp4", "film.gif"])
def test_a_movie_that_does_not_fit_is_an_error_and_leaves_no_file(finished, tmp_path, capsys, name):
    with room_for(3000):
        code = main(["movie", str(finished.path), "--out", str(tmp_path / name)])
    said = capsys.readouterr()
    assert code == 1 and "ffmpeg could not write" in said.err and "Wrote" not in said.out
    assert not list(tmp_path.iterdir())


def test_players_settings_that_do_not_fit_are_an_error(tmp_path, capsys):
    words = ["project", "fig8", *SMALL_FLAGS, "--overwrite", "--out", str(tmp_path)]
    assert main(words) == 0
    with room_for(8000):
        code = main(words)
    assert code == 1 and "SQLite could not write" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.sqlite*"))
