"""A project with a password. All names are made up."""

import hashlib
import os
import random
import sqlite3
import subprocess
import sys
import time
import unicodedata
from contextlib import closing
from pathlib import Path

import pytest
import sqlcipher3

import kidneygui
from kidneygui.cli.main import main
from kidneygui.common.files import WriteError, clear_leftovers, write_atomically
from kidneygui.pool.people import Donor
from kidneygui.project.edits import decisions, people
from kidneygui.project.errors import ChangedElsewhereError, PasswordError, ProjectError
from kidneygui.project.project import Project
from kidneygui.project.storage import database, schema
from kidneygui.project.storage.passwords import VARIABLE
from tests.project.programme import do, new_project, started, state_facts
from tests.project.test_file import CHECKOUT

PASSWORD = "it's \"x'00'\"; é пароль 密码"
ROWS = "Patient ID,Patient blood group,Donor ID,Donor blood group\nMARKER1,A,D1,B\nMARKER2,B,D2,A\n"


@pytest.fixture
def derivations(monkeypatch):
    """Counts them, and makes them quick."""
    made, real = [], hashlib.pbkdf2_hmac
    monkeypatch.setattr(hashlib, "pbkdf2_hmac", lambda *given: made.append(given) or real(*given[:3], 1, given[4]))
    return made


def locked_project(folder):
    project = started("D1>P2 D2>P1", "P3")
    do(project, people.add_donor, Donor("MARKER", name="Madeup Marker"))
    project.set_password(PASSWORD)
    project.save_as(folder / "ours.kpd")
    return project


@pytest.fixture
def project(tmp_path, derivations):
    return locked_project(tmp_path)


def is_readable(path):
    return any(word in path.read_bytes() for word in (b"MARKER", b"SQLite", b"CREATE TABLE", b"Start the project"))


def test_any_sqlcipher_opens_it_with_the_password_and_sqlite_does_not(tmp_path):
    path = locked_project(tmp_path).path
    with closing(sqlcipher3.connect(path)) as file:
        file.execute("PRAGMA key = '{}'".format(PASSWORD.replace("'", "''")))
        assert file.execute("PRAGMA user_version").fetchone() == (2,)
    with closing(sqlite3.connect(path)) as file, pytest.raises(sqlite3.DatabaseError):
        file.execute("SELECT * FROM history")


def test_it_is_set_changed_and_removed_and_nothing_else_changes(project, tmp_path):
    path, facts = project.path, state_facts(project.state)
    path.chmod(0o600)
    for present, new in ((PASSWORD, "second"), ("second", ""), ("", "third")):
        project.set_password(new, present)
        again = Project.open(path, new)
        assert (state_facts(again.state), again.undo_name, is_readable(path)) == (facts, "Add donor MARKER", not new)
        assert list(tmp_path.glob("*.kpd*")) == [path]
    assert path.stat().st_mode & 0o777 == 0o600
    assert [each.what.split()[0] for each in again.history[-4:]] == ["Set", "Change", "Remove", "Set"]


def test_a_wrong_or_missing_one_changes_nothing(project, capfd):
    content = project.path.read_bytes()
    for attempt, words in (
        (lambda: Project.open(project.path), "none was given"),
        (lambda: Project.open(project.path, "wrong"), "not the password"),
        (lambda: project.set_password("", "wrong"), "not the project's present"),
    ):
        with pytest.raises(PasswordError, match=words):
            attempt()
    assert (project.path.read_bytes(), capfd.readouterr().err) == (content, "")
    assert Project.open(project.path, unicodedata.normalize("NFD", PASSWORD)).has_password


def test_the_key_is_derived_once_for_an_opening(project, derivations, tmp_path):
    derivations.clear()
    again = Project.open(project.path, PASSWORD)
    do(again, decisions.hold_patient, "P3")
    assert (again.changed_elsewhere(), project.changed_elsewhere()) == (False, True)
    project.reload()
    again.save_copy(tmp_path / "copy.kpd")
    assert len(derivations) == 1


def test_the_journal_and_every_later_copy_are_encrypted(project, tmp_path, monkeypatch):
    journals, write = [], database._write

    def watched(*given):
        saved = write(*given)
        journals.extend((each.stat().st_size, is_readable(each)) for each in tmp_path.glob("*-journal"))
        return saved

    monkeypatch.setattr(database, "_write", watched)
    do(project, decisions.hold_donor, "MARKER")
    assert [(size > 4096, readable) for size, readable in journals] == [(True, False)]
    new_project("N>P7").save_as(tmp_path / "plain.kpd")
    for name in ("copy.kpd", "copy.kpd", "plain.kpd"):
        project.save_copy(tmp_path / name, replace=True)
    Project.open_copy(project.path, PASSWORD).save_as(tmp_path / "of a copy.kpd")
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, lambda _: None])
    assert Project.open(project.path, PASSWORD).migration_backup.name == "ours-format-2.kpd"
    files = list(tmp_path.glob("*.kpd"))
    assert len(files) == 7
    assert not any(map(is_readable, files))
    assert all(Project.open_copy(each, PASSWORD).has_password for each in files)
    assert "P7" in Project.open_copy(tmp_path / "plain-replaced.kpd", PASSWORD).state.pool.patient_index


def test_nothing_overwrites_it_whatever_its_name(project, tmp_path):
    content = (path := project.path.rename(tmp_path / "plan.xlsx")).read_bytes()
    with pytest.raises(WriteError, match="is a project"):
        write_atomically(path, b"")
    with pytest.raises(ProjectError, match="password of its own"):
        Project.new().save_as(path, replace=True)
    assert path.read_bytes() == content


def test_damage_is_not_taken_for_a_password(project):
    path, whole = project.path, project.path.read_bytes()
    noise = random.Random(0).randbytes(len(whole))
    for content in (noise, whole[:20], whole[:5000], whole[:8192], whole[:4096] + noise[4096:]):
        path.write_bytes(content)
        with pytest.raises(ProjectError, match="damaged") as refusal:
            Project.open(path, PASSWORD)
        assert not isinstance(refusal.value, PasswordError), len(content)


def test_another_window_is_told_and_goes_on_with_the_new_password(project):
    other = Project.open(project.path, PASSWORD)
    project.set_password("new", PASSWORD)
    assert other.changed_elsewhere()
    with pytest.raises(ChangedElsewhereError):
        other.undo()
    with pytest.raises(PasswordError, match="new password in another window"):
        other.reload()
    other.reload("new")
    other.undo()
    with pytest.raises(ChangedElsewhereError):
        project.set_password("", "new")
    other.set_password("", "new")
    project.reload()
    assert (project.has_password, project.redo_name) == (False, "Add donor MARKER")


def test_the_copies_that_it_does_not_protect_are_listed(tmp_path, derivations):
    project, path = new_project("N>P7"), tmp_path / "a [1].kpd"
    new_project("N>P8").save_as(path)
    project.save_as(path, replace=True)
    project.save_copy(tmp_path / "a [1]-mine.kpd")
    (tmp_path / "a [1]-format-1.kpd").write_text("not a project")
    project.set_password(PASSWORD)
    project.save_copy(tmp_path / "a [1]-replaced-2.kpd")
    assert [each.name for each in project.copies(only_less_protected=True)] == ["a [1]-replaced.kpd"]
    assert len(project.copies()) == 2


CHANGING = """
import hashlib, itertools, pathlib, sys
real = hashlib.pbkdf2_hmac
hashlib.pbkdf2_hmac = lambda *given: real(*given[:3], 1, given[4])
from kidneygui.project.project import Project
present = sys.argv[2]
project = Project.open(pathlib.Path(sys.argv[1]), present)
for new in itertools.cycle(["a", "b", ""]):
    project.set_password(new, present)
    present = new
    print(len(project.history), flush=True)
"""


def opened_somehow(path):
    for password in ("", "a", "b"):
        try:
            return password, Project.open(path, password)
        except PasswordError:
            pass
    raise AssertionError("No password opens it.")


def test_kills_and_a_full_disk_during_a_change_lose_nothing(project, tmp_path):
    resource = pytest.importorskip("resource")
    path, facts, rng = project.path, state_facts(project.state), random.Random(0)
    project.set_password(password := "b", PASSWORD)
    options = {"cwd": CHECKOUT, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    for _ in range(int(os.environ.get("KIDNEYGUI_TEST_KILLS", "3"))):
        with subprocess.Popen([sys.executable, "-B", "-c", CHANGING, path, password], **options) as process:
            first = process.stdout.readline()
            time.sleep(rng.uniform(0, 0.05))
            process.kill()
            shown = int((first + process.stdout.read()).split()[-1])
        password, again = opened_somehow(path)
        assert (state_facts(again.state), len(again.history) - shown in (0, 1)) == (facts, True)
    clear_leftovers()
    content = path.read_bytes()
    full = subprocess.run(
        [sys.executable, "-B", "-c", CHANGING, path, password],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (14_000, 14_000)),
        **options,
    )
    assert "the disk is full" in full.stderr
    assert (path.read_bytes(), [each for each in tmp_path.iterdir() if each.is_file()]) == (content, [path])


def test_a_wrong_password_does_not_spoil_the_recovery_from_a_kill(project):
    path, facts = project.path, state_facts(project.state)
    half = (
        "import os, sqlcipher3, sys; file = sqlcipher3.connect(sys.argv[1], isolation_level=None); "
        f"file.execute('''PRAGMA key = \"x'{project._key.secret.hex()}'\"'''); "
        "file.executescript('PRAGMA cache_size = 1; BEGIN; UPDATE parts SET content = zeroblob(90000)'); os._exit(0)"
    )
    content = path.read_bytes()
    subprocess.run([sys.executable, "-c", half, path], check=True)
    assert (path.read_bytes() != content, Path(f"{path}-journal").exists()) == (True, True)
    with pytest.raises(PasswordError):
        Project.open(path, "wrong")
    assert state_facts(Project.open(path, PASSWORD).state) == facts


def test_the_commands_and_read_pool_take_it_from_the_variable(tmp_path, monkeypatch, capsys, derivations):
    (sheet := tmp_path / "pool.csv").write_text(ROWS)
    path = tmp_path / "new.kpd"
    importing = ["import", str(sheet), "--into", str(path)]
    assert (main([*importing, "--encrypt"]), path.exists()) == (2, False)
    monkeypatch.setenv(VARIABLE, PASSWORD)
    assert (main([*importing, "--encrypt"]), main(importing), is_readable(path)) == (0, 0, False)
    assert "cannot be recovered" in capsys.readouterr().err
    derivations.clear()
    assert (main(["check", str(path)]), len(derivations)) == (0, 1)
    assert "MARKER1" in kidneygui.read_pool(path).patient_index
    content = path.read_bytes()
    for password, words in (("wrong", "not the password"), ("", VARIABLE)):
        monkeypatch.setenv(VARIABLE, password)
        assert (main(importing), main(["clear", str(path)]), path.read_bytes()) == (2, 2, content)
        assert capsys.readouterr().err.count(words) == 2
        with pytest.raises(kidneygui.PoolError, match=words):
            kidneygui.read_pool(path)
    importing[-1] = str(tmp_path / "plain.kpd")
    assert (main(importing), main([*importing, "--encrypt"])) == (0, 2)


def test_a_terminal_is_asked_twice_and_shows_nothing(tmp_path):
    (sheet := tmp_path / "pool.csv").write_text(ROWS)
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "kidneygui", "import", sheet, "--into", tmp_path / "new.kpd", "--encrypt"]
    shown = b""
    with subprocess.Popen(command, cwd=CHECKOUT, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True):
        os.close(theirs)
        for prompt in (b"New password: ", b"again: ", b"Started"):
            while prompt not in shown:
                shown += os.read(ours, 1000)
            if prompt != b"Started":
                os.write(ours, b"sesame\n")
    os.close(ours)
    assert b"sesame" not in shown
    assert Project.open(tmp_path / "new.kpd", "sesame").has_password
