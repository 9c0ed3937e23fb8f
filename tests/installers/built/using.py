"""What is asked of every installed copy. Wine can report success for a failure, so checks read what was written."""

import json
import lzma
import os
import re
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from unittest import mock

import pytest
from openpyxl import load_workbook

import kidneygui
from installers.tools import DIST, ROOT, VERSION, files_in, run
from kidneygui.cli.main import main

SCREENSHOTS = DIST / "screenshots"
SAMPLE = ROOT / "resources" / "sample-pool.xlsx"
POOL = "Łódź pool é.xlsx"
PROJECT = "Året runt.kpd"
PASSWORD = "made-up hasło é"
NETWORK = re.compile(
    r"Qt6?Network|/(http|networkinformation|tls|xmlrpc)/|/lib(ssl|crypto|curl|cups)"
    r"|/(_?ssl|ftplib|smtplib|socketserver|urllib/request)\."
)


def capture(command, environment, cwd):
    return subprocess.run(
        command,
        env=environment,
        cwd=cwd,
        input="",
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=900,
    )


def wait_for(answer, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := answer()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}."
        time.sleep(0.3)
    return found


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in files_in(folder)}


def documents_in(folder):
    folder.mkdir(parents=True)
    shutil.copy(SAMPLE, folder / POOL)
    # Neither the current folder nor another Python's variables may supply a module.
    (folder / "json.py").write_text("raise SystemExit('a module from outside was imported')", encoding="utf-8")
    return folder


def other_pythons_variables(folder):
    return dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PYTHONUSERBASE", "MPLBACKEND", "PYTHONMALLOC"), folder)


def check_self_test(program, documents, name):
    done = program("--self-test", "self test")
    assert "The self-test passed" in done.stdout, done.stdout + done.stderr
    assert done.returncode == 0
    assert "off screen" not in done.stderr
    assert (documents / "self test" / "plan.xlsx").stat().st_size > 5000
    assert (documents / "self test" / "plan.png").stat().st_size > 20_000
    assert "Set a password" in done.stdout
    assert "Ran the solver that is compiled" in done.stdout
    assert (documents / "self test" / "neighbourhood.svg").stat().st_size > 1000
    shutil.copytree(documents / "self test", SCREENSHOTS / name, dirs_exist_ok=True)


def machine_code(folder):
    """When each file of it was written."""
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nb[ci]")}


def check_statuses(program):
    assert program("--version").stdout.strip() == f"kidneygui {VERSION}"
    done = program("check", "nie ma Łodzi.xlsx")
    assert (done.returncode, done.stdout) == (2, "")
    assert "nie ma Łodzi.xlsx" in done.stderr


def check_clearing(program, documents):
    done = program("clear", POOL, "--json", "--export", "plan é.pdf")
    assert done.returncode == 0, done.stderr
    plan, expected = json.loads(done.stdout), kidneygui.clear(kidneygui.read_pool(SAMPLE))
    assert (plan["status"], plan["utility"]) == ("optimal", expected.plan.utility)
    assert plan["exchanges"][0]["transplants"][0]["donor"] in run("pdftotext", documents / "plan é.pdf", "-")


def check_import(program, documents):
    done = program("import", POOL, "--into", PROJECT)
    assert done.returncode == 0, done.stderr
    with closing(sqlite3.connect(documents / PROJECT)) as project:
        assert project.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert len(kidneygui.read_pool(documents / PROJECT).patients) == len(kidneygui.read_pool(SAMPLE).patients)


def check_password(program, documents):
    """The installers derive the key without OpenSSL and the source with it, and each must open the other's."""
    done = program("import", POOL, "--into", "theirs.kpd", "--encrypt", KIDNEYGUI_PASSWORD=PASSWORD)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    with closing(sqlite3.connect(documents / "theirs.kpd")) as project, pytest.raises(sqlite3.DatabaseError):
        project.execute("PRAGMA integrity_check")
    patients = len(kidneygui.read_pool(SAMPLE).patients)
    with mock.patch.dict(os.environ, KIDNEYGUI_PASSWORD=PASSWORD):
        assert len(kidneygui.read_pool(documents / "theirs.kpd").patients) == patients
        assert main(["import", str(SAMPLE), "--into", str(documents / "ours.kpd"), "--encrypt"]) == 0
    for name in ("theirs.kpd", "ours.kpd"):
        done = program("check", name, KIDNEYGUI_PASSWORD=PASSWORD)
        assert f"{patients} patients" in done.stdout, done.stderr
    done = program("check", "theirs.kpd", KIDNEYGUI_PASSWORD="another")
    assert (done.returncode, "password" in done.stdout + done.stderr) == (2, True)


def check_formats(program, documents):
    """Each needs a library or a code page that only it loads."""

    def imported(name, *flags):
        done = program("import", name, "--into", f"{name}.kpd", *flags)
        assert done.returncode == 0, done.stderr
        return kidneygui.read_pool(documents / f"{name}.kpd")

    def people(pool):
        return [(each.id, each.blood_group) for each in (*pool.patients, *pool.donors)]

    shutil.copy(ROOT / "tests/formats/spreadsheet/samples/untidy.xls", documents)
    assert main(["convert", str(SAMPLE), str(documents / "pool.json")]) == 0
    (documents / "pool.json.xz").write_bytes(lzma.compress((documents / "pool.json").read_bytes()))
    for name in ("untidy.xls", "pool.json.xz"):
        assert people(imported(name)) == people(kidneygui.read_pool(documents / name)) != []
    for encoding, centre, flags in [("cp1252", "Hôpital d’Évry", []), ("cp1250", "Łódź", ["--encoding", "cp1250"])]:
        rows = f"Patient ID;Patient blood group;cPRA;Donor ID;Donor blood group;Centre\nP1;A;10%;D1;B;{centre}\n"
        (documents / f"{encoding}.csv").write_text(rows, encoding=encoding)
        assert imported(f"{encoding}.csv", *flags).donor("D1").centre == centre


def check_study(program, documents):
    grid = ("--chain-cap", "3", "--success", "1", "--alpha", "0,1", "--gamma", "2", "--delta", "10%")
    done = program("study", POOL, "--generate", "saidman", "--pairs", "32", "--seeds", "1", *grid, "--out", "étude")
    assert done.returncode == 0, done.stderr
    assert "8 plans on 2 pools. All are proven best." in done.stdout
    assert load_workbook(documents / "étude" / "study.xlsx")["Results"].max_row == 1 + 8
    assert (documents / "étude" / "summary.png").stat().st_size > 5000


COMMAND_CHECKS = [check_clearing, check_import, check_password, check_formats, check_study]


def check_no_network_module(folder):
    assert [name for name in contents(folder / "runtime") if NETWORK.search(name)] == []


@contextmanager
def open_window(command, environment, cwd, title, name):
    """Opens the window as a click would, and photographs the whole screen."""

    def find():
        return capture(["xdotool", "search", "--onlyvisible", "--name", title], environment, cwd).stdout.split()

    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen(command, env=environment, cwd=cwd, **quiet)
    try:
        window = wait_for(find, f"a window called {title}")[0]
        time.sleep(3)
        SCREENSHOTS.mkdir(exist_ok=True)
        assert capture(["import", "-window", "root", SCREENSHOTS / f"{name}.png"], environment, cwd).returncode == 0
        yield
        capture(["xdotool", "windowfocus", "--sync", window, "key", "ctrl+q"], environment, cwd)
        wait_for(lambda: not find(), "the window to close")
        assert process.wait(timeout=120) == 0
    finally:
        process.kill()
