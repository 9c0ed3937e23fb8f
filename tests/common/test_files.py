import errno
import os
from pathlib import Path

import pytest

from kidneygui.common.files import WriteError, atomic_write, require_writable, user_folder, write_atomically


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plan.xlsx").write_bytes(b"old")
    return tmp_path / "plan.xlsx"


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    with atomic_write(old) as stream:
        stream.write(b"new")
        stream.flush()
        assert old.read_bytes() == b"old"
    assert old.read_bytes() == b"new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("failure", "message"),
    [(PermissionError(errno.EACCES, "Denied"), "open in Excel"), (OSError(errno.ENOSPC, "Full"), "the disk is full")],
)
def test_a_failure_is_put_in_words_and_changes_nothing(old, monkeypatch, failure, message):
    def fail(*_):
        raise failure

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(WriteError, match=f"plan.xlsx could not be written: .*{message}"):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


def test_a_folder_is_made_only_on_request(tmp_path):
    with pytest.raises(WriteError, match="there is no folder"):
        write_atomically(tmp_path / "a" / "b", b"new")
    write_atomically(tmp_path / "a" / "b", b"new", make_folder=True)
    with pytest.raises(WriteError, match="that is a folder"):
        write_atomically(tmp_path / "a", b"new")


def test_trying_a_path_writes_nothing(old):
    require_writable(old)
    require_writable(old.with_name("other.xlsx"))
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes, and links need privileges")
def test_a_private_file_stays_private_and_a_link_stays_a_link(old):
    old.chmod(0o600)
    link = old.with_name("link.xlsx")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_the_user_folder_can_be_moved(monkeypatch, tmp_path):
    monkeypatch.setenv("KIDNEYGUI_HOME", str(tmp_path))
    assert user_folder() == tmp_path
    monkeypatch.delenv("KIDNEYGUI_HOME")
    assert user_folder().name == "KidneyGUI"
