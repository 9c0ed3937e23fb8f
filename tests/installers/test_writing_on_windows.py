"""What Windows does to a write, acted out on any system."""

import sys
from pathlib import Path

import pytest

from kidneygui.common import files
from kidneygui.common.files import WriteError, write_atomically


def hold_open(monkeypatch, times):
    refusals, replace = iter(range(times)), Path.replace

    def held(source, target):
        if next(refusals, None) is not None:
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    hold_open(monkeypatch, times=3)
    write_atomically(tmp_path / "plan.xlsx", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"plan.xlsx": b"new"}


def test_a_file_that_stays_open_is_left_as_it_was(tmp_path, monkeypatch):
    (tmp_path / "plan.xlsx").write_bytes(b"old")
    hold_open(monkeypatch, times=100)
    with pytest.raises(WriteError, match="open in Excel"):
        write_atomically(tmp_path / "plan.xlsx", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"plan.xlsx": b"old"}


@pytest.mark.parametrize("name", ["plan 12:30.xlsx", "best?.xlsx"])
def test_a_name_that_windows_does_not_allow_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(WriteError, match="Windows allows none of"):
        write_atomically(tmp_path / name, b"new")
    assert list(tmp_path.iterdir()) == []
