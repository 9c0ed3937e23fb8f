"""A disk that fills and a process that is stopped or killed, with real processes and signals."""

import hashlib
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from kidneygui import read_pool
from kidneygui.cli import console, write
from kidneygui.cli.main import main
from kidneygui.common.files import WriteError, is_project, write_atomically
from kidneygui.formats.criteria import CriteriaError, read_who_table
from kidneygui.formats.overwriting import require_no_data, require_not_source
from kidneygui.project.errors import ProjectError
from kidneygui.project.project import Project
from kidneygui.project.storage.connection import has_content, transaction

resource = pytest.importorskip("resource", reason="limits, signals and locks are POSIX's")

# The command, which stands still just before the step that is named first.
PAUSING = """
import importlib, sys, time
from kidneygui.cli.main import main

def pause(*_):
    print("paused", flush=True)
    time.sleep(120)

module, name = sys.argv.pop(1).rsplit(".", 1)
setattr(importlib.import_module(module), name, pause)
sys.exit(main())
"""
# The window, idle while a worker thread is in the middle of a file.
WINDOW = """
import sys, threading, time
from pathlib import Path
from PySide6.QtCore import QTimer
from kidneygui.cli.main import main
from kidneygui.common.files import atomic_write
from kidneygui.ui import app

def export():
    with atomic_write(Path("plan.xlsx")):
        time.sleep(0.5)
        print("paused", flush=True)
        time.sleep(120)

app.application()
QTimer.singleShot(0, threading.Thread(target=export).start)
main([])
"""
RENAMING = "kidneygui.common.files._replace"
STUDY = "study --generate uk --pairs 8 --seeds 1 --chain-cap 3 --success 1 --alpha 1 --gamma 1 --delta 10% --out ."


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The working folder, which is the temp folder too."""
    folder = tmp_path / "out"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@contextmanager
def paused(script, *words):
    with subprocess.Popen([sys.executable, "-c", script, *map(str, words)], stdout=subprocess.PIPE) as process:
        try:
            assert b"paused\n" in process.stdout
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    "command",
    [
        *("clear POOL --export plan.xlsx", "clear POOL --export plan.pdf", "convert POOL pool.json"),
        *("convert POOL pool.xlsx --de-identify", "template blank.xlsx", "import POOL --into new.kpd", STUDY),
    ],
)
def test_a_full_disk_is_one_message_and_leaves_nothing(command, pool, out):
    import matplotlib.font_manager  # noqa: F401 (its list of fonts is stored while there is room)

    limit = 8192 if command == STUDY else 512
    done = subprocess.run(
        [sys.executable, "-B", "-m", "kidneygui", *(str(pool) if each == "POOL" else each for each in command.split())],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        timeout=120,
    )
    last = done.stderr.splitlines()[-1]
    assert (done.returncode, last.startswith("error: "), "Traceback" in done.stderr) == (2, True, False), done.stderr
    assert "the disk is full" in last
    assert names(out) == (["study-progress.txt"] if command == STUDY else [])


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_stopped_export_leaves_only_the_old_file(name, pool, out, user_folder):
    (out / "copy.xlsx").write_bytes(b"old")
    if signal.getsignal(signal.Signals[name]) == signal.SIG_IGN:
        pytest.skip(f"the tests were started with {name} ignored")
    with paused(PAUSING, RENAMING, "convert", pool, "copy.xlsx") as process:
        assert len(names(out)) == 2
        process.send_signal(signal.Signals[name])
        assert process.wait(60) == (130 if name == "SIGINT" else -signal.Signals[name])
    assert ([path.read_bytes() for path in out.iterdir()], names(user_folder)) == ([b"old"], [])


@pytest.mark.usefixtures("needs_qt")
def test_a_stopped_window_leaves_nothing_of_a_workers_export(out):
    with paused(WINDOW) as process:
        assert len(list(out.glob(".kidneygui-*"))) == 1
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert not list(out.glob(".kidneygui-*"))


def test_rows_never_reach_the_temp_folder(pool, out):
    with paused(PAUSING, "kidneygui.formats.excel.pool_workbook._help", "convert", pool, "copy.xlsx"):
        assert [path.stat().st_size for path in out.iterdir()] == [0]


def test_the_next_start_clears_what_a_kill_left_and_nothing_else(pool, out, user_folder, monkeypatch):
    (out / ".kidneygui-0123456789ab.tmp").write_bytes(b"from another computer")
    with paused(PAUSING, RENAMING, "convert", pool, "live.xlsx"):
        kept = names(out)
        with paused(PAUSING, RENAMING, "convert", pool, "killed.xlsx"):
            pass
        assert (len(kept), len(names(out))) == (2, 3)
        monkeypatch.chdir(out.parent)
        assert (main(["check", str(pool)]), names(out)) == (0, kept)
    away = out.rename(out.with_name("unplugged"))
    main(["check", str(pool)])
    away.rename(out)
    main(["check", str(pool)])
    assert (names(out), names(user_folder)) == ([".kidneygui-0123456789ab.tmp"], [])


def test_a_slow_conversion_says_what_it_is_doing(pool, out, monkeypatch):
    told, is_told = [], threading.Event()

    def tell(text):
        told.append(text)
        if text.startswith("Writing 6 patients to copy.xlsx, and checking that it reads back: "):
            is_told.set()

    monkeypatch.setattr(console, "tell", tell)
    monkeypatch.setattr(write, "_SECONDS_BETWEEN_REPORTS", 0.01)
    monkeypatch.setattr(write, "export_de_identified", lambda *_: [f"told: {is_told.wait(60)}"])
    assert (main(["convert", str(pool), "copy.xlsx", "--de-identify"]), told[-1]) == (0, "warning: told: True")


def test_an_export_needs_no_settings_folder(pool, out, monkeypatch):
    monkeypatch.setenv("KIDNEYGUI_HOME", str(pool / "not a folder"))
    assert (main(["convert", str(pool), "copy.json"]), names(out)) == (0, ["copy.json"])


@pytest.mark.parametrize("step", ["_write", "give_name"])
def test_a_first_save_that_is_killed_leaves_no_project_and_can_be_made_again(step, pool, out):
    with paused(PAUSING, f"kidneygui.project.storage.database.{step}", "import", pool, "--into", "new.kpd"):
        pass
    assert not list(out.glob("new.kpd*"))
    assert (main(["import", str(pool), "--into", "new.kpd"]), names(out)) == (0, ["new.kpd"])
    assert read_pool("new.kpd").patients == read_pool(pool).patients


@pytest.mark.parametrize("is_deleted", [False, True])
def test_half_a_first_save_of_an_earlier_release_is_saved_over(is_deleted, pool, out):
    half = (
        "import sqlite3, time; file = sqlite3.connect('new.kpd', isolation_level=None); "
        "file.executescript('PRAGMA cache_size = 1; BEGIN; CREATE TABLE parts AS SELECT zeroblob(500000)'); "
        "print('paused', flush=True); time.sleep(120)"
    )
    with paused(half):
        assert (out / "new.kpd").stat().st_size
    if is_deleted:
        (out / "new.kpd").unlink()
    Project.new(read_pool(pool)).save_as(out / "new.kpd")
    assert (read_pool("new.kpd").patients, names(out)) == (read_pool(pool).patients, ["new.kpd"])


def test_a_drive_with_no_hard_links_takes_a_project(pool, out, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    Project.new(read_pool(pool)).save_as(out / "new.kpd")
    assert (is_project(out / "new.kpd"), names(out)) == (True, ["new.kpd"])


@pytest.mark.parametrize("name", ["ours.kpd", "50% of #1?.xlsx"])
def test_looking_at_a_project_keeps_this_processs_lock_on_it(name, pool, out):
    def is_locked():
        other = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
        return b"locked" in subprocess.run([sys.executable, "-c", other, path], capture_output=True).stderr

    path, source = out / name, read_pool(pool)
    Project.new(source).save_as(path)
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    with transaction(path, write=True):
        assert (is_project(path), has_content(path), read_pool(path).source.sha256) == (True, True, digest)
        for attempt in (
            require_no_data,
            lambda to: require_not_source(source, to),
            lambda to: write_atomically(to, b""),
        ):
            with pytest.raises(WriteError, match="is a project"):
                attempt(path)
        with pytest.raises(CriteriaError, match="project"):
            read_who_table(path)
        assert is_locked()
        path.read_bytes()
        assert not is_locked()


def test_a_project_that_was_cut_short_is_still_known_for_one(pool, out):
    Project.new(read_pool(pool)).save_as(path := out / "ours.kpd")
    os.truncate(path, 5000)
    assert is_project(path)
    with pytest.raises(ProjectError, match="is damaged"):
        Project.open(path)
