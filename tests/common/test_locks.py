import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from pathfinder_gym.common.errors import InputError
from pathfinder_gym.common.locks import only_writer

HOLD = """
import sys, pathlib
from pathfinder_gym.common.locks import only_writer
with only_writer(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    sys.stdin.read()
"""


def enter(folder):
    with only_writer(folder):
        (folder / "result").touch()


def test_another_process_is_refused_until_the_first_dies(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], **pipes) as first:
        assert first.stdout.readline().strip() == b"held"
        with pytest.raises(InputError, match="in use by another run"):
            enter(tmp_path)
        first.kill()
    enter(tmp_path)
    assert (tmp_path / "result").exists()


def test_another_thread_is_refused_and_the_same_one_is_not(tmp_path):
    with only_writer(tmp_path), ThreadPoolExecutor(1) as pool:
        enter(tmp_path)
        with pytest.raises(InputError, match="in use by another run"):
            pool.submit(enter, tmp_path).result()


def test_work_that_writes_nothing_leaves_no_folder(tmp_path):
    with only_writer(tmp_path / "a" / "b"):
        assert (tmp_path / "a" / "b").is_dir()
    assert list(tmp_path.iterdir()) == []


def test_a_file_system_without_locks_gives_a_warning(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(UserWarning, match="has no locks"), only_writer(tmp_path):
        pass
