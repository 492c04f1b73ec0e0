"""File systems with no locks, which `flock` is made to imitate."""

import errno
import os
import re

import pytest

from cc3d_plugin import InvasionError
from cc3d_plugin.runs.locks import lock_folder

fcntl = pytest.importorskip("fcntl")
pytestmark = pytest.mark.filterwarnings("ignore:flock not supported")


def fail_flock(monkeypatch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


def test_the_marker_of_a_killed_process_on_another_node_is_named_with_its_owner_and_the_remedy(tmp_path, monkeypatch):
    fail_flock(monkeypatch, errno.ENOSYS)
    marker = tmp_path / ".lock"
    with lock_folder(tmp_path) as lock:
        process, _, *rest = marker.read_text().split("\n")
        lock.release(force=True)
    marker.write_text("\n".join([process, "node17", *rest]))
    with pytest.raises(InvasionError, match=f"{re.escape(str(marker))} names process {os.getpid()} on node17.*delete"):
        lock_folder(tmp_path)
    marker.unlink()
    lock_folder(tmp_path).release()


def test_a_folder_copied_from_a_disk_with_locks_gets_the_remedy_too(tmp_path, monkeypatch):
    (tmp_path / ".lock").touch()
    fail_flock(monkeypatch, errno.ENOSYS)
    with pytest.raises(InvasionError, match=f"delete {re.escape(str(tmp_path / '.lock'))}"):
        lock_folder(tmp_path)


def test_a_lock_service_that_is_down_is_named(tmp_path, monkeypatch):
    fail_flock(monkeypatch, errno.ENOLCK)
    with pytest.raises(InvasionError, match=f"cannot be locked.*{os.strerror(errno.ENOLCK)}"):
        lock_folder(tmp_path)
