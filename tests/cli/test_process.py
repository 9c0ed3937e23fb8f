"""What only a real process shows: its imports, its streams, and starting the window."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from kidneygui import __version__
from kidneygui.ui import startup
from tests.small_pool import write_small_pool

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display and Qt's libraries")
SCREEN = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
FIRST_STEP_ALONE = """
import sys
from kidneygui.cli.main import main
from kidneygui.ui.self_test import run

def first_step(folder):
    with run.rehearsing() as rehearsal:
        return [run._import(rehearsal, folder)]

run.run_self_test = first_step
sys.exit(main())
"""


def python(*words, stdout=subprocess.PIPE, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in SCREEN} | variables
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, env=environment, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=120)


def test_version_and_check_load_neither_qt_nor_the_solver(pool):
    for words, expected in ((["--version"], f"kidneygui {__version__}\n"), (["check", pool], "6 patients")):
        done = python("-X", "importtime", "-m", "kidneygui", *words)
        assert (done.returncode, expected in done.stdout, "kidneygui.cli.main" in done.stderr) == (0, True, True)
        assert not [name for name in ("PySide6", "ortools", "matplotlib") if name in done.stderr]


def test_a_console_that_cannot_show_an_id_gets_escapes(tmp_path):
    pool = write_small_pool(tmp_path / "pool.json", N="腎\x1b[2J")
    done = python("-m", "kidneygui", "check", pool, PYTHONIOENCODING="ascii")
    assert (done.returncode, r"Non-directed donors: \u814e\x1b[2J" in done.stdout) == (0, True)


def test_what_a_solver_prints_stays_out_of_the_json(pool):
    noisy = (
        "import os, sys; from kidneygui.clearing import assembly; from kidneygui.cli.main import main; "
        "assembly.audit = lambda result: os.write(1, b'WARNING'); sys.exit(main())"
    )
    done = python("-c", noisy, "clear", pool, "--json")
    assert (json.loads(done.stdout)["status"], "WARNING" in done.stderr) == ("optimal", True)


def test_a_closed_pipe_ends_quietly(pool):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    done = python("-m", "kidneygui", "check", pool, "--json", stdout=writing_end)
    os.close(writing_end)
    assert done.returncode == 141
    assert all(line.startswith("warning: ") for line in done.stderr.splitlines())


@on_linux
def test_with_no_display_the_plan_is_printed():
    done = python("-m", "kidneygui", "--sample")
    assert (done.returncode, "There is no display" in done.stderr, "Cycle 1\n" in done.stdout) == (0, True, True)


@on_linux
def test_with_no_display_and_no_pool_there_is_only_advice(run, monkeypatch):
    for name in SCREEN:
        monkeypatch.delenv(name, raising=False)
    outcome = run()
    assert (outcome.status, outcome.out, "kidneygui clear POOL" in outcome.err) == (2, "", True)


@on_linux
@pytest.mark.usefixtures("needs_qt")
@pytest.mark.skipif(not shutil.which("Xvfb"), reason="Xvfb is not installed")
def test_a_live_display_is_told_from_a_dead_one():
    ask = ("-c", "from kidneygui.ui.startup import window_obstacle; print(window_obstacle())")
    with subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True) as server:
        try:
            display = f"unix/:{server.stdout.readline().strip()}"
            assert "no display" not in python(*ask, DISPLAY=display).stdout
        finally:
            server.terminate()
    assert f"({display} does not answer)" in python(*ask, DISPLAY=display).stdout


@on_linux
@pytest.mark.parametrize("fails", ["import", "plugin"])
def test_missing_libraries_are_named_as_packages_and_the_plan_is_printed(run, pool, monkeypatch, request, fails):
    def load(name):
        if name in ("libEGL.so.1", "libxcb-cursor.so.0") or name.endswith("libqxcb.so"):
            raise OSError(f"{name}: cannot open shared object file")
        return object()

    if fails == "import":
        monkeypatch.setattr(startup.importlib, "import_module", failing_for_qt(startup.importlib.import_module))
    else:
        request.getfixturevalue("needs_qt")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(startup, "_has_display", lambda platform: True)
    monkeypatch.setattr(startup, "ctypes", SimpleNamespace(CDLL=load))
    outcome = run(pool)
    assert f"apt-get install {'libegl1 ' * (fails == 'import')}libxcb-cursor0\n" in outcome.err
    assert (outcome.status, "Chain 1" in outcome.out) == (0, True)


def failing_for_qt(import_module):
    def failing(name, package=None):
        if name.startswith("PySide6"):
            raise ImportError("libEGL.so.1: cannot open shared object file")
        return import_module(name, package)

    return failing


@pytest.mark.usefixtures("needs_qt")
def test_the_self_test_needs_no_display(tmp_path):
    """Its first step shows that. The window's tests run every step, and .ci/run does so in a process like this."""
    done = python("-c", FIRST_STEP_ALONE, "--self-test", tmp_path / "new" / "folder")
    assert done.returncode == 0, done.stderr
    assert {path.name for path in (tmp_path / "new" / "folder").iterdir()} == {"welcome.png", "import.png"}
